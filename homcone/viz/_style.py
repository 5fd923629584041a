"""The one palette of all pictures, and how they get their axes and show users' labels."""

from __future__ import annotations

from typing import Any

from homcone._errors import InputError

__all__ = ["ALERT", "FILL", "INK", "MUTED", "PALETTE", "axes", "colour", "plain"]

# Okabe and Ito's colours, which colour-blind readers can tell apart. Two of them have a meaning of their own.
# A dark violet takes the place of their yellow, which is too near to the orange of fill.
PALETTE = ("#0072B2", "#009E73", "#CC79A7", "#56B4E9", "#54278F")
FILL = "#E69F00"
ALERT = "#D55E00"
INK, MUTED = "#222222", "#999999"


def colour(index: int) -> str:
    """The colour of the block, or of the supernode, with this index."""
    return PALETTE[index % len(PALETTE)]


def plain(label: Any) -> str:
    """A user's label as text that matplotlib will not read as a formula."""
    return str(label).replace("$", r"\$")


def axes(ax: Any, size: tuple[float, float], projection: str | None = None) -> Any:
    """``ax``, or the axes of a new pyplot figure of this size in inches."""
    if ax is None:
        from matplotlib import pyplot

        return pyplot.figure(figsize=size, layout="constrained").add_subplot(projection=projection)
    if not hasattr(ax, "get_xlim") or (ax.name == "3d") != (projection == "3d"):
        raise InputError(f"ax must be matplotlib axes{' with projection 3d' * bool(projection)}, or None")
    return ax
