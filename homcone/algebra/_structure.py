"""The structure of a cone as users give and read it: a Gram matrix for each block, and the products."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import product
from typing import Any

import sympy
from sympy import Expr

from homcone._errors import InputError
from homcone.algebra._axioms import AXIOMS, defects
from homcone.algebra._conditions import is_positive
from homcone.algebra._field import Field, Scalar, exact, is_integer
from homcone.algebra._judge import Judge, Verdict
from homcone.algebra._model import Model
from homcone.algebra._nalgebra import NAlgebra
from homcone.algebra._report import Witness
from homcone.algebra._sources import as_matrix
from homcone.algebra._sparse import Rows, Vector, add_to, combine, dot, transpose
from homcone.algebra._symbols import as_symbols, fresh, natural_order, position_names

__all__ = ["STATEMENTS", "Structure", "judge_structure", "orthogonal_basis", "structure_of"]

STATEMENTS = dict(zip(AXIOMS, ("|ab| = |a||b|", "(ab)c = a(bc)", "<au, bv> = <u, (a*b)v>"), strict=True))


@dataclass(frozen=True)
class Structure:
    """The blocks V_ij of a cone and the products V_ij x V_jk -> V_ik, for indices i > j > k from 0.

    Parameters
    ----------
    rank
        The number of indices.
    blocks
        For each nonzero block (i, j), its Gram matrix, or its dimension if the basis is orthonormal.
    products
        For each (i, j, k), a table: ``table[a][b]`` lists the coordinates in V_ik of the product of basis
        element a of V_ij and basis element b of V_jk.

    Examples
    --------
    >>> import homcone as hc
    >>> real = hc.Structure(3, {(1, 0): 1, (2, 0): 1, (2, 1): 1}, {(2, 1, 0): [[[1]]]})
    >>> hc.Cone.from_structure(real).name
    'PSD(3)'
    """

    rank: int
    blocks: Mapping[tuple[int, int], Any] = field(default_factory=dict)
    products: Mapping[tuple[int, int, int], Any] = field(default_factory=dict)


def structure_of(algebra: NAlgebra) -> Structure:
    expr, blocks = algebra.field.expr, algebra.blocks
    place = {c: k for own in blocks.values() for k, c in enumerate(own)}
    products: dict[tuple[int, int, int], Any] = {}
    for a, b, c, value in algebra.terms:
        (i, j), (_, k) = algebra.positions[a], algebra.positions[b]
        if (i, j, k) not in products:
            zeros = [sympy.S.Zero] * len(blocks[i, k])
            products[i, j, k] = [[list(zeros) for _ in blocks[j, k]] for _ in blocks[i, j]]
        products[i, j, k][place[a]][place[b]][place[c]] = expr(value)
    grams = {key: sympy.diag(*(expr(algebra.norms[c]) for c in own)) for key, own in blocks.items()}
    return Structure(algebra.rank, grams, dict(sorted(products.items())))


def _check_key(key: Any, length: int, rank: int) -> None:
    valid = isinstance(key, tuple) and len(key) == length and all(is_integer(i) for i in key)
    if not valid or list(key) != sorted(set(key), reverse=True) or key[0] >= rank or key[-1] < 0:
        raise InputError(f"the key {key!r} must be {length} decreasing indices between {rank - 1} and 0")


def _read_grams(structure: Structure) -> dict[tuple[int, int], sympy.Matrix]:
    if not is_integer(structure.rank) or structure.rank < 1:
        raise InputError(f"the rank must be a positive integer, not {structure.rank!r}")
    if not isinstance(structure.blocks, Mapping) or not isinstance(structure.products, Mapping):
        raise InputError("the blocks and the products of a structure must be dicts")
    grams = {}
    for key, value in structure.blocks.items():
        _check_key(key, 2, structure.rank)
        if (is_integer(value) and value < 0) or not (is_integer(value) or hasattr(value, "__len__")):
            raise InputError(f"block {key} is {value}; give a dimension, or a Gram matrix such as [[2]]")
        gram = sympy.eye(value) if is_integer(value) else as_matrix(value, f"the Gram matrix of {key}")
        if gram != gram.T:
            raise InputError(f"the Gram matrix of block {key} is not symmetric")
        if gram.rows:
            grams[int(key[0]), int(key[1])] = gram
    return grams


def _read_products(structure: Structure, blocks: Mapping[Any, Sequence[int]]) -> dict[tuple[int, ...], Expr]:
    constants = {}
    for key, given in structure.products.items():
        _check_key(key, 3, structure.rank)
        i, j, k = key
        own = [blocks.get(block, ()) for block in ((i, j), (j, k), (i, k))]
        level = [given]
        for coordinates in own:
            if not all(hasattr(part, "__len__") and len(part) == len(coordinates) for part in level):
                shape = " by ".join(str(len(c)) for c in own)
                raise InputError(f"the table of product {key} must be {shape}, the dimensions of its blocks")
            level = [item for part in level for item in part]
        for triple, value in zip(product(*own), level, strict=True):
            if (constant := exact(value, f"an entry of product {key}")) != 0:
                constants[triple] = constant
    return constants


def orthogonal_basis(gram: Mapping[int, Vector], field: Field) -> list[tuple[Vector, Vector, Scalar]]:
    """Gram-Schmidt for the symmetric ``gram``: each basis vector, its coordinate functional and its norm.

    It stops after the first norm that is zero.
    """
    found: list[tuple[Vector, Vector, Scalar]] = []
    for c in gram:
        vector = {c: field.one}
        for earlier, functional, _ in found:
            if c in functional:
                add_to(vector, -functional[c], earlier)
        image = combine(vector, gram)
        norm = dot(vector, image, field.zero)
        found.append((vector, {k: value / norm for k, value in image.items()} if norm else {}, norm))
        if not norm:
            break
    return found


def judge_structure(structure: Structure, variables: Any, parameters: Any) -> tuple[Verdict, Model]:
    """The verdict on the three axioms, and the model that is a cone if they hold.

    The variables are the coordinates in the user's bases, row by row. Every symbol is a parameter.
    """
    grams = _read_grams(structure)
    sizes = {key: gram.rows for key, gram in grams.items()} | {(i, i): 1 for i in range(structure.rank)}
    positions = tuple(key for key in sorted(sizes) for _ in range(sizes[key]))
    blocks = defaultdict(list)
    for c, key in enumerate(positions):
        blocks[key].append(c)
    constants = _read_products(structure, blocks)
    numbers = {*constants.values(), *(entry for gram in grams.values() for entry in gram.values())}
    present = natural_order({symbol for number in numbers for symbol in number.free_symbols})
    scalars = Field.of(numbers, [*as_symbols(parameters, "parameters", present), *present])
    judge = Judge(scalars, STATEMENTS)

    basis: list[tuple[Vector, Vector, Scalar]] = []
    for key, own in blocks.items():
        gram: dict[int, Vector] = {c: {} for c in own}
        for (p, q), entry in grams.get(key, sympy.eye(1)).todok().items():
            add_to(gram[own[p]], scalars.one, {own[q]: scalars.element(entry)})
        for item in orthogonal_basis(gram, scalars):
            if not item[2] or not is_positive(item[2], scalars):
                always = " for all values of the parameters" * bool(scalars.parameters)
                raise InputError(f"the Gram matrix of block {key} is not plainly positive definite{always}")
            basis.append(item)
    vectors, forward, norms = zip(*basis, strict=True)
    uses, images = transpose(vectors, len(positions)), transpose(forward, len(positions))
    terms: Vector = {}
    for (a, b, c), constant in constants.items():
        for (x, u), (y, v) in product(uses[a].items(), uses[b].items()):
            add_to(terms, u * v * scalars.element(constant), {(x, y, z): w for z, w in images[c].items()})
    algebra = NAlgebra(scalars, int(structure.rank), positions, norms, tuple((*at, v) for at, v in terms.items()))

    for axiom, elements, defect in defects(algebra):
        judge.fail(axiom, [defect], partial(_witness, algebra, vectors, axiom, elements, defect))
    if variables is None:
        variables = fresh(position_names("x", positions), scalars.parameters)
    variables = as_symbols(variables, "variables")
    as_symbols([*variables, *scalars.parameters], "variables and parameters")
    if len(variables) != len(positions):
        raise InputError(f"the structure has dimension {len(positions)} but there are {len(variables)} variables")
    model = Model(algebra, variables, forward)
    judge.assume_regular(model)
    return judge.verdict(), model


def _witness(algebra: NAlgebra, vectors: Rows, axiom: str, elements: tuple[int, ...], defect: Scalar) -> Witness:
    names, difference = {
        "axiom 1": (("a", "a'", "b", "b'"), "<ab, a'b'> + <ab', a'b> - 2<a, a'><b, b'>"),
        "axiom 2": (("a", "b", "c", "d"), "<(ab)c - a(bc), d> / <d, d>"),
        "axiom 3": (("a", "b", "u", "v"), "<au, bv> - <u, (a*b)v>"),
    }[axiom]
    field, matrices = algebra.field, {}
    for name, c in zip(names, elements, strict=True):
        own = algebra.blocks[algebra.positions[c]]
        row = [field.expr(vectors[c].get(k, field.zero)) for k in own]
        matrices[f"{name} in block {algebra.positions[c]}"] = sympy.Matrix([row])
    indices = sorted({i for c in elements for i in algebra.positions[c]}, reverse=True)
    reason = f"{difference} is {field.expr(defect)} and not 0, for the elements with these coordinates."
    return Witness(axiom, reason, tuple((i,) for i in indices), matrices)
