"""Mesh files, membrane problems and results on disk, and their pictures."""

import struct

import numpy as np
import pytest

import kingpost as kp

POINTS = [(x, y, x * y / 4) for y in range(3) for x in range(3)]
QUADS = [(a, a + 1, a + 4, a + 3) for a in (0, 1, 3, 4)]
TRIANGLES = [triangle for a, b, c, d in QUADS for triangle in ((a, b, c), (a, c, d))]
ROWS = "".join("{} {} {}\n".format(*point) for point in POINTS)
FACES = "".join("4 {} {} {} {}\n".format(*quad) for quad in QUADS)
MIXED = "".join(f"{len(face)} {' '.join(map(str, face))}\n" for face in (*TRIANGLES[:2], *QUADS[1:]))
VERTICES = "".join(f"v {row}\n" for row in ROWS.splitlines())
OBJ = VERTICES + "".join("f {} {} {} {}\n".format(*(v + 1 for v in quad)) for quad in QUADS)


def ply(form, faces):
    axes = "".join(f"property float {axis}\n" for axis in "xyz")
    listed = f"element face {faces}\nproperty list uchar int vertex_indices\n"
    return f"ply\nformat {form} 1.0\nelement vertex 9\n{axes}{listed}end_header\n"


FILES = {
    "quads.obj": OBJ,
    "windows.OBJ": b"\xef\xbb\xbf" + OBJ.replace("\n", "\r\n").encode() + b"# H\xf6he\r\n",
    "parts.obj": "".join(
        f"o part{i}\nusemtl m{i}\nvt 0 0\n"
        + "".join("v {} {} {}\n".format(*POINTS[v]) for v in quad)
        + "f -4/1 -3/1 -2/1 -1/1\n"
        for i, quad in enumerate(QUADS)
    ),
    "mixed.obj": VERTICES + "f 1 2 5\nf 1 5 4 4\n" + "\n".join(OBJ.splitlines()[10:]),
    "quads.off": f"OFF\n# a comment\n9 4 0\n{ROWS}{FACES}",
    "mixed.off": f"OFF\n9 5 0\n{ROWS}{MIXED}",
    "quads.ply": ply("ascii", 4) + ROWS + FACES,
    "mixed.ply": ply("ascii", 5) + ROWS + MIXED,
    "binary.ply": ply("binary_little_endian", 4).encode()
    + np.array(POINTS, "<f4").tobytes()
    + b"".join(struct.pack("<B4i", 4, *quad) for quad in QUADS),
    "text.stl": "solid s\n"
    + "".join(
        "facet normal 0 0 1\nouter loop\n"
        + "".join("vertex {} {} {}\n".format(*POINTS[v]) for v in triangle)
        + "endloop\nendfacet\n"
        for triangle in TRIANGLES
    )
    + "endsolid s\n",
    "binary.stl": bytes(80)
    + struct.pack("<I", 8)
    + b"".join(struct.pack("<12fH", 0, 0, 1, *np.array(POINTS)[list(t)].ravel(), 0) for t in TRIANGLES),
}


def written(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_same_surface(tmp_path, name):
    mesh = kp.read_mesh(written(tmp_path / name, FILES[name]))
    assert sorted(map(tuple, mesh.vertices.tolist())) == sorted(POINTS)
    assert len(mesh.triangles) == 8
    assert mesh.area_vectors()[:, 2].sum() == pytest.approx(4)
    if name.startswith(("quads", "mixed")):
        assert list(map(tuple, mesh.vertices.tolist())) == POINTS


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.obj", VERTICES, "no faces"),
        ("a.obj", OBJ + "f 1 2 30\n", "export it again"),
        ("a.ply", "not a mesh", "not a valid PLY"),
        ("a.stl", "", "STL"),
        ("a.off", f"OFF\n9 1 0\n{ROWS}3 0 1 2\n", "degenerate"),
        ("a.step", OBJ, "use .obj"),
    ],
)
def test_bad_files_are_named(tmp_path, name, content, message):
    with pytest.raises(kp.InputError, match=f"{name}: .*{message}"):
        kp.read_mesh(written(tmp_path / name, content))


def test_a_mesh_is_found_beside_its_problem_and_saved_inline(tmp_path):
    mesh = written(tmp_path / "roof.obj", OBJ)
    path = written(tmp_path / "roof.toml", 'kind = "membrane"\n[surface]\nmesh = "roof.obj"\n')
    problem = kp.load(path)
    kp.save(problem, tmp_path / "copy.toml")
    mesh.unlink()
    assert kp.load(tmp_path / "copy.toml") == problem
    with pytest.raises(kp.InputError, match=r"roof\.obj: cannot be read"):
        kp.load(path)


@pytest.mark.parametrize(
    "name", ["examples/vault", "examples/canopy", "examples/hypar", "tests/fixtures/format-1-membrane"]
)
@pytest.mark.parametrize("suffix", ["toml", "json"])
def test_problems_survive_saving(root, tmp_path, name, suffix):
    problem = kp.load(root / f"{name}.toml")
    kp.save(problem, tmp_path / f"copy.{suffix}")
    assert kp.load(tmp_path / f"copy.{suffix}") == problem


def test_a_result_opens_again_and_is_drawn(root, tmp_path):
    problem = kp.load(root / "tests/fixtures/format-1-membrane.toml")
    assert (problem.panel_count, problem.material.E_weft, problem.design.boundary) == (4, 600, "fixed")
    result = kp.solve(problem, options={"sweep": 3})
    kp.save(result, tmp_path / "result.json")
    again = kp.load_result(tmp_path / "result.json")
    found = again.problem.assess(again.design)
    assert found.check.passed
    assert found.metrics["mean_cov"] == result.metrics["mean_cov"]
    captions = " ".join(axes.get_title() for axes in kp.plot(again).axes).lower()
    assert all(word in captions for word in ("surface", "gaussian", "mean", "trade-off", "stress", "pattern"))
    assert "stress" not in " ".join(axes.get_title() for axes in kp.plot(problem).axes).lower()


def test_a_format_1_result_still_opens_and_passes(root):
    result = kp.load_result(root / "tests/fixtures/format-1-membrane-result.json")
    found = result.problem.assess(result.design)
    assert found.check.passed
    assert found.metrics["area"] == pytest.approx(result.metrics["area"])
    assert result.design.equilibrium.shape == (9, 3)
