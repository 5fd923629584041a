"""Deciding disguised cones, the octonion cone's Lie algebra, and the classification."""

import numpy as np
import sympy
from timing import best, machine, seconds, table

import homcone as hc
from homcone import catalog


def disguise(matrix):
    """``matrix`` after a dense random congruence and change of variables, with entries from -2 to 2."""
    rng, variables = np.random.default_rng(0), sorted(matrix.free_symbols, key=str)

    def invertible(size):
        while abs(np.linalg.det(found := rng.integers(-2, 3, (size, size)))) < 0.5:
            pass
        return found

    rows, parts = invertible(matrix.rows), np.array([matrix.diff(symbol).tolist() for symbol in variables])
    mixed = np.tensordot(invertible(len(variables)), rows.T @ parts @ rows, 1)
    return sum((sympy.Matrix(part) * sympy.Symbol(f"z{k}") for k, part in enumerate(mixed)), 0 * matrix)


def arrow(size):
    y = sympy.symbols(f"y:{size}")
    return sympy.Matrix(size, size, lambda i, j: y[0] if i == j else 0 if i and j else y[i + j])


def decisions():
    hankel, psd4 = hc.parse_matrix("[a b c; b c d; c d e]"), catalog.psd(4).matrix
    cases = {
        "Vinberg": catalog.vinberg().matrix,
        "the family of dimension 11": catalog.family11(sympy.Rational(1, 3)).matrix,
        "PSD(5)": catalog.psd(5).matrix,
        "PSD(5), twice over": sympy.diag(*[catalog.psd(5).matrix] * 2),
        "an arrow": arrow(10),
        "an arrow, PSD(4) and a redundant row": sympy.diag(arrow(5), psd4, arrow(5)[0, 0] + psd4[0, 0]),
        "Hankel": hankel,
        "Hankel and PSD(4)": sympy.diag(hankel, psd4),
    }
    for name, plain in cases.items():
        matrix, reports = disguise(plain), []
        time = best(lambda m=matrix, r=reports: r.append(hc.verify(m, budget=120)), 2)
        yield name, len(reports[0].variables), matrix.rows, reports[0].homogeneous, seconds(time)


if __name__ == "__main__":
    machine()
    rows = [
        ("classify dimensions 1 to 10", seconds(best(lambda: [hc.classify(dim) for dim in range(1, 11)], 1))),
        ("the octonion cone's Lie algebra", seconds(best(lambda: catalog.hermitian(3, "O").automorphism_algebra()))),
    ]
    table("Invariants", ["Job", "Time"], rows)
    table("Cones in disguise", ["Cone", "dim", "Order", "Homogeneous", "Time"], decisions())
