from fractions import Fraction

import numpy as np
import pytest
import sympy
import zoo
from sympy import Matrix, Rational, log, sqrt, symbols
from zoo import same

import homcone as hc
from homcone import catalog
from homcone.algebra import _closure
from homcone.algebra._field import Field
from homcone.algebra._ishi import Blocks
from homcone.algebra._subspace import read_subspace


def test_signs_of_algebraic_numbers():
    field = Field.of([sqrt(2), sqrt(3)])
    near = Rational(sympy.N(sqrt(2) + sqrt(3), 200)) - sqrt(2) - sqrt(3)
    for value in (1 - sqrt(2), sqrt(3) - sqrt(2), 5 - 2 * sqrt(6), sqrt(6) - 3, near, -near):
        assert field.sign(field.element(value)) == sympy.sign(value.evalf(30, maxn=1000))


def test_membership_is_exact_on_the_boundary():
    K = catalog.lorentz(3)
    tiny = Rational(1, 10**60)
    assert K.contains([sqrt(2), 1, 1]) and not K.contains([sqrt(2), 1, 1], interior=True)
    assert not K.contains([sqrt(2) - tiny, 1, 1]) and K.contains([sqrt(2) + tiny, 1, 1], interior=True)
    assert [0.5, 0.3, 0.4] in K and np.array([0.5, 0.3, 0.4], dtype=np.float32) in K
    assert {"t": Fraction(5, 7), "x_1": Fraction(3, 7), "x_2": Fraction(4, 7)} in K
    assert not K.contains([sympy.Float(1 - 2**-52), 1, 0])
    assert not catalog.psd(2).contains([[0, 1], [1, 10**9]])


@pytest.mark.parametrize(
    ("point", "message"),
    [
        ([1, 2], "has 2 entries, but the cone has 5 variables"),
        ([1, 0, 1, 0, float("nan")], "not finite"),
        ([1, 0, 1, 0, symbols("z")], "depends on z"),
        (["1"] * 5, "is the text"),
        ([1j] * 5, "complex"),
        ({"x_1": 1}, "x_2"),
        (np.ones((3, 3)), r"entry \(1,2\) of the point, 1, must be 0"),
    ],
)
def test_bad_points(point, message):
    with pytest.raises(hc.InputError, match=message):
        catalog.vinberg().contains(point)


def test_factors_need_interior_points():
    K = catalog.lorentz(3)
    with pytest.raises(hc.InputError, match="on the boundary"):
        K.cholesky([5, 3, 4])
    with pytest.raises(hc.InputError, match="the target is outside"):
        K.automorphism([1, 0, 0], [0, 1, 0])
    with pytest.raises(hc.InputError, match="singular"):
        K.triangular([1, 1, 0]).inv()


def test_symbolic_factor_barrier_and_gradient_of_vinbergs_cone():
    K = catalog.vinberg()
    x1, x2, x3, x4, x5 = K.variables
    schur = x5 - x2**2 / x1 - x4**2 / x3
    expected = Matrix([[sqrt(x1), 0, 0], [0, sqrt(x3), 0], [x2 / sqrt(x1), x4 / sqrt(x3), sqrt(schur)]])
    L = K.cholesky()
    assert sympy.simplify((L.matrix - expected)[:, :2]).is_zero_matrix
    assert sympy.cancel(L.diagonal[2] ** 2 - schur) == 0
    assert L @ K.identity == Matrix(K.variables)
    slopes = Matrix([-log(x1) - log(x3) - log(schur)]).jacobian(K.variables).T
    assert (K.gradient() - slopes).applyfunc(sympy.cancel).is_zero_matrix
    assert (Matrix([K.barrier()]).jacobian(K.variables).T - slopes).applyfunc(sympy.cancel).is_zero_matrix


def test_symbolic_automorphism():
    K = catalog.psd(2)
    x, y = Matrix(symbols("a:c")), Matrix(symbols("p:r"))
    L = K.automorphism(x, y)
    assert L @ x == y
    general = K.triangular()
    assert same(general.linear_map * x, general @ x) and same(general.T.linear_map * y, general.T @ y)
    assert (general @ general.inv()).matrix == sympy.eye(2)


def test_symbolic_octonion_barrier_has_the_cubic_determinant():
    K = catalog.hermitian(3, "O")
    determinant = sympy.Mul(*(entry**2 for entry in K.cholesky().diagonal))
    assert sympy.Poly(determinant, *K.variables).total_degree() == 3
    assert len(sympy.Add.make_args(determinant.expand())) == 1 + 3 * 8 + 64


def test_the_closure_checks_can_fail():
    blocks = Blocks(read_subspace(zoo.case("tridiagonal.txt")))
    assert list(blocks.failures())
    model = blocks.model()
    assert not any(_closure.check_closure(model.algebra, model.typed).values())
    assert _closure.check_square(model.algebra, model.typed).holds is False


def test_the_papers_shadow_of_the_dual():
    K = catalog.vinberg()
    shadow = K.dual("trace").shadow("trace")
    (u,) = shadow.lifted
    assert shadow.matrix == K.matrix + Matrix([[0, u, 0], [u, 0, 0], [0, 0, 0]])


