"""Checked conversion of what users type into the values that the data classes hold."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields, is_dataclass
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, NoReturn, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from kingpost.models.errors import InputError, suggestion

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

Id = int | str
Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]

V = TypeVar("V")
Part = TypeVar("Part", bound="DataclassInstance")

# Products of a few such numbers stay well inside the range of a double.
LARGEST, SMALLEST = 1e50, 1e-50
_WHOLE_NUMBER = re.compile(r"(0|-?[1-9]\d{0,17})(\.0+)?")


def as_id(value: object, key: str | None = None) -> Id:
    """The one spelling of an id: 1, "1" and 1.0 are all 1."""
    if type(value) is int:
        return value
    if isinstance(value, str) and (text := value.strip()):
        whole = _WHOLE_NUMBER.fullmatch(text)
        return int(whole[1]) if whole else text
    if isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value):
        return int(float(value)) if isinstance(value, Integral) or float(value).is_integer() else str(value)
    raise InputError(f"{value!r} is not an id; use a number or a name", key)


class IdMap(dict[Id, V]):
    """A read-only dict in which 1, "1" and 1.0 are the same key."""

    def __missing__(self, key: object) -> V:
        if isinstance(key, str) and key in self:
            return self[as_id(key)]
        raise KeyError(key)

    def __contains__(self, key: object) -> bool:
        return super().__contains__(as_id(key) if isinstance(key, str) and key.strip() else key)

    def get(self, key: Any, default: Any = None) -> Any:
        return self[key] if key in self else default  # noqa: SIM401

    def __reduce__(self) -> tuple[type[Self], tuple[dict[Id, V]]]:
        return type(self), (dict(self),)

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("this table is read-only; copy it with dict(...) and use dataclasses.replace")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse


def by_id(value: object, key: str) -> dict[Id, Any]:
    """A table by id. The rows of a list or array are numbered from 0."""
    if isinstance(value, Mapping):
        table: dict[Id, Any] = {}
        for name, row in value.items():
            if (label := as_id(name, key)) in table:
                raise InputError(f"{label!r} is given twice; keep one", key)
            table[label] = row
        return table
    return dict(enumerate(sequence(value, key)))


def mapping(value: object, key: str) -> dict[Id, Any]:
    """A table whose keys must be spelt out."""
    if not isinstance(value, Mapping):
        raise InputError(f"expected a table of keys and values, got {value!r:.60}", key)
    return by_id(value, key)


def sequence(value: object, key: str) -> list[Any]:
    if isinstance(value, np.ndarray) and value.ndim:
        return list(value.tolist())
    if isinstance(value, str | bytes | Mapping | np.ndarray) or not isinstance(value, Iterable):
        raise InputError(f"expected a list, got {value!r:.60}", key)
    return list(value)


def number(value: object, key: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"expected a number, got {value!r:.60}", key)
    if not value <= LARGEST or value < -LARGEST:
        raise InputError(f"must be a finite number below {LARGEST:g}, got {value!s:.30}", key)
    return float(value)


def positive(value: object, key: str) -> float:
    if (result := number(value, key)) < SMALLEST:
        raise InputError(f"must be positive{f' (at least {SMALLEST:g})' if result > 0 else ''}, got {result:g}", key)
    return result


def non_negative(value: object, key: str) -> float:
    if (result := number(value, key)) < 0:
        raise InputError(f"must be zero or positive, got {result:g}", key)
    return positive(result, key) if result else 0.0


def count(value: object, key: str, least: int = 0) -> int:
    result = number(value, key)
    if not result.is_integer() or result < least:
        raise InputError(f"must be a whole number of at least {least}, got {result:g}", key)
    return int(value) if isinstance(value, int) else int(result)


def require_at_most(size: int, most: int, what: str, key: str) -> None:
    if size > most:
        raise InputError(f"has {size:,} {what}, over the limit of {most:,}; use fewer", key)


def flag(value: object, key: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"expected true or false, got {value!r:.60}", key)
    return bool(value)


def vector(value: object, key: str, dimension: int | None = None) -> tuple[float, ...]:
    """Two or three finite components."""
    result = tuple(number(component, key) for component in sequence(value, key))
    if dimension is not None and len(result) != dimension:
        raise InputError(f"has {len(result)} components but the structure is {dimension}D; give {dimension}", key)
    if len(result) not in (2, 3):
        raise InputError(f"has {len(result)} components; give 2 (x, y) or 3 (x, y, z)", key)
    return result


def keyword(value: object, key: str, choices: Iterable[str]) -> str:
    """One of a few words, whatever its letter case and surrounding space."""
    word, known = str(value).strip().lower(), list(choices)
    if word not in known:
        raise InputError(f"unknown value {value!r:.60}; {suggestion(word, known)}", key)
    return word


def part(cls: type[Part], value: object, key: str) -> Part:
    """A data class, given as itself or as the dict that a problem file would hold."""
    if isinstance(value, cls):
        return value
    given = {str(name): item for name, item in mapping(value, key).items()}
    names = [field.name for field in fields(cls)]
    for name in given:
        if name not in names:
            raise InputError(f"unknown key; {suggestion(name, names)}", f"{key}.{name}")
    try:
        return cls(**given)
    except InputError as error:
        error.key = f"{key}.{error.key}" if error.key else key
        raise
    except TypeError as error:
        raise InputError(f"is incomplete ({str(error).partition('() ')[2]})", key) from error


def settle(instance: object, **values: object) -> None:
    """Store normalised values on a frozen data class, from its `__post_init__`."""
    for name, value in values.items():
        object.__setattr__(instance, name, value)


def optional(instance: object, convert: Callable[[Any, str], object], *names: str) -> None:
    """Check and convert those of the named fields that are given."""
    for name in names:
        if (value := getattr(instance, name)) is not None:
            settle(instance, **{name: convert(value, name)})


def plain(value: Any) -> Any:
    """A part as the dicts and lists of a problem file, less the fields that have their default."""
    if is_dataclass(value):
        given = {item.name: getattr(value, item.name) for item in fields(value)}
        return {
            item.name: plain(given[item.name]) for item in fields(value) if given[item.name] not in (item.default, {})
        }
    if isinstance(value, Mapping):
        return {str(name): plain(item) for name, item in value.items()}
    return [plain(item) for item in value] if isinstance(value, tuple | list) else value


def with_structure(tables: Mapping[str, Any], structure: Mapping[str, Any]) -> dict[str, Any]:
    """A problem's `plain` tables as its file has them: the labels, the structure's own tables, and then the rest."""
    rest = {key: value for key, value in tables.items() if value != {} and key != "structure"}
    labels: dict[str, Any] = {key: rest.pop(key) for key in ("title", "units") if key in rest}
    return {**labels, **structure, **rest}


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array
