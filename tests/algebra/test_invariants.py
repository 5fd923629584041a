import numpy as np
import pytest
import sympy
import zoo
from numpy.testing import assert_allclose
from sympy import Rational
from zoo import assert_same_boundary, coefficients, floats

import homcone as hc
from homcone import catalog


def degrees(K):
    return [sympy.Poly(polynomial, *K.variables).total_degree() for polynomial in K.relative_invariants()]


def test_degrees_of_the_relative_invariants():
    assert degrees(catalog.vinberg()) == [1, 1, 3] and degrees(catalog.vinberg().dual()) == [1, 2, 2]
    assert degrees(catalog.hermitian(3, "O")) == [1, 2, 3] and degrees(catalog.family11()) == [1, 2, 4]
    assert degrees(catalog.family11(1)) == [1, 2, 4] and degrees(catalog.family11(sympy.sqrt(2))) == [1, 2, 4]


@pytest.mark.parametrize("name", ["vinberg", "dual_vinberg", "zigzag", "skewed", "lorentz5", "sparse", "complex3"])
def test_invariants_are_the_factors_of_the_leading_minors(name):
    K = zoo.cone(name)
    matrix, factors = K.lmi(normal_form=True).matrix, set()
    for k in range(1, matrix.rows + 1):
        minor = sympy.Poly(matrix[:k, :k].det(method="berkowitz"), *K.variables, extension=True)
        factors |= {factor.monic().as_expr() for factor, _ in minor.factor_list()[1]}
    assert {sympy.Poly(p, *K.variables, extension=True).monic().as_expr() for p in K.relative_invariants()} == factors


def test_characteristic_functions():
    K = catalog.vinberg()
    x1, _, x3, *_ = K.variables
    assert K.characteristic_function() == sympy.sqrt(x1) * sympy.sqrt(x3) / K.matrix.det() ** 2
    assert catalog.psd(2).characteristic_function() == catalog.psd(2).matrix.det() ** Rational(-3, 2)


@pytest.mark.parametrize(
    ("K", "dimension"),
    [
        (catalog.vinberg(), 5),
        (catalog.lorentz(7), 22),
        (catalog.psd(5), 25),
        (catalog.hermitian(4, "C"), 31),
        (catalog.hermitian(3, "H"), 36),
        (catalog.hermitian(3, "O"), 79),
    ],
)
def test_dimensions_of_automorphism_groups(K, dimension):
    assert K.automorphism_dimension() == len(K.automorphism_algebra()) == dimension


@pytest.mark.parametrize("name", [name for name in zoo.NAMES if "octonion" not in name] + zoo.CLASSES[:35])
def test_the_lie_algebra_is_all_that_is_tangent_to_the_boundary(name):
    K, rng = zoo.cone(name), np.random.default_rng(0)
    A, e, equations = coefficients(K.matrix, K.variables), floats(K.identity), []
    for d in rng.normal(size=(K.rank * 3 * K.dim**2, K.dim)):
        values, vectors = np.linalg.eigh(np.tensordot(d, A, 1))
        equations.append(np.outer(A @ vectors[:, 0] @ vectors[:, 0], d - values[0] * e).ravel())
    maps = np.array(K.automorphism_algebra(), dtype=float).reshape(-1, K.dim**2)
    assert np.abs(np.array(equations) @ maps.T).max() < 1e-9
    assert np.linalg.matrix_rank(maps) == len(maps) == K.automorphism_dimension()
    assert len(maps) == K.dim**2 - np.linalg.matrix_rank(np.array(equations), 1e-8)


@pytest.mark.parametrize("name", zoo.NAMES)
def test_faces(name):
    K, rng = zoo.cone(name), np.random.default_rng(0)
    A = coefficients(K.matrix, K.variables)
    x = K.triangular(zoo.interior_point(K, rng)) @ (K.triangular(zoo.integers(rng, K.dim, 1)) @ K.identity)
    face = K.face(x)
    moved = np.array(K.matrix_at(face.automorphism @ x), dtype=float)
    assert_allclose(moved, np.diag(np.diag(moved)), atol=1e-12)
    # The face spans the matrices that share the kernel of X.
    values, vectors = np.linalg.eigh(np.tensordot(floats(x), A, 1))
    killed = (A @ vectors[:, values < 1e-9 * max(values.max(), 1)]).reshape(K.dim, -1)
    assert face.embedding.cols == K.dim - (np.linalg.matrix_rank(killed, 1e-6) if killed.size else 0)
    if face.cone is not None:
        assert np.abs(np.array(face.embedding, dtype=float).T @ killed).max(initial=0) < 1e-5
        assert K.face(face.embedding * face.cone.identity).indices == face.indices


