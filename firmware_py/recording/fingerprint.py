"""Tells the code and arithmetic that made a recording from any other, with no number to raise."""

import cmath
import hashlib
import math
import struct
from functools import cache
from pathlib import Path

_ROOT = Path(__file__).parents[2]
BOX_PACKAGES = [_ROOT / name for name in ("arinc", "registers", "firmware_py")]
_PROBES = 4000  # two builds of one maths library may differ in only one result of a thousand


@cache
def fingerprint() -> str:
    """Of every module of the box. It is the same in a clone, a wheel and a bundle, on any machine."""
    folders = [each.parent for package in BOX_PACKAGES for each in package.glob("**/__init__.py")]
    modules = [path for folder in folders for path in folder.glob("*.py") if path.stem.isidentifier()]
    digest = hashlib.blake2s(digest_size=8)
    for path in sorted(modules):
        digest.update(f"{path.relative_to(_ROOT)}\0".encode() + path.read_bytes())
    return digest.hexdigest()


@cache
def arithmetic_fingerprint() -> str:
    """Of the last bits of what the core's functions give here.

    The name of the machine would not do: they also depend on the processor's features, the C library and,
    for `sum`, the version of Python.
    """
    digest = hashlib.blake2s(digest_size=8)
    for step in range(1, _PROBES):
        x = step / _PROBES
        turned = cmath.rect(x, 7 * x) * complex(x, 0.3)
        results = (
            *(math.tan(x), math.asin(x), math.atan(3 * x), math.cosh(x), math.exp(-x), math.log(x)),
            *(math.cbrt(x), math.pow(x, 3.5), math.hypot(x, 0.3), sum((x, 0.1, 0.3))),
            *(turned.real, turned.imag, *cmath.polar(turned)),
        )
        digest.update(struct.pack(f"<{len(results)}d", *results))
    return digest.hexdigest()
