"""`metsquitter manual`"""

import argparse
import re
import sys
import textwrap
from pathlib import Path

from arinc.errors import InputError, suggestion

FOLDER = Path(__file__).parent.with_name("manual")
"""In a clone this holds symbolic links, and in a wheel their files."""

PARTS = {
    "Guides": "getting-started wiring unit-tests bench install flight-day report ground",
    "Reference": "configuration commands bench-commands ground-commands python links recording handoff "
    "glossary rules wx quality weather drafting atmosphere predict",
    "Evidence": "evidence campaign performance",
    "For maintainers": "architecture maintaining",
}

# Names that a release gave to pages.
_RENAMED = {"receiving": "atmosphere"}
_SECTIONS = {
    "boost": ("rules", "The boost"),
    "c-receiver": ("handoff", "The receiver in C"),
    "ethernet": ("links", "Ethernet"),
}

_WIDTH = 79


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "page",
        nargs="?",
        metavar="PAGE",
        help="a page or an example, as install or bench.toml; default: list them",
    )


def run(arguments: argparse.Namespace) -> int:
    pages = {name: FOLDER / f"docs/{name}.md" for names in PARTS.values() for name in names.split()}
    others = {
        path.name: path
        for kind in ("examples/*.toml", "examples/*.py", "examples/*.csv", "docs/*.dbc", "*.service")
        for path in sorted(FOLDER.glob(kind))
    }
    files = {"readme": FOLDER / "README.md"} | pages | others
    if arguments.page is None:
        print("Read a page with `metsquitter manual install | less`. `readme` is the overview.\n")
        for part, names in PARTS.items():
            print(f"{part}:\n{_listing({name: pages[name] for name in names.split()})}\n")
        print(f"Files; copy one with `metsquitter manual bench.toml > bench.toml`:\n{_listing(others)}\n")
        print(f"They are in docs/ and examples/ of\n{(FOLDER / 'docs').resolve().parent}")
        return 0
    name = Path(arguments.page.partition("#")[0]).name.lower().removesuffix(".md")  # as a link names it
    if name in _SECTIONS:
        page, heading = _SECTIONS[name]
        sections = re.split(rb"^(?=## )", pages[page].read_bytes(), flags=re.MULTILINE)
        [text] = [each for each in sections if each.startswith(f"## {heading}\n".encode())]
    elif (path := files.get(_RENAMED.get(name, name))) is not None:
        text = path.read_bytes()
    else:
        raise InputError(f"the manual has no page {arguments.page!r}; {suggestion(name, files)}")
    sys.stdout.buffer.write(text)  # UTF-8 whatever the locale, so that a copy is exact
    return 0


def _listing(files: dict[str, Path]) -> str:
    margin = max(map(len, files)) + 4
    return "\n".join(
        textwrap.fill(
            _summary(path).replace("`", ""),
            _WIDTH,
            initial_indent=f"  {name}".ljust(margin),
            subsequent_indent=" " * margin,
        )
        for name, path in files.items()
    )


def _summary(path: Path) -> str:
    """A page's title, or the first sentence of an example's first comment."""
    if path.suffix == ".csv":
        return "A route, for metsquitter-ground time-to-fly"
    if path.suffix == ".dbc":
        return "CAN frames, for a bus analyser"
    return path.read_text(encoding="utf-8").partition("\n")[0].lstrip('# "').partition(". ")[0].rstrip(".")
