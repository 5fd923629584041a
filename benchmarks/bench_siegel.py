"""Taking cones apart, verifying each form and rebuilding them."""

import numpy as np
from sympy.core.cache import clear_cache
from timing import best, machine, seconds, table

import homcone as hc


def rebuild(K):
    """Each form goes through its expression, as a user's would."""
    steps = K.siegel_steps()
    cone = steps.ray
    for form in steps:
        cone = hc.siegel_cone(hc.BilinearForm(cone, form.quadratic, form.u))
    return cone, steps.change


def towers():
    for n, field in ((3, "O"), (6, "H"), (10, "R"), (20, "R"), (30, "R")):
        K = hc.catalog.hermitian(n, field)
        constants = sum(np.count_nonzero(np.array(table)) for table in K.structure.products.values())
        times = (best(job, setup=clear_cache) for job in (lambda K=K: K.siegel_steps().cone, lambda K=K: rebuild(K)))
        yield K.name, K.dim, f"{constants:,}", *map(seconds, times)


def dense_basis():
    form = hc.catalog.hermitian(3, "O").siegel_steps()[-1]
    rng = np.random.default_rng(0)
    for name, W in (("own", np.eye(16, dtype=int)), ("dense random", rng.integers(-3, 4, (16, 16)))):
        terms = sum(len(entry.as_ordered_terms()) for entry in form.in_basis(W).quadratic)
        yield name, f"{terms:,}", seconds(best(lambda W=W: hc.siegel_cone(form.in_basis(W))))


if __name__ == "__main__":
    machine()
    table(
        "Taken apart, verified and rebuilt",
        ["Cone", "dim", "Structure constants", "Directly", "Through expressions"],
        towers(),
    )
    table(
        "The last octonion form in two bases",
        ["Basis", "Terms of B(u, u)", "Verified and extended"],
        dense_basis(),
    )
