"""The JSON Schema of problem files, for editors."""

from pkgutil import resolve_name
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from kingpost.files.problems import KINDS
from kingpost.files.reading import FORMAT
from kingpost.files.schema import DrawingSource, TableSource
from kingpost.files.sources import TABLES

_PATH = {"type": "string", "description": "A path, relative to this file."}
_TABLE, _DRAWING = ({"$ref": f"#/$defs/{model.__name__}"} for model in (TableSource, DrawingSource))


class _Plain(GenerateJsonSchema):
    """Without the titles that only repeat each key."""

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def problem_schema() -> dict[str, Any]:
    """One schema for all kinds, in which `kind` chooses the keys."""
    files = {kind: resolve_name(name) for kind, name in KINDS.items()}
    models = [*files.values(), TableSource, DrawingSource]
    tables = models_json_schema([(model, "validation") for model in models], schema_generator=_Plain)[1]["$defs"]
    for table in tables.values():
        if catalogue := table["properties"].get("catalogue"):
            _allow(catalogue, _TABLE)
    choices = []
    for kind, model in files.items():
        keys = tables[model.__name__]["properties"]
        keys |= {"$schema": {"type": "string"}, "kind": {"const": kind}, "format": {"const": FORMAT}}
        if "loads" in keys:
            _allow(keys["loads"]["anyOf"][0]["additionalProperties"], _PATH, _TABLE)
        for name in keys.keys() & TABLES:
            _allow(keys[name], _PATH, _TABLE, *[_DRAWING] * (name == "members"))
        # A drawing under members makes the nodes.
        required = [name for name in tables[model.__name__].get("required", ()) if name != "nodes"]
        tables[model.__name__]["required"] = required
        stated = {"properties": {"kind": {"const": kind}}, "required": [] if kind == "truss" else ["kind"]}
        choices.append({"if": stated, "then": {"$ref": f"#/$defs/{model.__name__}"}})
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": f"Kingpost problem, format {FORMAT}",
        "type": "object",
        "properties": {"kind": {"enum": list(KINDS), "default": "truss"}},
        "allOf": choices,
        "$defs": tables,
    }


def _allow(schema: dict[str, Any], *others: dict[str, Any]) -> None:
    own = schema.get("anyOf") or [dict(schema)]
    schema.clear()
    schema["anyOf"] = [*own, *others]
