"""From a typed matrix to numbers: the Cholesky factor and the barrier at one point of Vinberg's cone."""

from pathlib import Path

import homcone as hc

cone = hc.Cone.from_matrix(hc.read(Path(__file__).with_name("vinberg.tex")))
barrier = hc.Kernels(cone).barrier([4, 2, 1, 1, 3])
print("Cholesky factor:", barrier.factor.matrix(), sep="\n")
print(f"Barrier: {barrier.value:.6f}")
print("Gradient:", barrier.gradient)
