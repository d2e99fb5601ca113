"""The shape of problem files. Values are judged by the data classes, which Python users meet too."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import PydanticCustomError

from kingpost.models.errors import InputError, suggestion

Name = int | float | str
"""An id, or a selector such as "x=0"."""

_EXPECTED = {
    "float_type": "a number",
    "int_type": "a whole number",
    "bool_type": "true or false",
    "string_type": "text in quotes",
    "list_type": "a list, as [1, 2]",
    "dict_type": "a table of keys",
    "model_type": "a table of keys",
}


class Table(BaseModel):
    """A table with fixed keys, which match whatever their letter case and surrounding space."""

    model_config = ConfigDict(extra="forbid", strict=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        names = {name.lower(): name for name in cls.model_fields}
        table = {}
        for key, value in given.items():
            name = names.get(key.strip().lower())
            if name is None or name in table:
                cause = "is given twice; keep one" if name else f"unknown key; {suggestion(key, cls.model_fields)}"
                raise PydanticCustomError("key", "{cause}", {"cause": cause, "key": key})
            table[name] = value
        return {name: value for name, value in table.items() if value is not None}

    @classmethod
    def read(cls, document: Mapping[str, Any]) -> Self:
        """Validate, turning the most telling complaint into one input error."""
        try:
            return cls.model_validate(document)
        except ValidationError as invalid:
            complaints = [_complaint(error, document) for error in invalid.errors(include_url=False)[:50]]
        # Each branch of a union complains; the one that got deepest is the one the user meant.
        first = complaints[0][0]
        path, message = max((c for c in complaints if c[0][: len(first)] == first), key=lambda c: len(c[0]))
        # A position in a list tells which row is meant, but within a vector it would read as an id.
        steps = path[:-1] if path and isinstance(path[-1], int) else path
        raise InputError(message, ".".join(map(str, steps)) or None)

    def given(self, *leaving_out: str) -> dict[str, Any]:
        """The keys that the file has, as plain dicts and lists."""
        return self.model_dump(exclude_unset=True, exclude={"format", "kind", "encoding", *leaving_out})


def _complaint(error: Any, document: Any) -> tuple[list[str | int], str]:
    path: list[str | int] = []
    for step in error["loc"]:
        if isinstance(document, dict):
            keys = {key.strip().lower(): key for key in document} if step not in document else {}
            if (key := keys.get(str(step).lower(), step)) in document:
                path, document = [*path, key], document[key]
        elif isinstance(document, list) and isinstance(step, int):
            path, document = [*path, step], document[step]
    if error["type"] == "key":
        return [*path, error["ctx"]["key"]], error["msg"]
    if error["type"] == "missing":
        return [*path, error["loc"][-1]], "is missing; add it"
    if expected := _EXPECTED.get(error["type"]):
        return path, f"expected {expected}, got {error['input']!r:.60}"
    return path, str(error.get("ctx", {}).get("error", error["msg"]))


class TableSource(Table):
    """A table in a CSV or xlsx file."""

    file: str
    sheet: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None


class DrawingSource(Table):
    """Members as the lines of a DXF drawing."""

    file: str
    tolerance: float | None = None
    scale: float | None = None
    layers: list[str] | None = None
    groups: bool = True
    split: bool = True


class ProblemFile(Table):
    """The keys of every kind of problem."""

    format: float = 1
    kind: str = "truss"
    title: str = ""
    units: str = ""
    encoding: str | None = None

    @abstractmethod
    def problem(self) -> Any:
        """The problem that the file states."""
