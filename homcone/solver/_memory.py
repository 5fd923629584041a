"""Refusing, before it starts, work that the machine's memory cannot hold."""

from __future__ import annotations

import math
import os
from contextlib import suppress
from pathlib import Path

from homcone._errors import InputError

__all__ = ["check_memory"]

# The iterates, the directions, the factors and the work vectors.
_VECTORS = 50


def _installed() -> float:
    size = math.inf
    with suppress(AttributeError, ValueError, OSError):
        size = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    with suppress(ValueError, OSError):
        size = min(size, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return size


def check_memory(variables: int, dim: int, limit: float | None, extra: float = 0) -> None:
    """``variables`` is the order of the Schur complement, and ``extra`` counts further doubles."""
    needed, available = 8.0 * (3 * variables**2 + _VECTORS * dim + extra), limit or _installed()
    if needed > available:
        raise InputError(
            f"the problem needs about {needed / 1e9:.3g} GB, for a cone of dimension {dim:,} and a Schur complement of "
            f"order {variables:,}, but {'the limit is' if limit else 'the machine has'} {available / 1e9:.3g} GB"
        )
