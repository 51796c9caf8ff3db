"""Go or no-go, in the words that `status --check` prints."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from firmware_py.core.gate import reasons_of
from firmware_py.core.messages.readiness import Gap
from firmware_py.service.loop import Loop


def verdict(
    snapshot: Mapping[str, Any], gaps: Sequence[Gap], loop: Loop, now_us: int
) -> dict[str, list[str]]:
    holds = loop.core.gate.holds
    no_go = [
        f"not transmitting: {why}" for why in reasons_of(each for each in holds if not each.is_deliberate)
    ]
    no_go += [*_faults(snapshot), *_by_cause(gap for gap in gaps if gap.is_fault)]
    no_go += [
        f"{source.signal} is a test pattern, {source}; take it out of the configuration before flight"
        for source in loop.core.settings.sources
        if source.is_test_pattern
    ]
    cautions = [f"not transmitting: {each.why}" for each in holds if each.is_deliberate]
    cautions += [
        f"{source.signal} is {source}, since its other sources have failed"
        for source in loop.core.settings.sources
        if source.is_constant
        and (state := snapshot["signals"].get(source.signal, {})).get("source") == str(source)
        and state["failed_sources"]
    ]
    cautions += [f"once airborne, {each}" for each in _by_cause(gap for gap in gaps if not gap.is_fault)]
    cautions += [
        f"transponder on {end.link.name}: it has not transmitted our latest weather; is it on standby?"
        for end in loop.delivery.ends
        if end.is_present(now_us) and not end.is_transmitting(now_us)
    ]
    if no_go and not loop.core.situation.air.knows_whether_on_ground():
        cautions.append("no signal says whether it is on the ground, so it is judged as in flight")
    return {"no_go": no_go, "cautions": cautions}


def _faults(snapshot: Mapping[str, Any]) -> Iterator[str]:
    for direction in ("input", "output"):
        for link in snapshot[f"{direction}s"]:
            if not link["up"]:
                yield f"{direction} {link['name']} is down: {link['problem']}"
            elif link.get("transponder"):
                yield from (
                    f"transponder on {link['name']}: {each}" for each in link["transponder"]["problems"]
                )
    if snapshot["recorder"] and snapshot["recorder"]["problem"]:
        yield f"the recorder drops data: {snapshot['recorder']['problem']}"


def _by_cause(gaps: Iterable[Gap]) -> list[str]:
    fields: dict[str, list[str]] = {}
    for gap in gaps:
        fields.setdefault(gap.why, []).append(f"{gap.register} {gap.field}")
    return [f"no {', '.join(names)}: {why}" for why, names in fields.items()]
