"""Tells the code that made a recording from any other, with no number for anybody to raise."""

import hashlib
from functools import cache
from pathlib import Path

_ROOT = Path(__file__).parents[2]
BOX_PACKAGES = [_ROOT / name for name in ("arinc", "registers", "firmware_py")]


@cache
def fingerprint() -> str:
    """Of every module of the box. It is the same in a clone, a wheel and a bundle, on any machine."""
    folders = [each.parent for package in BOX_PACKAGES for each in package.glob("**/__init__.py")]
    modules = [path for folder in folders for path in folder.glob("*.py") if path.stem.isidentifier()]
    digest = hashlib.blake2s(digest_size=8)
    for path in sorted(modules):
        digest.update(f"{path.relative_to(_ROOT)}\0".encode() + path.read_bytes())
    return digest.hexdigest()
