"""The names of the symmetric cones."""

from __future__ import annotations

from collections import Counter, defaultdict

from homcone.algebra._nalgebra import NAlgebra

__all__ = ["symmetric_name"]


def symmetric_name(algebra: NAlgebra) -> str | None:
    """The name of the cone if it is symmetric: if in each irreducible factor all the n_ij are equal."""
    factors = algebra.components()
    factor_of = {i: k for k, indices in enumerate(factors) for i in indices}
    weights = defaultdict(list)
    for (i, _), own in algebra.blocks.items():
        weights[factor_of[i]].append(len(own))
    names: Counter[str] = Counter()
    for k, own in sorted(weights.items()):
        rank, weight = len(factors[k]), own[0]
        if own != [weight] * (rank * (rank - 1) // 2):
            return None
        if rank == 2:
            names[f"Lorentz({weight + 2})"] += 1
        else:
            names[f"PSD({rank})" if weight == 1 else f"Hermitian({rank}, {'CHO'[weight // 4]})"] += 1
    if rays := len(factors) - len(weights):
        names[f"Orthant({rays})"] += 1
    return " × ".join(name if count == 1 else f"{name}^{count}" for name, count in names.items())
