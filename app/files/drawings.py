"""Nodes and members from the lines of a DXF drawing."""

from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from kingpost.files.joining import joined
from kingpost.files.reading import MOST_LEVELS, read_bytes, remark
from kingpost.files.schema import DrawingSource
from kingpost.files.units import DXF_UNITS
from kingpost.models.errors import InputError, listing, suggestion
from kingpost.models.values import LARGEST, Floats, non_negative, positive

MOST_LINES = 200_000
_CURVES = ("ARC", "CIRCLE", "ELLIPSE", "SPLINE", "HELIX", "MLINE", "3DFACE", "3DSOLID", "MESH")
_TOO_MANY = f"has more than the limit of {MOST_LINES:,} lines; copy the structure into a drawing of its own"


@dataclass
class _Lines:
    ends: list[Floats] = field(default_factory=list)
    """Pieces of shape (lines, 2, 3)."""
    layers: list[str] = field(default_factory=list)
    curves: set[tuple[str, str]] = field(default_factory=set)
    """The kind and layer of whatever has a shape but is no straight line."""


def read_drawing(source: DrawingSource, nodes: Any, unit: str | None) -> dict[str, dict[str, Any]]:
    """The keys `nodes`, `members` and `groups`. Ends that fall on the given `nodes` take their names."""
    path = Path(source.file)
    document, lines = _opened(path)
    spelt = {layer.dxf.name.casefold(): layer.dxf.name for layer in document.layers}
    layers = [spelt.setdefault(name.casefold(), name) for name in lines.layers]
    chosen = _chosen(document, source, set(layers))
    if curves := sorted(
        f"{kind} on layer {name}" for kind, name in lines.curves if not source.layers or name in chosen
    ):
        remark(path, f"left out what is not straight: {listing(curves)}")
    kept = [position for position, name in enumerate(layers) if name in chosen]
    if not kept:
        raise InputError("has no lines or polylines on a visible layer of its model space; draw the members as lines")
    drawn = next((name for name, code in DXF_UNITS.items() if code == document.units), None)
    if source.scale is None and unit and drawn and drawn != unit:
        remark(path, f"says that it is in {drawn}, but is read in the problem's {unit}; give scale to convert, or 1")
    ends = np.concatenate(lines.ends)[kept] * (1.0 if source.scale is None else positive(source.scale, "scale"))
    if not (np.abs(ends) < LARGEST).all():
        raise InputError("has a coordinate that is not a finite number; export it again")
    tolerance = None if source.tolerance is None else non_negative(source.tolerance, "tolerance")
    groups = [None if layers[position] == "0" or not source.groups else layers[position] for position in kept]
    keys, remarks = joined(ends, groups, nodes, tolerance, source.split)
    if "groups" in keys:
        remarks.append(f"members share a size within each layer: {listing(keys['groups'])}; groups = false frees them")
    for message in remarks:
        remark(path, message)
    return keys


def _opened(path: Path) -> tuple[Any, _Lines]:
    if not find_spec("ezdxf"):
        raise InputError('needs ezdxf; run pip install "kingpost[cad]"')
    from ezdxf.filemanagement import readfile

    read_bytes(path)
    try:
        document = readfile(path)
        return document, _lines(document.modelspace(), {}, 0)
    except (InputError, MemoryError):
        raise
    # A damaged file raises errors of many classes.
    except Exception as error:
        raise InputError(f"is not a valid DXF file ({error!s:.80}); export it again") from None


def _chosen(document: Any, source: DrawingSource, used: set[str]) -> set[str]:
    """The layers asked for, or else those that are visible."""
    if source.layers is None:
        hidden = used & {layer.dxf.name for layer in document.layers if layer.is_off() or layer.is_frozen()}
        if hidden:
            remark(Path(source.file), f"left out the hidden layer {listing(sorted(hidden))}; layers = […] chooses")
        return used - hidden
    known = {name.casefold(): name for name in sorted(used)}
    for name in source.layers:
        if name.strip().casefold() not in known:
            raise InputError(f"has no lines on a layer {name!r:.60}; {suggestion(name, known.values())}", "layers")
    return {known[name.strip().casefold()] for name in source.layers}


def _lines(layout: Any, blocks: dict[str, _Lines], depth: int) -> _Lines:
    """The straight lines of the model space or a block. Each block is read once, however often it is placed."""
    if depth > MOST_LEVELS:
        raise InputError(f"has blocks nested past the limit of {MOST_LEVELS} levels; explode them")
    found = _Lines()
    for entity in layout:
        kind, layer = entity.dxftype(), entity.dxf.get("layer", "0") if entity.dxf.is_supported("layer") else "0"
        if kind == "INSERT":
            _place(entity, found, blocks, depth)
        for part in entity.virtual_entities() if kind in ("LWPOLYLINE", "POLYLINE") else [entity]:
            if part.dxftype() == "LINE":
                found.ends.append(np.array([[part.dxf.start.xyz, part.dxf.end.xyz]]))
                found.layers.append(layer)
            elif part.dxftype() in _CURVES:
                found.curves.add((part.dxftype(), layer))
        if len(found.layers) > MOST_LINES:
            raise InputError(_TOO_MANY)
    return found


def _place(insert: Any, found: _Lines, blocks: dict[str, _Lines], depth: int) -> None:
    name, layer, block = insert.dxf.name, insert.dxf.layer, insert.block()
    if block is None or block.block_record.is_xref:
        raise InputError(f"places the block {name!r:.60}, which it does not hold; bind external references first")
    if name not in blocks:
        blocks[name] = _lines(block, blocks, depth + 1)
    inner = blocks[name]
    # What a block has on layer 0 takes the layer on which the block is placed.
    found.curves |= {(kind, layer if own == "0" else own) for kind, own in inner.curves}
    if len(found.layers) + insert.mcount * len(inner.layers) > MOST_LINES:
        raise InputError(_TOO_MANY)
    if inner.layers:
        ends = np.concatenate(inner.ends)
        for copy in insert.multi_insert() if insert.mcount > 1 else [insert]:
            matrix = np.array(list(copy.matrix44().rows()))
            found.ends.append(ends @ matrix[:3, :3] + matrix[3, :3])
            found.layers += [layer if own == "0" else own for own in inner.layers]
