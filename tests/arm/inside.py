"""A pytest plugin for the quick tests as they run under emulation."""

import socket

import numpy as np
import pytest
from can.interfaces.socketcan import constants

from firmware_py.links import udp
from firmware_py.links.can.socketcan import SocketCanInputPort

_LEFT_OUT = (
    # QEMU gives only the first 4 bytes of SO_MEMINFO, and the count of dropped frames comes later.
    "test_what_the_socket_has_no_room_for_is_counted_and_one_read_empties_it",
    "test_words_that_waited_in_a_full_socket_are_never_passed_on",
    # They judge files with tools that the box lacks.
    "test_prometheus.py",
    "test_systemd_files.py",
)

if not hasattr(np, "trapezoid"):  # Debian 12's NumPy has only the older name
    np.trapezoid = np.trapz


def pytest_collection_modifyitems(config, items):
    left_out = [item for item in items if item.originalname in _LEFT_OUT or item.path.name in _LEFT_OUT]
    config.hook.pytest_deselected(items=left_out)
    items[:] = [item for item in items if item not in left_out]


@pytest.fixture(autouse=True)
def _without_the_socket_options_that_qemu_lacks(monkeypatch):
    """Those that are set give way to ones that change nothing for a listener."""
    monkeypatch.setattr(SocketCanInputPort, "_count_drops", lambda port: None)
    monkeypatch.setattr(udp, "_IP_MULTICAST_ALL", socket.IP_MULTICAST_LOOP)
    monkeypatch.setattr(constants, "SO_TIMESTAMPNS", socket.SO_KEEPALIVE)
