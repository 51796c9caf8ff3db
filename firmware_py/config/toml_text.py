"""TOML as people type it. Spellings with only one possible meaning are mended before parsing."""

import re
import tomllib
from pathlib import Path
from typing import Any

from arinc.errors import InputError
from arinc.textfile import read_blocks

LARGEST_CHARACTERS = 262_144

_STRING_OR_COMMENT = re.compile(r"""("(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#.*)""")
_MENDS = [
    # As a TOML number these would lose their spelling: 0o75 becomes 61, and 075 is refused.
    (re.compile(r"\b(label\s*=\s*)(\d\w*)(?![\w.])", re.IGNORECASE), r'\1"\2"'),
    (re.compile(r"\b(address\s*=\s*)(0x\w+)", re.IGNORECASE), r'\1"\2"'),
    # A comma before three digits may be a thousands separator, and stays an error.
    (re.compile(r"(=\s*[-+]?\d+),(\d{1,2}|\d{4,})(?=\s*(?:[,}]|$))", re.MULTILINE), r"\1.\2"),
    (re.compile(r"(=\s*[-+]?0),(\d{3})(?=\s*(?:[,}]|$))", re.MULTILINE), r"\1.\2"),
    (re.compile(r"=\s*(?:true|false|0x)", re.IGNORECASE), lambda match: match[0].lower()),
    (re.compile("\N{NO-BREAK SPACE}"), " "),
]


def read_text(path: Path) -> str:
    text = ""
    for lines in read_blocks(path, may_be_cut=False):
        text += "".join(lines)
        if len(text) > LARGEST_CHARACTERS:
            raise InputError(f"{path}: over {LARGEST_CHARACTERS:,} characters; is this the configuration?")
    return text


def parse(text: str, path: Path) -> dict[str, Any]:
    pieces = _STRING_OR_COMMENT.split(text)
    for pattern, replacement in _MENDS:
        pieces[::2] = [pattern.sub(replacement, piece) for piece in pieces[::2]]  # type: ignore[call-overload]
    try:
        return tomllib.loads("".join(pieces))
    except RecursionError:
        raise InputError(f"{path}: brackets are nested too deeply; is this the configuration?") from None
    except ValueError as error:
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1 if place else -1].strip()[:120]
        raise InputError(
            f"{path}: not valid TOML: {error}: {line!r}; put text in straight quotes, "
            "write numbers with a point and no separators, and give each key once"
        ) from None
