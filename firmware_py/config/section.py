"""Reads a TOML table into a dataclass: its fields are the keys, their types and ranges the rules."""

import math
from dataclasses import MISSING, fields
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin

from arinc.errors import InputError, suggestion

T = TypeVar("T")

_WANTED = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text in quotes",
    Path: "a path in quotes",
    dict: "a table { key = value }",
}


class Section:
    """A table, with its keys in lower case, and where it stands in which file."""

    def __init__(self, table: object, file: Path, place: str = "") -> None:
        self.file = file
        self.place = place
        if not isinstance(table, dict):
            raise self.error("", f"must be a table of key = value, not {table!r}")
        self.values: dict[str, Any] = {}
        for written, value in table.items():
            key = written.lower()
            if key in self.values:
                raise self.error(key, "is given twice, in different letter case; keep one")
            self.values[key] = value

    def where(self, key: str) -> str:
        return f"{self.file}: {'.'.join(filter(None, (self.place, key)))}"

    def error(self, key: str, problem: str) -> InputError:
        return InputError(f"{self.where(key)}: {problem}")

    def refuse_keys_but(self, known: list[str]) -> None:
        for key in self.values:
            if key not in known:
                raise self.error(key, f"unknown key; {suggestion(key, known)}")

    def child(self, key: str) -> "Section":
        return Section(self.values.get(key, {}), self.file, ".".join(filter(None, (self.place, key))))

    def without(self, key: str) -> "Section":
        return Section(
            {name: each for name, each in self.values.items() if name != key}, self.file, self.place
        )

    def children(self, key: str) -> list["Section"]:
        """A list of tables, where one table stands for a list of one."""
        tables = self.values.get(key, [])
        if not isinstance(tables, list):
            return [self.child(key)]
        place = ".".join(filter(None, (self.place, key)))
        return [Section(table, self.file, f"{place}[{n}]") for n, table in enumerate(tables, start=1)]

    def choice(self, key: str, options: list[str]) -> str:
        """The option named, in any letter case."""
        if key not in self.values:
            raise self.error(key, f"is missing; choose from {', '.join(options)}")
        written = str(self.values[key]).strip()
        for option in options:
            if option.lower() == written.lower():
                return option
        raise self.error(key, f"{written!r} is unknown; {suggestion(written, options)}")

    def read(self, cls: type[T], **already_read: Any) -> T:
        """`already_read` holds the values of keys that the caller has read and checked itself."""
        specs = [each for each in fields(cls) if each.metadata.get("is_key", True)]  # type: ignore[arg-type]
        self.refuse_keys_but(list(dict.fromkeys([*(spec.name for spec in specs), *already_read])))
        arguments = {}
        for spec in specs:
            if spec.name in already_read:
                arguments[spec.name] = already_read[spec.name]
            elif "choices" in spec.metadata and (spec.name in self.values or spec.default is MISSING):
                arguments[spec.name] = self.choice(spec.name, list(spec.metadata["choices"]()))
            elif spec.name in self.values:
                arguments[spec.name] = self.typed(spec.name, spec.type, spec.metadata.get("range"))
            elif spec.default is MISSING and spec.default_factory is MISSING:
                raise self.error(spec.name, f"is missing; add it, as {_describe(spec.type)}")
        return cls(**arguments)

    def typed(self, key: str, kind: Any, bounds: tuple[float, float] | None = None) -> Any:
        if get_origin(kind) is Literal and isinstance(get_args(kind)[0], str):
            return self.choice(key, list(get_args(kind)))
        written = self.values[key]
        value = self._convert(written, kind)
        if value is None:
            raise self.error(key, f"must be {_describe(kind)}, not {written!r}")
        if isinstance(written, str) and not (written.isprintable() and "\ufffd" not in written):
            raise self.error(key, f"{written!r} holds a character that is not text; save the file as UTF-8")
        if bounds and value is not False and not bounds[0] <= value <= bounds[1]:
            raise self.error(key, f"must be from {bounds[0]:,} to {bounds[1]:,}, not {written!r}")
        return value

    def _convert(self, value: Any, kind: Any) -> Any:
        """None when the value is not of that kind."""
        origin, inner = get_origin(kind) or kind, get_args(kind)
        if origin in (Union, UnionType):
            return next((v for option in inner if (v := self._convert(value, option)) is not None), None)
        if origin is Literal:
            return value if value is inner[0] else None
        if origin is tuple:
            items = [
                self._convert(item, inner[0]) for item in (value if isinstance(value, list) else [value])
            ]
            return None if None in items else tuple(items)
        if origin in (int, float):
            is_number = type(value) in (int, float) and abs(value) < 1e18 and math.isfinite(value)
            return origin(value) if is_number and origin(value) == value else None
        if origin is Path:
            return self.file.absolute().parent / value if isinstance(value, str) and value else None
        return value if type(value) is origin and value != "" else None


def _describe(kind: Any) -> str:
    origin, inner = get_origin(kind) or kind, get_args(kind)
    if origin in (Union, UnionType):
        return " or ".join(_describe(option) for option in inner if option is not NoneType)
    if origin is Literal:
        return " or ".join(str(option).lower() for option in inner)
    return f"a list, each item {_describe(inner[0])}" if origin is tuple else _WANTED[origin]
