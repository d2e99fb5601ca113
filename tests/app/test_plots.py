from dataclasses import replace

import numpy as np
import pytest
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba

import kingpost as kp
from kingpost.plots import style


@pytest.fixture(scope="module")
def bracket():
    """The tie carries √2 in tension and the strut 1 in compression."""
    problem = kp.TrussProblem(
        kp.Truss({1: (0, 0), 2: (0, 1), 3: (1, 0)}, {"strut": (1, 3), "tie": (2, 3)}),
        supports={"x=0": "xy"},
        loads={"P": {3: (0, -1)}},
        material={"E": 1, "density": 1},
        design={"behaviour": "plastic"},
        limits={"stress": 1},
        title=r"$\nonsense$ <b>",
    )
    return kp.solve(problem)


def words(figure):
    return " ".join(text.get_text() for text in figure.texts)


def test_width_shows_area_and_colour_the_sign(bracket):
    drawn = [item for item in kp.plot(bracket).axes[0].collections if isinstance(item, LineCollection)]
    members = max(drawn, key=lambda item: max(item.get_linewidths()))
    (tie, strut), colours = members.get_linewidths(), members.get_colors()
    assert tie / strut == pytest.approx(np.sqrt(2))
    assert [tuple(colour) for colour in colours] == [to_rgba(style.TENSION), to_rgba(style.COMPRESSION)]


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.SVG", b"<?xml"), ("a.pdf", b"%PDF")])
def test_each_format_is_saved_whatever_the_title(bracket, tmp_path, name, start):
    kp.plot(bracket, tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)


def test_a_mode_is_captioned_with_its_frequency(bracket):
    assert "Mode 2: " in words(kp.plot(bracket, mode=2))


def test_a_space_truss_gets_space_axes(random_truss):
    figure = kp.plot(random_truss(0, 3))
    assert {axes.name for axes in figure.axes} == {"3d"}


def test_a_collapse_shows_its_mechanism(bracket):
    given = replace(bracket.problem, design={}, areas=1.0)
    assert "Collapse mechanism" in words(kp.plot(kp.solve(given)))


@pytest.mark.parametrize(
    ("settings", "cause"), [({"case": "Q"}, "no load case"), ({"mode": 3}, "no mode 3"), ({"path": "a.bmp"}, ".png")]
)
def test_what_cannot_be_drawn_is_named(bracket, settings, cause):
    with pytest.raises(kp.InputError, match=cause):
        kp.plot(bracket, **settings)


def test_many_supports_that_no_member_reaches_are_left_out():
    nodes = [*((0, y) for y in range(20)), (10, 10)]
    truss = kp.Truss(nodes, [(node, 20) for node in range(20)])
    problem = kp.TrussProblem(truss, supports={"x=0": "xy"}, loads={"P": {20: (0, -1)}}, material={"E": 1})

    def pins(shown):
        return sum(len(line.get_xdata()) for line in kp.plot(shown).axes[0].lines if line.get_label() == "pin")

    assert pins(problem) == 20
    assert pins(replace(problem, areas=[1] + [0] * 18 + [1])) == 2
