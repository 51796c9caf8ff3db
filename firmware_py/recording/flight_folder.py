"""The files of a recording, in the format of docs/recording.md."""

import json
import re
from pathlib import Path
from typing import Any

from arinc.errors import InputError
from arinc.wordlog import HEADER

FORMAT_VERSION = 1
MANIFEST = "flight.json"
CONFIGURATION = "config.toml"


def numbered(directory: Path, stem: str, ending: str = "") -> dict[int, Path]:
    """The entries named STEM-NUMBER and an ending that matches this pattern, in order."""
    matches = (re.fullmatch(rf"{stem}-(\d{{6,}}){ending}", path.name) for path in directory.iterdir())
    return dict(sorted((int(match[1]), directory / match[0]) for match in matches if match))


def readable_segments(flight: Path, stem: str) -> dict[int, Path]:
    """Its "words", "handoffs" or "events", also where somebody has gzipped them."""
    return numbered(flight, stem, (r"\.csv" if stem == "words" else r"\.jsonl") + r"(\.gz)?")


def segment(flight: Path, number: int) -> tuple[Path, Path, Path]:
    """Its words, its hand-offs and its events. The last file exists only if there are any."""
    return (
        flight / f"words-{number:06}.csv",
        flight / f"handoffs-{number:06}.jsonl",
        flight / f"events-{number:06}.jsonl",
    )


def remove(*paths: Path) -> int:
    """Returns the bytes freed."""
    freed_bytes = sum(path.stat().st_size for path in paths if path.exists())
    for path in paths:
        path.unlink(missing_ok=True)
    return freed_bytes


def manifest_of(flight: Path) -> dict[str, Any]:
    try:
        manifest: dict[str, Any] = json.loads((flight / MANIFEST).read_bytes())
        version = manifest["format_version"]
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(
            f"{flight}: no readable {MANIFEST}; name one flight's folder, or word logs"
        ) from None
    if version != FORMAT_VERSION:
        raise InputError(f"{flight}: recording format {version!r} is not one this release knows; upgrade it")
    return manifest


def word_logs(flight: Path) -> list[Path]:
    manifest_of(flight)
    paths = list(filter(_was_written, readable_segments(flight, "words").values()))
    if not paths:
        raise InputError(f"{flight}: holds no word log; choose another flight")
    return paths


def handoff_logs(flight: Path) -> list[Path]:
    return list(readable_segments(flight, "handoffs").values())


def _was_written(segment: Path) -> bool:
    """A power cut can leave a new segment empty, or full of zeros."""
    with segment.open("rb") as file:
        pages = iter(lambda: file.read(4096), b"")
        return any(len(page.strip(b"\0")) >= len(HEADER) for page in pages)