def test_products_powers_and_names():
    K = catalog.lorentz(5) * catalog.psd(3)
    assert (K.name, K.dim, K.rank, K.is_irreducible) == ("Lorentz(5) × PSD(3)", 11, 5, False)
    assert K.factors() == (catalog.lorentz(5), catalog.psd(3))
    cube = catalog.lorentz(3) ** 3
    assert cube.name == "Lorentz(3)^3" and len(set(cube.variables)) == 9
    assert cube.contains([5, 3, 4] * 3) and not cube.contains([5, 3, 4] * 2 + [4, 3, 4])
    assert catalog.lorentz(2).name == "Orthant(2)" and not (K * catalog.vinberg()).is_symmetric
    assert (zoo.skewed() * catalog.family11()).parameters == symbols("t,")


def test_rename():
    K = catalog.lorentz(3)
    assert K.rename("s").variables == symbols("s_1:4") and K.rename("a b c").variables == symbols("a:c")
    with pytest.raises(hc.InputError, match="3 variables"):
        K.rename(["a", "b"])


def test_substitution_refuses_degenerate_values():
    K = hc.Cone.from_matrix(hc.parse_matrix("[a, p*x; p*x, b]"), parameters="p")
    for cone in (K, K.dual()):
        with pytest.raises(hc.InputError, match="degenerates at p = 0"):
            cone.subs({"p": 0})
    with pytest.raises(hc.InputError, match="depends on p"):
        K.contains([1, 1, 0])
    assert K.dual().subs({"p": sqrt(2)}) == K.subs({"p": sqrt(2)}).dual()


def test_a_structure_with_gram_matrices():
    K = hc.Cone.from_structure(hc.Structure(2, {(1, 0): [[2, 1], [1, 1]]}), "a u v b")
    for u, v in ((1, 1), (1, -2), (0, 3)):
        length = 2 * u * u + 2 * u * v + v * v
        assert K.contains([1, u, v, length]) and not K.contains([1, u, v, length], interior=True)


def test_a_change_of_basis_keeps_the_axioms():
    complex_table = np.array([[[1, 0], [0, 1]], [[0, 1], [-1, 0]]])
    bases = [np.array(m) for m in ([[1, 2], [0, 1]], [[2, 1], [1, 1]], [[1, 0], [3, 1]])]
    inverse = np.round(np.linalg.inv(bases[2])).astype(int)
    table = np.einsum("xa,yb,abc,cz->xyz", bases[0], bases[1], complex_table, inverse)
    grams = {key: m @ m.T for key, m in zip([(2, 1), (1, 0), (2, 0)], bases, strict=True)}
    assert hc.Cone.from_structure(hc.Structure(3, grams, {(2, 1, 0): table})).name == "Hermitian(3, C)"


def _real(rank, signs):
    products = {key: [[[sign]]] for key, sign in signs.items()}
    return hc.Structure(rank, {block: 1 for i, j, k in signs for block in ((i, j), (j, k), (i, k))}, products)


def test_each_axiom_can_fail_alone():
    def failing(structure):
        return [name for name, check in hc.verify(structure).checks.items() if check.witness]

    assert failing(_real(3, {(2, 1, 0): 2})) == ["axiom 1"]
    assert failing(hc.Structure(3, {(2, 1): 1, (1, 0): 1})) == ["axiom 1"]
    assert "axiom 2" in failing(_real(4, {(2, 1, 0): -1, (3, 1, 0): 1, (3, 2, 0): 1, (3, 2, 1): 1}))
    # A diamond whose two paths meet in one dimension.
    assert failing(_real(4, {(3, 1, 0): 1, (3, 2, 0): 1})) == ["axiom 3"]
    with pytest.raises(hc.VerificationError, match="axiom 3"):
        hc.Cone.from_structure(_real(4, {(3, 1, 0): 1, (3, 2, 0): 1}))


def test_octonions_are_not_associative():
    table = catalog.hermitian(3, "O").structure.products[2, 1, 0]
    triples = [(2, 1, 0), (3, 1, 0), (3, 2, 0), (3, 2, 1)]
    structure = hc.Structure(4, {(i, j): 8 for i in range(4) for j in range(i)}, dict.fromkeys(triples, table))
    report = hc.verify(structure)
    assert report.checks["axiom 1"].holds and report.checks["axiom 2"].holds is False


def test_any_integer_is_a_dimension():
    for three in (3, np.int64(3), sympy.Integer(3)):
        assert hc.Cone.from_structure(hc.Structure(three - 1, {(three - 2, 0): three})).dim == 5
    assert hc.verify(hc.Structure(2, {(1, 0): [[symbols("p", positive=True)]]})).holds


def test_a_structure_with_a_parameter():
    p = symbols("p")
    assert hc.verify(_real(3, {(2, 1, 0): p})).conditions == (p**2 - 1,)


@pytest.mark.parametrize(
    ("structure", "message"),
    [
        (hc.Structure(0), "positive integer"),
        (hc.Structure(2, [1]), "must be dicts"),
        (hc.Structure(2, {(1, 0): 3.0}), "give a dimension"),
        (hc.Structure(2, {(0, 1): 1}), "decreasing"),
        (hc.Structure(2, {(1, 0): [[1, 2], [2, 1]]}), "positive definite"),
        (hc.Structure(2, {(1, 0): [[symbols("p")]]}), "positive definite"),
        (hc.Structure(3, {(1, 0): 1, (2, 0): 1, (2, 1): 1}, {(2, 1, 0): [[1]]}), "1 by 1 by 1"),
    ],
)
def test_bad_structures(structure, message):
    with pytest.raises(hc.InputError, match=message):
        hc.verify(structure)
