"""The metsquitter service. These names are its whole public Python interface; see docs/python.md."""

from arinc.errors import InputError
from firmware_py.config.load import load_config
from firmware_py.core.engine import Core
from firmware_py.core.handoff import Handoff

__all__ = ["Core", "Handoff", "InputError", "load_config"]
