"""What `run` does around loading the rest. So this module must be quick to load."""

import os
import signal
import sys

STOP_SIGNALS = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP)
# construct and python-can load OpenSSL by way of these, and never use it. It takes 4.5 MiB.
_OPENSSL = ("ssl", "_hashlib")


def before_loading() -> None:
    for number in STOP_SIGNALS:  # until the service takes them over, there is nothing to clear
        signal.signal(number, lambda *_: os._exit(0))
    for name in _OPENSSL:
        sys.modules.setdefault(name, None)  # type: ignore[arg-type]


def after_loading() -> None:
    """A CAN driver, which is loaded later, may have a use for OpenSSL."""
    for name in _OPENSSL:
        if sys.modules.get(name) is None:
            sys.modules.pop(name, None)
