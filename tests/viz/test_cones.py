import dataclasses
import itertools
import sys

import matplotlib
import numpy as np
import pytest
import sympy
from matplotlib.collections import EllipseCollection
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from zoo import case

import homcone as hc
from homcone.viz import _cone_lazy, matrix, order_diagram, section, section3d, siegel_construction
from homcone.viz._cone_order import layout, weight_table
from homcone.viz._cone_overview import cone_overview
from homcone.viz._section_geometry import Section
from homcone.viz._style import colour

VINBERG = hc.catalog.vinberg()
ZIGZAG = hc.Cone.from_matrix(case("zigzag.txt"))


def new(projection=None):
    return Figure(layout="constrained").add_subplot(projection=projection)


def frames(ax):
    """The entries, counted from 1, inside the frames with each tag."""
    found = {}
    for patch in ax.patches:
        cells = itertools.product(range(12), repeat=2)
        inside = {(i + 1, j + 1) for i, j in cells if patch.get_bbox().contains(j, i)}
        found[patch.get_gid()] = found.get(patch.get_gid(), set()) | inside
    return found


def curves(ax, name):
    return [artist.get_xydata().T for artist in ax.lines if artist.get_gid() == name]


def boundary(ax, name):
    return next(patch for patch in ax.patches if patch.get_gid() == name).get_xy().T


def smallest_eigenvalues(cone, points):
    return np.linalg.eigvalsh(np.tensordot(points.T, cone.lmi().to_numpy(), 1))[:, 0]


def test_the_witness_of_a_product_is_framed():
    assert frames(matrix(case("diagonal-norm.txt"), ax=new())) == {
        "A": {(4, 3)},
        "B": {(3, 1), (3, 2)},
        "AB": {(4, 1), (4, 2)},
    }


def test_the_four_rows_of_a_pattern_are_framed():
    M = sympy.diag(sympy.Symbol("e"), sympy.Matrix(case("tridiagonal.txt")))
    assert frames(matrix(M, ax=new())) == {"": set(itertools.product([2, 3, 4, 5], repeat=2))}


def test_tied_blocks_are_framed():
    assert frames(matrix(hc.parse_matrix("[a 0 x; 0 b x; x x c]"), ax=new())) == {"": {(3, 1), (3, 2)}}


def test_a_report_shows_its_own_matrix_and_not_that_of_its_cone():
    report = dataclasses.replace(hc.verify(case("diagonal-norm.txt")), homogeneous=True, cone=VINBERG)
    assert len(matrix(report, ax=new()).get_yticks()) == 4


def test_ordering_moves_entries_and_keeps_row_numbers():
    ax = matrix(hc.parse_matrix("[c x y; x a 0; y 0 b]"), ordered=True, ax=new())
    written = {text.get_position(): text.get_text().strip("$") for text in ax.texts}
    assert [[written[j, i] for j in range(3)] for i in range(3)] == [list("a0x"), list("0by"), list("xyc")]
    assert [label.get_text() for label in ax.get_xticklabels()] == ["2", "3", "1"]


@pytest.mark.parametrize("name", ["$a$", r"$\frac{<script>" + "a" * 200])
def test_odd_names_stay_text(name):
    a, x, b = sympy.Symbol(name), *sympy.symbols("x b")
    figure = cone_overview(sympy.Matrix([[b, a], [a, x]]), Figure())
    figure.set_layout_engine("none")
    figure.draw_without_rendering()
    assert any(text.get_text().replace(r"\$", "$").startswith(name[:10]) for text in figure.axes[0].texts)


def test_the_dual_diagram_reverses_indices_and_keeps_colours():
    ax = order_diagram(hc.catalog.matrix_norm(2, 5), ax=new())
    own, dual = (artist for artist in ax.collections if isinstance(artist, EllipseCollection))
    numbers = {text.get_position(): text.get_text() for text in ax.texts}
    for nodes, labels in ((own, "123"), (dual, "321")):
        assert [to_hex(edge).upper() for edge in nodes.get_edgecolors()] == [colour(i) for i in range(3)]
        assert "".join(numbers[tuple(point)] for point in nodes.get_offsets()) == labels
    assert np.all(np.diff(own.get_offsets()[:, 1]) > 0) and np.all(np.diff(dual.get_offsets()[:, 1]) < 0)
    assert sorted(text.get_text() for text in ax.texts if text.get_bbox_patch()) == list("115555")


@pytest.mark.parametrize("cone", [ZIGZAG, ZIGZAG.dual(), VINBERG.dual() * ZIGZAG * VINBERG, hc.catalog.orthant(5)])
def test_the_layout_keeps_the_order_and_separates_indices(cone):
    points = layout(weight_table(cone))
    assert all(points[i, 1] > points[j, 1] for i, j in cone.weights)
    assert min(np.linalg.norm(p - q) for p, q in itertools.combinations(points, 2)) > 0.999


