"""The published schema is current, and agrees with the reader."""

import json
import tomllib

import pytest
from jsonschema import Draft202012Validator

from kingpost.files.json_schema import problem_schema

SCHEMA = problem_schema()
VALIDATOR = Draft202012Validator(SCHEMA)


def test_the_copy_is_current(root):
    Draft202012Validator.check_schema(SCHEMA)
    published = json.loads((root / "docs/problem.schema.json").read_text(encoding="utf-8"))
    assert published == SCHEMA, "run: kingpost schema > docs/problem.schema.json"


def test_every_example_is_valid(root):
    texts = [path.read_text("utf-8") for path in (*root.glob("examples/*.toml"), *root.glob("tests/fixtures/*.toml"))]
    texts.append((root / "docs/tables.md").read_text("utf-8").split("```toml\n")[1].partition("```")[0])
    texts.append('kind = "frame"\nmembers = { file = "a.dxf", tolerance = 1 }\nloads.wind = "wind.csv"')
    for text in texts:
        VALIDATOR.validate(tomllib.loads(text))


@pytest.mark.parametrize(
    "document",
    [{"limits": {"stres": 1}}, {"kind": "arch"}, {"format": 2}, {"map": "."}, {"kind": "site"}, {"nodes": {"file": 1}}],
)
def test_mistakes_are_not(document):
    assert not VALIDATOR.is_valid(document)
