import pytest
from hypothesis import given
from hypothesis import strategies as st

from arinc import cobs


@pytest.mark.parametrize("stuffed", [b"\x01\x00", b"\x00", b"\x02\x00", b"\x03\x01"])
def test_a_zero_or_a_broken_chain_is_no_frame(stuffed):
    assert cobs.decode(stuffed) is None


@given(st.binary(max_size=253))
def test_what_is_stuffed_comes_back(plain):
    assert cobs.decode(cobs.encode(plain)) == plain