def test_lazy_weights_are_the_exact_ones(monkeypatch):
    monkeypatch.setattr(_cone_lazy, "LARGE", 0)
    norm, star = hc.catalog.matrix_norm(3, 4), hc.Cone.from_graph([(0, 1), (0, 2), (0, 3), (2, 3)])
    for cone in (norm, norm.dual(), star, (star.dual() * norm).rename("y")):
        table = weight_table(cone)
        assert {(i, j): table[i, j] for i, j in np.argwhere(table)} == cone.weights


@pytest.mark.parametrize("cone", [ZIGZAG, VINBERG.dual(), hc.catalog.matrix_norm(2, 3)])
def test_the_steps_are_those_of_the_cone(cone):
    forms = cone.siegel_steps()
    expected = [f"step {k}: p = {B.p}\ndimension {hc.siegel_cone(B).dim}" for k, B in enumerate(forms, 1)]
    texts = [text.get_text() for text in siegel_construction(cone, ax=new()).texts if text.get_gid() == "step"]
    assert texts == ["the ray\ndimension 1", *expected]


def test_vinbergs_cone_has_a_disc_in_a_square():
    ax = section(VINBERG, levels=[1], ax=new())
    assert np.allclose(np.linalg.norm(boundary(ax, "K"), axis=0), 1)
    assert np.allclose(abs(boundary(ax, "K*")).max(axis=0), 1)
    assert np.allclose(-np.log(1 - (curves(ax, "level 1")[0] ** 2).sum(axis=0)), 1)


@pytest.mark.parametrize("pairing", ["local", "trace", "dot"])
@pytest.mark.parametrize("cone", [ZIGZAG, VINBERG.dual(), hc.catalog.hermitian(3, "C")])
def test_boundaries_are_where_an_eigenvalue_vanishes(cone, pairing):
    kernels = hc.Kernels(cone)
    center = kernels.identity + 0.1 * kernels.random_point(seed=1)
    cut = Section(cone, 2, None, center, pairing, (), None)
    ax = section(cone, center=center, levels=(), pairing=pairing, ax=new())
    own, dual = (cut.points(boundary(ax, name)) for name in ("K", "K*"))
    dual = kernels.barrier(center).hessian @ dual if pairing == "local" else dual
    assert abs(smallest_eigenvalues(cone, own)).max() < 1e-5
    assert abs(smallest_eigenvalues(cone.dual("trace" if pairing == "trace" else "dot"), dual)).max() < 1e-5
    if pairing == "local":
        assert (abs(smallest_eigenvalues(cone, cut.points(boundary(ax, "K*")))).max() < 1e-5) == cone.is_symmetric


def test_a_dikin_ellipse_has_local_norm_one():
    X, directions = np.array([[1, 0, 0.5], [0, 1, -0.2], [0.5, -0.2, 1]]), ["x_2", "x_4"]
    by_point, by_pair = (section(VINBERG, directions, dikin=[point], ax=new()) for point in (X, (0.5, -0.2)))
    assert np.allclose(curves(by_point, "Dikin"), curves(by_pair, "Dikin"))
    for s, t in curves(by_point, "Dikin")[0].T:
        step = np.linalg.solve(X, np.array([[1, 0, s], [0, 1, t], [s, t, 1]]) - X)
        assert np.trace(step @ step) == pytest.approx(1)


def test_an_automorphism_carries_the_boundary_to_itself():
    ax = section(hc.catalog.lorentz(3), automorphism=[(0.1, 0), (0.3, -0.4)], ax=new())
    spokes = np.array(next(artist for artist in ax.collections if artist.get_gid() == "spokes of y").get_segments())
    cut = Section(hc.catalog.lorentz(3), 2, None, None, "local", (), None)
    assert np.allclose(spokes[:, 0], (0.3, -0.4))
    assert abs(smallest_eigenvalues(cut.cone, cut.points(spokes[:, 1].T))).max() < 1e-5


def test_the_default_plane_goes_through_given_points():
    points = [[2, 1, 1, 0, 1], [4, 2, 1, 1, 3]]
    cut = Section(VINBERG, 2, None, None, "local", (), points)
    assert np.allclose([cut.points(end) for end in cut.ends], points)


