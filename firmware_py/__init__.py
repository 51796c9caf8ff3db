"""The metsquitter service. These names are its whole public Python interface; see docs/python.md."""

import importlib

TYPE_CHECKING = False
if TYPE_CHECKING:
    from arinc.errors import InputError
    from firmware_py.config.load import load_config
    from firmware_py.core.engine import Core
    from firmware_py.core.handoff import Handoff

__all__ = ["Core", "Handoff", "InputError", "load_config"]

_MODULES = {
    "Core": "firmware_py.core.engine",
    "Handoff": "firmware_py.core.handoff",
    "InputError": "arinc.errors",
    "load_config": "firmware_py.config.load",
}


def __getattr__(name: str) -> object:
    """They are loaded when first asked for, so that `run` can take over its signals before anything slow."""
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_MODULES[name]), name)
