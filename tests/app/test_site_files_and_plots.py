from dataclasses import replace

import pytest
from PIL import Image

import kingpost as kp


@pytest.fixture(scope="module")
def farm(root):
    return kp.load(root / "tests/fixtures/format-1-site.toml")


@pytest.fixture(scope="module")
def result(farm):
    return kp.solve(farm, "hill-climbing", options={"steps": 300})


def test_the_format_1_file_loads(farm):
    assert farm == kp.SiteProblem(
        ["...#....", "...#....", "...##...", "........", "......xx"],
        {"barn": (2, 3), "shed": kp.Facility((1, 2), rotate=False), "house": kp.Facility((2, 2), at=(1, 5))},
        weights=kp.SiteWeights(5000, 20, 2),
        pairs={("barn", "shed"): 3, ("house", "shed"): 0.5},
        title="Farmyard",
        units="cells of 2 m",
    )


@pytest.mark.parametrize("name", ["site.toml", "site.json"])
def test_problems_round_trip(farm, tmp_path, name):
    kp.save(farm, tmp_path / name)
    assert kp.load(tmp_path / name) == farm


def test_a_misspelt_key_is_named(root, tmp_path):
    text = (root / "tests/fixtures/format-1-site.toml").read_text()
    (tmp_path / "site.toml").write_text(text.replace("rotate =", "rotates ="))
    with pytest.raises(kp.InputError, match=r"facilities\.shed\.rotates: unknown key; did you mean 'rotate'"):
        kp.load(tmp_path / "site.toml")


def test_a_saved_result_keeps_its_layout_and_animates(result, tmp_path):
    kp.save(result, tmp_path / "result.json")
    again = kp.load_result(tmp_path / "result.json")
    assert again.design == result.design
    kp.plot(again, tmp_path / "search.gif")
    with Image.open(tmp_path / "search.gif") as animation:
        assert animation.n_frames == len(result.metrics["frames"]) + 1 > 2


def test_the_picture_shows_the_layout_and_the_history(farm, result):
    layout = kp.SiteLayout({"barn": (1, 2, True), "shed": (4, 4)})
    site, costs = kp.plot(replace(result, design=layout)).axes
    assert [tuple(wall.get_bbox().bounds) for wall in site.patches] == [
        (1.5, 0.5, 2, 3),
        (3.5, 3.5, 2, 1),
        (4.5, 0.5, 2, 2),
    ]
    assert site.lines[0].get_xydata().tolist() == [[3.5, 2]]
    assert costs.lines[0].get_ydata()[-1] == result.objective
    assert [text.get_text() for text in kp.plot(farm).axes[0].texts] == ["house"]


def test_only_a_site_search_is_animated(farm, root, tmp_path):
    with pytest.raises(kp.InputError, match="solve first"):
        kp.plot(farm, tmp_path / "a.gif")
    with pytest.raises(kp.InputError, match="only a site layout is animated"):
        kp.plot(kp.load(root / "tests/fixtures/format-1-frame.toml"), tmp_path / "a.gif")
    assert not list(tmp_path.iterdir())


def test_the_door_of_a_single_cell_is_on_the_wall_that_faces_the_road():
    site = kp.SiteProblem(["#..", "#..", "#.."], {"well": kp.Facility((1, 1), at=(2, 2)), "hut": (1, 1)})
    (door,) = kp.plot(site).axes[0].lines
    assert door.get_xydata().tolist() == [[1.5, 2]]
