"""Meshes from OBJ, PLY, STL and OFF files."""

import codecs
import io
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from kingpost.files.decoding import decoded
from kingpost.files.reading import naming, read_bytes
from kingpost.models.errors import InputError, listing
from kingpost.models.membrane.mesh import Mesh, components, triples
from kingpost.models.values import Floats, Ints

FORMATS = (".obj", ".ply", ".stl", ".off")
# Of the mesh's size: room for coordinates kept in single precision.
_SAME_POINT = 3e-7
_HIGH_BYTES = bytes(range(128)) + b"?" * 128


def read_mesh(path: str | Path) -> Mesh:
    """Read a surface. Quadrilaterals are split, duplicate vertices merged, and unused ones dropped."""
    path = Path(path)
    with naming(path):
        if (suffix := path.suffix.lower()) not in FORMATS:
            raise InputError(f"is not a kind of mesh that can be read; use {listing(FORMATS)}")
        vertices, triangles = _parsed(read_bytes(path), suffix[1:])
        return Mesh(*_merged(triples(vertices, "vertices"), triangles))


def _parsed(content: bytes, form: str) -> tuple[Floats, Ints]:
    import trimesh

    content = _as_ascii(content, form)
    if form in ("obj", "off"):
        content = _geometry_only(content, form)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            found: Any = trimesh.load_mesh(
                io.BytesIO(content), form, process=False, maintain_order=True, skip_materials=True, fix_texture=False
            )
        vertices, triangles = np.asarray(found.vertices, dtype=float), np.asarray(found.faces, dtype=np.intp)
    # The parsers have no error class of their own.
    except Exception as error:
        raise InputError(f"is not a valid {form.upper()} file ({error!s:.80}); export it again") from None
    if not triangles.size:
        raise InputError(f"holds no faces that can be read as {form.upper()}; export the surface as a mesh")
    if triangles.min() < 0 or triangles.max() >= len(vertices):
        raise InputError(f"has a face that names a vertex beyond its {len(vertices)}; export it again")
    return vertices, triangles


def _as_ascii(content: bytes, form: str) -> bytes:
    """A text mesh without its byte-order mark, and with plain line ends. A binary one is left alone."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or (form in ("obj", "off") and 0 in content[:2]):
        content = decoded(content)[0].encode()
    content = content.removeprefix(codecs.BOM_UTF8)
    if b"\0" in content or b"format binary" in content[:100]:
        return content
    return b"\n".join(content.strip().splitlines()).translate(_HIGH_BYTES) + b"\n"


def _geometry_only(content: bytes, form: str) -> bytes:
    """Names and comments may be in any encoding, and materials would have the faces regrouped."""
    lines = content.replace(b"\\\n", b" ").splitlines()
    rows = [words for line in lines if (words := line.partition(b"#")[0].split())]
    if form == "obj":
        kept, count = [], 0
        for words in rows:
            if words[0] == b"v":
                kept.append(words[:4])
                count += 1
            elif words[0] == b"f":
                # A negative number counts back from the last vertex so far.
                corners = (word.partition(b"/")[0] for word in words[1:])
                back = (b"%d" % (count + 1 - int(c[1:])) if c[:1] == b"-" and c[1:].isdigit() else c for c in corners)
                kept.append([b"f", *back])
        rows = kept
    return b"\n".join(b" ".join(words) for words in rows) + b"\n"


def _merged(vertices: Floats, triangles: Ints) -> tuple[Floats, Ints]:
    """The vertices that remain keep their order. A triangle that names one twice is a quadrilateral's padding."""
    used, corners = np.unique(triangles, return_inverse=True)
    points = vertices[used]
    distinct, same = np.unique(points, axis=0, return_inverse=True)
    pairs = KDTree(distinct).query_pairs(_SAME_POINT * np.ptp(points, axis=0).max(), output_type="ndarray")
    _, first, group = np.unique(
        components(len(distinct), *pairs.T)[same.ravel()], return_index=True, return_inverse=True
    )
    merged = np.argsort(np.argsort(first))[group][corners.reshape(-1, 3)]
    proper = (triangles != np.roll(triangles, 1, axis=1)).all(axis=1)
    return points[np.sort(first)], merged[proper]