def test_equal_cones_are_equal_sets():
    assert catalog.dual_vinberg() == catalog.vinberg().dual("trace") != catalog.vinberg().dual()
    assert catalog.psd(3).dual("trace") == catalog.psd(3) != catalog.psd(3).dual()
    assert catalog.orthant(2).dual() == catalog.orthant(2) != hc.Cone.from_matrix(-catalog.orthant(2).matrix)
    assert hc.Cone.from_matrix(hc.parse_matrix("[t x_1 x_2; x_1 t 0; x_2 0 t]")) == catalog.lorentz(3)


def in_other_bases(K, rng):
    """The same structure with a random basis of each block."""
    structure = K.structure
    bases = {key: zoo.invertible(rng, gram.rows) for key, gram in structure.blocks.items()}
    products = {
        (i, j, k): np.einsum(
            "xa,yb,abc,cz->xyz", *map(np.array, (bases[i, j], bases[j, k], table, bases[i, k].inv())), optimize=True
        )
        for (i, j, k), table in structure.products.items()
    }
    grams = {key: bases[key] * gram * bases[key].T for key, gram in structure.blocks.items()}
    return hc.Cone.from_structure(hc.Structure(K.rank, grams, products))


def test_the_family_of_dimension_11_is_told_apart_and_recognized():
    rng = np.random.default_rng(0)
    members = [catalog.family11(t) for t in (0, Rational(1, 3), Rational(1, 2), 1)]
    for k, K in enumerate(members):
        hidden = in_other_bases(K, rng)
        assert [hidden.is_isomorphic(other, 300) for other in members] == [j == k for j in range(4)]
        assert_same_boundary(hidden, coefficients(K.matrix, K.variables), rng, hidden.isomorphism(K, 300).matrix)
    assert "singular values" in members[0].isomorphism(members[1]).reason
    assert members[2].is_isomorphic(catalog.family11(-2)) and members[2].is_isomorphic_to_dual
    assert catalog.family11().is_isomorphic(members[0]) is None


@pytest.mark.parametrize("name", ["complex3", "lorentz5", "clifford3", "product", "sparse_matrix_norm*"])
def test_maps_between_isomorphic_cones(name):
    K, rng = zoo.cone(name), np.random.default_rng(1)
    hidden = in_other_bases(K, rng)
    assert_same_boundary(K, coefficients(hidden.matrix, hidden.variables), rng, K.isomorphism(hidden, 300).matrix)


def test_the_invariant_that_differs():
    V = catalog.vinberg()
    assert "dimensions are 5 and 6" in V.isomorphism(catalog.psd(3)).reason and V.is_isomorphic_to_dual is False
    assert "the dual Vinberg cone" in V.isomorphism(V.dual()).reason and V.isomorphism(V.dual()).matrix is None
    answer = catalog.clifford(4, 2).isomorphism(catalog.clifford(4, 1, 1), 300)
    assert answer.holds is False and "automorphism groups" in answer.reason
    assert catalog.clifford(4, 2).is_isomorphic(catalog.clifford(4, 0, 2), 300)
    assert (V * V.dual()).is_isomorphic_to_dual and not (V * V.dual()).is_symmetric


def test_the_classification():
    assert [len(hc.classify(dim)) for dim in range(1, 8)] == [1, 0, 1, 1, 3, 4, 9]
    assert sum(len(hc.classify(dim)) for dim in range(1, 11)) == len(zoo.CLASSES)
    for dim in range(1, 11):
        cones = hc.classify(dim)
        assert all(K.dim == dim and K.is_irreducible for K in cones)
        assert all(sum(bool(K.dual().is_isomorphic(other)) for other in cones) == 1 for K in cones)
    assert {K.name for K in hc.classify(9) if K.is_symmetric} == {"Lorentz(9)", "Hermitian(3, C)"}
    assert min(K.dim for K in map(zoo.cone, zoo.CLASSES) if K.is_isomorphic_to_dual and not K.is_symmetric) == 7
    with pytest.raises(hc.InputError, match="continuum"):
        hc.classify(11)
