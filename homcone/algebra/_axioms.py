"""The three axioms under which products between blocks define a homogeneous cone.

For i > j > k > l, with a*b in V_jk defined by <a*b, c> = <b, ac>:

1. |ab| = |a||b|;
2. (ab)c = a(bc);
3. <au, bv> = <u, (a*b)v> for a in V_ij, b in V_ik, u in V_jl and v in V_kl.

They are multilinear once the first is polarized, so basis elements decide them.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from homcone.algebra._field import Scalar
from homcone.algebra._nalgebra import NAlgebra, Term

__all__ = ["AXIOMS", "Defect", "defects"]

AXIOMS = ("axiom 1", "axiom 2", "axiom 3")

Defect = tuple[str, tuple[int, ...], Scalar]
"""An axiom, the basis elements at which it fails, and its left side less its right."""


def defects(algebra: NAlgebra, column: int | None = None) -> Iterator[Defect]:
    """Every failure of an axiom; with ``column``, only those whose last index it is.

    The basis elements are (a, a', b, b') with <ab, a'b'> + <ab', a'b> = 2<a, a'><b, b'> for the first
    axiom, (a, b, c, d) for the coefficient of d in the second, and (a, b, u, v) for the third.
    """
    zero, norms, positions = algebra.field.zero, algebra.norms, algebra.positions
    by_result: dict[int, list[Term]] = defaultdict(list)
    by_right: dict[int, list[Term]] = defaultdict(list)
    by_column: dict[int, list[Term]] = defaultdict(list)
    for term in algebra.terms:
        by_result[term[2]].append(term)
        by_right[term[1]].append(term)
        by_column[positions[term[2]][1]].append(term)
    in_column: dict[int, list[int]] = defaultdict(list)
    for c, (i, j) in enumerate(positions):
        if i != j:
            in_column[j].append(c)

    for last in range(algebra.rank) if column is None else [column]:
        first, second, third = (defaultdict[tuple[int, ...], Scalar](lambda: zero) for _ in AXIOMS)
        for b in in_column[last]:
            for a in in_column[positions[b][0]]:
                first[a, a, b, b] -= (norms[a] + norms[a]) * norms[b]
        for a, u, c, value in by_column[last]:
            for b, v, _, other in by_result[c]:
                inner = value * other * norms[c]
                if positions[a] == positions[b] and a <= b:
                    first[a, b, min(u, v), max(u, v)] += inner + inner if u == v else inner
                elif positions[a][1] > positions[b][1]:
                    third[a, b, u, v] += inner
            # Here the term is read as (xy)u = c, as x(au) = xc, and as (x*y)u = c with x*y along a.
            for x, y, _, other in by_result[a]:
                second[x, y, u, c] += other * value
            for x, _, d, other in by_right[c]:
                second[x, a, u, d] -= value * other
            for x, _, y, other in by_right[a]:
                third[x, y, c, u] -= other * norms[y] / norms[a] * value * norms[c]
        for axiom, totals in zip(AXIOMS, (first, second, third), strict=True):
            yield from ((axiom, elements, total) for elements, total in totals.items() if total)
