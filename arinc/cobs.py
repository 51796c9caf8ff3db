"""Consistent overhead byte stuffing, for frames under 254 bytes."""


def encode(plain: bytes) -> bytes:
    return b"".join(bytes([len(run) + 1]) + run for run in plain.split(b"\x00"))


def decode(stuffed: bytes) -> bytes | None:
    """None when the chain of offsets does not end with the frame, which holds no zero byte."""
    plain = bytearray(stuffed)
    position = 0
    while position < len(stuffed):
        plain[position] = 0
        position += stuffed[position]
    return bytes(plain[1:]) if position == len(stuffed) else None
