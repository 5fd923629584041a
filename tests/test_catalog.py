import numpy as np
import pytest
import sympy
import zoo

import homcone as hc
from homcone import catalog


@pytest.mark.parametrize(
    ("cone", "dim", "rank", "orders", "name"),
    [
        (catalog.orthant(4), 4, 4, (4, 4), "Orthant(4)"),
        (catalog.lorentz(7), 7, 2, (6, 6), "Lorentz(7)"),
        (catalog.psd(5), 15, 5, (5, 5), "PSD(5)"),
        (catalog.hermitian(4, "C"), 16, 4, (7, 7), "Hermitian(4, C)"),
        (catalog.hermitian(4, "H"), 28, 4, (13, 13), "Hermitian(4, H)"),
        (catalog.hermitian(3, "O"), 27, 3, (17, 17), "Hermitian(3, O)"),
        (catalog.hermitian(2, "O"), 10, 2, (9, 9), "Lorentz(10)"),
        (catalog.clifford(8), 27, 3, (17, 17), "Hermitian(3, O)"),
        (catalog.rotated_quadratic(6), 6, 2, (5, 5), "Lorentz(6)"),
        (catalog.non_sparse(1), 9, 3, (5, 5), "Hermitian(3, C)"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_symmetric_cones(cone, dim, rank, orders, name):
    assert (cone.dim, cone.rank, (cone.lmi().order, cone.dual().lmi().order), cone.name) == (
        dim,
        rank,
        orders,
        name,
    )
    assert hc.verify(cone.structure).holds


def test_the_papers_matrices():
    def shape(matrix):
        """Each symbol replaced by the order in which it first appears."""
        seen = list(dict.fromkeys(symbol for entry in matrix for symbol in entry.free_symbols))
        return matrix.xreplace({symbol: sympy.Symbol(f"z{k}") for k, symbol in enumerate(seen)})

    assert catalog.vinberg().matrix == zoo.case("vinberg.tex")
    assert shape(catalog.sparse_matrix_norm().matrix) == shape(zoo.case("sparse-norm.tex"))
    assert shape(catalog.non_sparse().matrix) == shape(zoo.case("non-sparse.m"))
    assert shape(catalog.block_sparse(1, 1).matrix) == shape(catalog.sparse([2, 2, -1]).matrix)


def test_complex_cone_is_that_of_complex_matrices():
    rng, K = np.random.default_rng(0), catalog.hermitian(3, "C")
    for _ in range(60):
        lower = np.tril(rng.integers(-3, 4, (3, 3)) + 1j * rng.integers(-3, 4, (3, 3)), -1)
        X = lower + lower.conj().T + np.diag(rng.integers(3, 8, 3))
        point = [part for i in range(3) for j in range(i + 1) for part in (X[i, j].real, X[i, j].imag)[: 1 + (i > j)]]
        assert K.contains(point) == (np.linalg.eigvalsh(X)[0] > -1e-9)


def test_matrix_norm_cone_bounds_the_spectral_norm():
    K = catalog.matrix_norm(2, 2)  # U = [[3, 0], [4, 0]] has norm 5.
    assert K.contains([5, 3, 0, 4, 0, 5, 0, 5]) and not K.contains([4.99, 3, 0, 4, 0, 5, 0, 5])


@pytest.mark.parametrize(("k", "module"), [(1, 1), (3, 4), (5, 8), (7, 8), (9, 16), (10, 32), (12, 64), (17, 256)])
def test_clifford_modules(k, module):
    K = catalog.clifford(k)
    assert K.weights == {(1, 0): module, (2, 0): module, (2, 1): k}
    generators = np.zeros((k, module, module))
    for a, b, c, value in K._model.algebra.terms:
        generators[a - 2 - 2 * module, b - 1, c - 2 - module] = float(value)
    v = np.random.default_rng(k).normal(size=k)
    M = np.tensordot(v, generators, 1)
    np.testing.assert_allclose(M @ M.T, v @ v * np.eye(module), atol=1e-12)


def test_opposite_modules():
    assert hc.verify(catalog.clifford(4, 1, 1).structure).holds
    assert catalog.clifford(4, 1, 1) != catalog.clifford(4, 2)


def test_the_family_of_dimension_11():
    K = catalog.family11()
    assert hc.verify(K.lmi().matrix, parameters=K.parameters).holds and K.dim == 11
    assert all(K.dual().check_closure().values())
    assert hc.loads(hc.dumps(K)) == K
    for t in (0, sympy.Rational(1, 3), 1, sympy.sqrt(2)):
        assert K.subs({"t": t}) == catalog.family11(t)
        table = np.array(catalog.family11(t).structure.products[2, 1, 0], dtype=float).reshape(4, 4)
        c = float(2 * t / (1 + t**2))
        np.testing.assert_allclose(np.linalg.svd(table)[1] ** 2, [1 + c, 1 + c, 1 - c, 1 - c], atol=1e-12)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: catalog.psd(0), "at least 1"),
        (lambda: catalog.psd(2.5), "integer"),
        (lambda: catalog.hermitian(10**6, "H"), "smaller"),
        (lambda: catalog.clifford(10**9), "smaller"),
        (lambda: catalog.hermitian(4, "O"), "up to order 3"),
        (lambda: catalog.hermitian(2, "Z"), "field"),
        (lambda: catalog.sparse([1, 0]), "cycle"),
        (lambda: catalog.sparse_matrix_norm([-1], [1]), "from 0 to 0"),
    ],
)
def test_bad_sizes(make, message):
    with pytest.raises(hc.InputError, match=message):
        make()
