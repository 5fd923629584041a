"""What can be said of a cone at a glance: its size, its factors, its name and the orders of its LMIs."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from homcone.algebra._nalgebra import NAlgebra

__all__ = ["DUAL_VINBERG", "VINBERG", "Summary"]

Kind = tuple[int, int] | str | None
VINBERG, DUAL_VINBERG = "Vinberg", "dual Vinberg"


class Summary(NamedTuple):
    """``factors`` counts the irreducible factors by (rank, weight), where the weight is their common n_ij.

    An irreducible cone is symmetric exactly when it has such a weight. Vinberg's cone and its dual count
    under their names, and the others under ``None``.
    """

    dim: int
    rank: int
    factors: Counter[Kind]
    lmi_order: int
    dual_lmi_order: int

    @staticmethod
    def of(algebra: NAlgebra) -> Summary:
        components = algebra.components()
        factor_of = {i: k for k, indices in enumerate(components) for i in indices}
        blocks = defaultdict(list)
        for i, j in algebra.blocks:
            blocks[factor_of[i]].append((i, j))
        factors: Counter[Kind] = Counter()
        for k, indices in enumerate(components):
            rank, weights = len(indices), [len(algebra.blocks[block]) for block in blocks[k]]
            if weights == (weights[:1] or [1]) * (rank * (rank - 1) // 2):
                factors[rank, max(weights, default=1)] += 1
            elif weights == [1, 1]:
                factors[VINBERG if blocks[k][0][0] == blocks[k][1][0] else DUAL_VINBERG] += 1
            else:
                factors[None] += 1
        return Summary(algebra.dim, algebra.rank, factors, algebra.lmi_order, algebra.dual_lmi_order)

    @staticmethod
    def product(parts: Sequence[Summary]) -> Summary:
        factors: Counter[Kind] = Counter()
        for part in parts:
            factors.update(part.factors)
        dim, rank, order, dual_order = (sum(part[k] for part in parts) for k in (0, 1, 3, 4))  # type: ignore[misc]
        return Summary(dim, rank, factors, order, dual_order)

    def dual(self) -> Summary:
        swap: dict[Kind, Kind] = {VINBERG: DUAL_VINBERG, DUAL_VINBERG: VINBERG}
        factors = Counter({swap.get(kind, kind): count for kind, count in self.factors.items()})
        return Summary(self.dim, self.rank, factors, self.dual_lmi_order, self.lmi_order)

    @property
    def is_symmetric(self) -> bool:
        return all(isinstance(kind, tuple) for kind in self.factors)

    @property
    def name(self) -> str | None:
        """The name of the cone, if each of its factors has one."""
        names = []
        for kind, count in sorted(
            self.factors.items(), key=lambda item: (not isinstance(item[0], tuple), item[0] or "")
        ):
            if kind is None:
                return None
            if isinstance(kind, str) and self.factors.total() == 1:
                return f"the {kind} cone"
            if kind != (1, 1):
                names.append(_name(kind) + f"^{count}" * (count > 1))
        rays = self.factors[1, 1]
        return " × ".join(names + [f"Orthant({rays})"] * (rays > 0))


def _name(kind: tuple[int, int] | str) -> str:
    if isinstance(kind, str):
        return kind
    rank, weight = kind
    if rank == 2:
        return f"Lorentz({weight + 2})"
    return f"PSD({rank})" if weight == 1 else f"Hermitian({rank}, {'CHO'[weight // 4]})"
