"""Lines of a DXF drawing become nodes and members, and a design's drawing reads back in."""

import pytest

import kingpost as kp

ezdxf = pytest.importorskip("ezdxf")
pytestmark = pytest.mark.filterwarnings("ignore::kingpost.InputWarning")


@pytest.fixture
def drawing():
    return ezdxf.new(units=0)


@pytest.fixture
def load(drawing, tmp_path):
    def loaded(options="", more="", fmt="asc"):
        drawing.saveas(tmp_path / "t.DXF", fmt=fmt)
        (tmp_path / "p.toml").write_text(f"members = {{ file = 't.DXF' {options} }}\nsupports.'x=0' = 'xy'\n{more}")
        return kp.load(tmp_path / "p.toml").structure

    return loaded


@pytest.mark.parametrize("fmt", ["asc", "bin"])
def test_near_ends_are_merged_and_reported(drawing, load, fmt):
    space = drawing.modelspace()
    space.add_line((4.0001, 0), (0, 3), dxfattribs={"layer": "Tie"})
    space.add_lwpolyline([(0, 3), (0, 0), (4, 0)])
    with pytest.warns(kp.InputWarning, match=r"tolerance 0.0004, moving them to node 3 at \(4, 0\) by 0.0001"):
        found = load(fmt=fmt)
    members = {"1-2": (1, 2), "1-3": (1, 3), "2-3": (2, 3)}
    assert found == kp.Truss({1: (0, 0), 2: (0, 3), 3: (4, 0)}, members, {"Tie": ["2-3"]})
    with pytest.warns(kp.InputWarning, match="left gaps wider than the tolerance 1e-05 open: 0.0001"):
        assert len(load(", tolerance = 1e-5").nodes) == 4
    named = load(", groups = false, scale = 2", "nodes.tip = [8, 0]")
    assert (set(named.members), named.groups) == ({"1-2", "1-tip", "2-tip"}, {})


def test_a_chord_is_split_where_lines_end_but_not_where_they_cross(drawing, load):
    for ends in ([(0, 0), (4, 0)], [(2, 0), (0, 2)], [(0, 0), (2, 2)], [(2, 0), (4, 0)], [(2, 2), (2, 2)]):
        drawing.modelspace().add_line(*ends)
    assert set(load().members) == {"1-3", "3-5", "2-3", "1-4"}
    assert set(load(", split = false").members) == {"1-5", "3-5", "2-3", "1-4"}


def test_blocks_and_layers(drawing, load):
    drawing.blocks.new("bar", base_point=(1, 0)).add_line((1, 0), (2, 0))
    drawing.blocks.new("post").add_blockref("bar", (0, 0), dxfattribs={"rotation": 90, "xscale": 3})
    space = drawing.modelspace()
    space.add_blockref("post", (0, 0), dxfattribs={"layer": "posts"}).grid((1, 2), (0, 4))
    space.add_polyline3d([(0, 3, 0), (4, 3, 0)], dxfattribs={"layer": "beam"})
    drawing.layers.add("sketch").off()
    space.add_line((0, 0), (9, 9), dxfattribs={"layer": "SKETCH"})
    space.add_arc((0, 0), 1, 0, 90)
    with pytest.warns(kp.InputWarning, match="not straight: ARC on layer 0"):
        found = load()
    assert found.nodes == {1: (0, 0), 2: (0, 3), 3: (4, 0), 4: (4, 3)}
    assert found.groups == {"posts": ("1-2", "3-4"), "beam": ("2-4",)}
    assert load(", layers = ['Sketch']").nodes == {1: (0, 0), 2: (9, 9)}
    with pytest.raises(kp.InputError, match="did you mean 'posts'"):
        load(", layers = ['post']")


def test_limits_and_damage(drawing, load, tmp_path):
    block = drawing.blocks.new("bar")
    block.add_line((0, 0), (1, 0))
    drawing.modelspace().add_blockref("bar", (0, 0)).grid((1000, 1000), (1, 1))
    with pytest.raises(kp.InputError, match="limit of 200,000 lines"):
        load()
    block.add_blockref("bar", (0, 0))
    with pytest.raises(kp.InputError, match="limit of 32 levels"):
        load()
    (tmp_path / "t.DXF").write_bytes((tmp_path / "t.DXF").read_bytes()[:3000])
    with pytest.raises(kp.InputError, match="not a valid DXF"):
        kp.load(tmp_path / "p.toml")


def test_a_design_reads_back(root, tmp_path):
    result = kp.load_result(root / "tests/fixtures/format-1-frame-result.json")
    kp.save(result, tmp_path / "out.dxf")
    (tmp_path / "p.toml").write_text("kind = 'frame'\nmembers = 'out.dxf'\nsupports.'y=0' = 'xy'")
    found = kp.load(tmp_path / "p.toml").structure
    assert sorted(found.nodes.values()) == sorted(result.nodes.values())
    assert (len(found.members), found.groups) == (5, {"rafters": ("2-3", "3-5")})
    assert not ezdxf.readfile(tmp_path / "out.dxf").audit().has_errors
