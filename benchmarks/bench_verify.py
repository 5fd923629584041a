"""Exact verification beside plain SymPy, and how it grows."""

import math
import subprocess
import sys

import sympy
from sympy.core.cache import clear_cache
from timing import best, machine, seconds, table

import homcone as hc


def symmetric(n):
    return sympy.Matrix(n, n, lambda i, j: sympy.Symbol(f"x{max(i, j)}_{min(i, j)}"))


def expand_congruence(X):
    L = sympy.Matrix(X.rows, X.rows, lambda i, j: sympy.Symbol(f"l{i}_{j}") if i >= j else 0)
    return (L * X * L.T).expand()


def growth():
    for n in (10, 20, 30, 40, 50, 60):
        X = symmetric(n)
        time = best(lambda X=X: hc.verify(X), setup=clear_cache)
        yield n, f"{math.comb(n, 3):,}", seconds(time), seconds(time / math.comb(n, 3))


def command(*arguments):
    run = [sys.executable, "-m", "homcone", *arguments]
    return f"`homcone {' '.join(arguments)}`", seconds(
        best(lambda: subprocess.run(run, capture_output=True, check=True))
    )


if __name__ == "__main__":
    machine()
    X = symmetric(16)
    ours, theirs = (best(lambda f=f: f(X), setup=clear_cache) for f in (hc.verify, expand_congruence))
    header = ["`hc.verify`", "SymPy: expand L X Lᵀ", "Ratio"]
    table("The 16×16 PSD cone", header, [(seconds(ours), seconds(theirs), f"{theirs / ours:.0f}")])
    table("The n×n PSD cone", ["n", "Block products", "`hc.verify`", "Per product"], growth())
    octonions = hc.catalog.hermitian(3, "O").matrix
    rows = [
        ("verify the octonion cone's matrix", seconds(best(lambda: hc.verify(octonions), setup=clear_cache))),
        (
            "build it and its dual's LMI",
            seconds(best(lambda: hc.catalog.hermitian(3, "O").dual().lmi().matrix, setup=clear_cache)),
        ),
        command("lmi", "hermitian:3,O", "--dual"),
        command("--help"),
    ]
    table("Latency", ["Job", "Time"], rows)