@pytest.mark.parametrize("cone", [VINBERG, hc.catalog.psd(2)])
def test_solids_have_their_vertices_on_the_boundary(cone, monkeypatch):
    bodies = {}
    monkeypatch.setattr("homcone.viz._section_solids._body", lambda *given: bodies.update({given[-1]: given[1]}))
    section3d(cone, pairing="dot", ax=new("3d"))
    cut = Section(cone, 3, None, None, "dot", (), None)
    assert abs(smallest_eigenvalues(cone, cut.points(bodies["K"]))).max() < 1e-4
    assert abs(smallest_eigenvalues(cone.dual(), cut.points(bodies["K*"]))).max() < 1e-4


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda: section(hc.catalog.orthant(1)), "dimension 1 has no section"),
        (lambda: section3d(hc.catalog.orthant(2)), "no section of dimension 3"),
        (lambda: section(VINBERG, directions=["x_2", "x_2"]), "linearly independent"),
        (lambda: section(VINBERG, directions=["x_2", "z"]), "z in a direction is not one of"),
        (lambda: section(VINBERG, directions=3), "must be a list"),
        (lambda: section(VINBERG, center=[1, 2, 1, 0, 1]), "not in the interior"),
        (lambda: section(VINBERG, center=[1, 2]), "5 entries"),
        (lambda: section(VINBERG, dikin=[(2, 2)]), "not in the interior"),
        (lambda: section(VINBERG, dikin=[(np.nan, 0)]), "finite"),
        (lambda: section(VINBERG, ["x_2", "x_4"], dikin=[[2, 0, 1, 0, 1]]), "not in the section"),
        (lambda: section(VINBERG, automorphism=[(0, 0)]), "two points"),
        (lambda: section(VINBERG, levels=[-1]), "positive"),
        (lambda: section(VINBERG, pairing="other"), "pairing"),
        (lambda: section(hc.verify(hc.parse_matrix("[a, p*x; p*x, b]"), parameters="p")), "depends on p"),
        (lambda: section3d(VINBERG, ax=new()), "projection 3d"),
        (lambda: order_diagram(hc.catalog.orthant(5000)), "rank 5,000"),
        (lambda: siegel_construction(hc.verify(case("tridiagonal.txt"))), "needs a verified cone"),
        (lambda: matrix("[a]"), "not text"),
        (lambda: cone_overview(VINBERG, new()), "Figure"),
    ],
)
def test_bad_input_gets_one_line(draw, message):
    with pytest.raises(hc.InputError, match=message) as error:
        draw()
    assert "\n" not in str(error.value)


@pytest.mark.parametrize(
    ("item", "count"),
    [
        (lambda: case("tridiagonal.txt"), 2),
        (lambda: case("arrow.txt"), 5),
        (lambda: case("parametric.txt"), 1),
        (lambda: hc.verify(hc.parse_matrix("[a, p*x; p*x, b]"), parameters="p"), 3),
        (lambda: hc.catalog.orthant(1), 2),
        (lambda: hc.catalog.orthant(2), 4),
        (lambda: hc.catalog.matrix_norm(50, 2000), 3),
        (lambda: hc.catalog.psd(1500).dual(), 1),
    ],
)
def test_an_overview_has_no_empty_panel(item, count):
    before = dict(matplotlib.rcParams)
    figure = cone_overview(item(), Figure())
    assert len(figure.axes) == count and all(ax.has_data() or ax.texts for ax in figure.axes)
    assert dict(matplotlib.rcParams) == before


def test_given_axes_need_no_pyplot(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    monkeypatch.delattr(matplotlib, "pyplot", raising=False)
    assert len(cone_overview(hc.catalog.lorentz(3), Figure()).axes) == 4
    assert section3d(hc.catalog.lorentz(3), ax=new("3d")).has_data()


def test_no_label_is_clipped():
    figure = Figure(figsize=(4.8, 5.6), layout="constrained")
    ax = section(VINBERG, levels=(), ax=figure.add_subplot())
    figure.draw_without_rendering()
    for label in (ax.title, ax.yaxis.label, *ax.texts):
        assert figure.bbox.count_contains(label.get_window_extent().corners()) == 4


@pytest.mark.parametrize(
    ("directions", "labels"),
    [
        (["y", "x"], ("$y$", "$x$")),
        (["x", "a"], ("$x$", "$a -1$")),
        (["x", {"y": 2}], (r"$\theta_1$", r"$\theta_2$")),
        (["x", {"a": 2, "b": -1}], (r"$\theta_1$", r"$\theta_2$")),
    ],
)
def test_axes_along_plain_variables_have_their_names(directions, labels):
    cone = hc.Cone.from_matrix(hc.parse_matrix("[a 0 x; 0 b y; x y c]"))
    ax = section(cone, directions, dual=False, levels=(), ax=new())
    assert (ax.get_xlabel(), ax.get_ylabel()) == labels


def test_an_entry_has_the_hue_of_its_later_block():
    cells = matrix(hc.parse_matrix("[a 0 x; 0 b y; x y c]"), ax=new()).collections[0]
    centres = (tuple(path.vertices[:4].mean(axis=0).round()) for path in cells.get_paths())
    depth = dict(zip(centres, 1 - cells.get_facecolors()[:, :3], strict=True))
    for entry in ((0, 2), (2, 1)):
        assert np.allclose(depth[entry] / depth[entry].sum(), depth[2, 2] / depth[2, 2].sum())
