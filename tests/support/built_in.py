"""The built-in flight, flown once for all the tests."""

from functools import cache

from hwtest.sim import builtin


@cache
def samples():
    """Sixteen a second. Do not change them."""
    return list(builtin.fly())
