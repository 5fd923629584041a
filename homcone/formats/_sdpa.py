"""SDPA's sparse format: minimize c . x subject to x_1 F_1 + ... + x_m F_m - F_0 positive semidefinite."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from homcone._errors import InputError
from homcone.algebra._field import exact
from homcone.algebra._lmi import LMI
from homcone.algebra._points import require_numbers

__all__ = ["format_sdpa"]


def format_sdpa(lmi: LMI, objective: Sequence[Any] | None = None) -> str:
    """``lmi`` with F_0 = 0. Its blocks of order 1 are gathered into one diagonal block, the last."""
    symbols = lmi.variables + lmi.lifted
    given = [0] * len(lmi.variables) if objective is None else list(objective)
    if len(given) != len(lmi.variables):
        raise InputError(
            f"the objective has {len(given)} entries, but there are {len(lmi.variables)} variables"
        )
    costs = [exact(value, f"entry {k + 1} of the objective") for k, value in enumerate(given)]
    require_numbers({symbol for cost in costs for symbol in cost.free_symbols}, "the objective")

    blocks = [rows for rows in lmi.blocks if len(rows) > 1]
    sizes = [len(rows) for rows in blocks]
    if single := tuple(rows[0] for rows in lmi.blocks if len(rows) == 1):
        blocks.append(single)
        sizes.append(-len(single))
    place = {p: (b, k) for b, rows in enumerate(blocks, 1) for k, p in enumerate(rows, 1)}
    entries = sorted((k + 1, *place[q], place[p][1], value) for k, p, q, value in lmi._numeric())
    lines = [
        "* variables: " + " ".join(ascii(symbol.name)[1:-1] for symbol in symbols),
        str(len(symbols)),
        str(len(sizes)),
        " ".join(map(str, sizes)),
        " ".join(repr(float(cost)) for cost in [*costs, *[0] * len(lmi.lifted)]),
        *(" ".join(map(repr, entry)) for entry in entries),
    ]
    return "\n".join(lines) + "\n"
