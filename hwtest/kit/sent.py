"""Hand-offs that show their fields, so that a failed assertion prints no hex."""

import dataclasses
from functools import cached_property

from arinc.errors import InputError
from firmware_py.core.handoff import Handoff
from firmware_py.core.settings import Settings
from registers.describe import decode, with_text

Fields = dict[str, float | str | None]


class Payload(bytes):
    register: str
    settings: Settings

    @classmethod
    def of(cls, register: str, data: bytes, settings: Settings) -> "Payload":
        payload = cls(data)
        payload.register, payload.settings = register, settings
        return payload

    @cached_property
    def fields(self) -> Fields:
        category, form = self.settings.aircraft.category, self.settings.registers.bds44_temperature
        return with_text(decode(self.register, self, category, form))

    def __repr__(self) -> str:
        shown = (f"{name}={_text(value)}" for name, value in self.fields.items() if name != "type_code")
        return f"{self.register}({', '.join(shown)})"


class Sent(Handoff):
    payload: Payload

    @classmethod
    def of(cls, handoff: Handoff, settings: Settings) -> "Sent":
        payload = Payload.of(handoff.register, handoff.payload, settings)
        return cls(handoff.time_us, handoff.kind, handoff.register, payload, handoff.frame, handoff.mask)

    @property
    def fields(self) -> Fields:
        """By name, in engineering units. None is "no data"."""
        return dict(self.payload.fields)

    def bits(self, first: int, last: int | None = None) -> int:
        """As the standard numbers them: bit 1 is the most significant of the 56."""
        last = first if last is None else last
        if not 1 <= first <= last <= 56:
            raise InputError(f"bits {first} to {last}: they must rise, and lie from 1 to 56")
        return int.from_bytes(self.payload) >> 56 - last & (2 << last - first) - 1

    def __repr__(self) -> str:
        return f"<{self.kind} at {self.time_us / 1e6:g} s: {self.payload!r}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Handoff) and _contents(self) == _contents(other)

    __hash__ = Handoff.__hash__


def differences(left: object, right: object) -> list[str] | None:
    """For pytest, if one side is a payload or a hand-off of ours: the fields in which the two differ."""
    sides = [each.payload if isinstance(each, Handoff) else each for each in (left, right)]
    ours = next((each for each in sides if isinstance(each, Payload)), None)
    payloads = [each for each in sides if isinstance(each, bytes) and len(each) == 7]
    if ours is None or len(payloads) < 2:
        return None
    one, other = (
        each if isinstance(each, Payload) else Payload.of(ours.register, each, ours.settings)
        for each in payloads
    )
    names = [name for name in one.fields | other.fields if one.fields.get(name) != other.fields.get(name)]
    if one.register != other.register or not names:
        return None
    lines = [f"{name}: {_text(one.fields.get(name))} != {_text(other.fields.get(name))}" for name in names]
    return [f"the same fields in {ours.register}", *lines]


def _contents(handoff: Handoff) -> tuple[object, ...]:
    return tuple(getattr(handoff, each.name) for each in dataclasses.fields(Handoff))


def _text(value: float | str | None) -> str:
    return f"{value + 0:.7g}" if isinstance(value, float) else repr(value)
