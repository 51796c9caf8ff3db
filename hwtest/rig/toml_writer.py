"""Writes a configuration's tables as TOML. Its keys never need quotes."""

import json
from datetime import datetime
from typing import Any

from firmware_py.config import toml_text
from firmware_py.config.load import Config, parse_config


def tables_of(config: Config) -> dict[str, Any]:
    return {name.lower(): table for name, table in toml_text.parse(config.text, config.path).items()}


def with_tables(config: Config, **tables: Any) -> Config:
    return parse_config(to_toml(tables_of(config) | tables), config.path)


def to_toml(tables: dict[str, Any]) -> str:
    return "".join(f"{key} = {_inline(value)}\n" for key, value in tables.items())


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_inline(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    if isinstance(value, datetime):
        return value.isoformat()
    return json.dumps(value, ensure_ascii=False)
