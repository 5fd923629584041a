"""What can be said of a cone at a glance: its size, its factors, its name and the orders of its LMIs."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from homcone.algebra._nalgebra import NAlgebra

__all__ = ["Summary"]


class Summary(NamedTuple):
    """``factors`` counts the irreducible factors by (rank, weight), where the weight is their common n_ij.

    An irreducible cone is symmetric exactly when it has such a weight; the others count under ``None``.
    """

    dim: int
    rank: int
    factors: Counter[tuple[int, int] | None]
    lmi_order: int
    dual_lmi_order: int

    @staticmethod
    def of(algebra: NAlgebra) -> Summary:
        components = algebra.components()
        factor_of = {i: k for k, indices in enumerate(components) for i in indices}
        weights = defaultdict(list)
        for (i, _), own in algebra.blocks.items():
            weights[factor_of[i]].append(len(own))
        factors: Counter[tuple[int, int] | None] = Counter()
        for k, indices in enumerate(components):
            rank, weight = len(indices), max(weights[k], default=1)
            factors[(rank, weight) if weights[k] == [weight] * (rank * (rank - 1) // 2) else None] += 1
        return Summary(algebra.dim, algebra.rank, factors, algebra.lmi_order, algebra.dual_lmi_order)

    @staticmethod
    def product(parts: Sequence[Summary]) -> Summary:
        factors: Counter[tuple[int, int] | None] = Counter()
        for part in parts:
            factors.update(part.factors)
        dim, rank, order, dual_order = (sum(part[k] for part in parts) for k in (0, 1, 3, 4))  # type: ignore[misc]
        return Summary(dim, rank, factors, order, dual_order)

    def dual(self) -> Summary:
        return self._replace(lmi_order=self.dual_lmi_order, dual_lmi_order=self.lmi_order)

    @property
    def name(self) -> str | None:
        """The name of the cone if it is symmetric."""
        names = []
        for key, count in self.factors.items():
            if key is None:
                return None
            rank, weight = key
            if rank > 1:
                name = f"PSD({rank})" if weight == 1 else f"Hermitian({rank}, {'CHO'[min(weight // 4, 2)]})"
                names.append((f"Lorentz({weight + 2})" if rank == 2 else name) + f"^{count}" * (count > 1))
        rays = self.factors[1, 1]
        return " × ".join(names + [f"Orthant({rays})"] * (rays > 0))
