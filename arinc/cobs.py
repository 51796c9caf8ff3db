"""Consistent overhead byte stuffing, for frames under 254 bytes."""


def encode(plain: bytes) -> bytes:
    return b"".join(bytes([len(run) + 1]) + run for run in plain.split(b"\x00"))


def decode(stuffed: bytes) -> bytes | None:
    """None if it holds a zero byte, or the chain of offsets does not end with the frame."""
    if 0 in stuffed:
        return None
    plain = bytearray(stuffed)
    position = 0
    while position < len(stuffed):
        plain[position] = 0
        position += stuffed[position]
    return bytes(plain[1:]) if position == len(stuffed) else None
