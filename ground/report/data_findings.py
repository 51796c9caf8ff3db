"""What was wrong with the words and the sensors, in sentences."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from firmware_py.core.signals.ledger import Rejection
from firmware_py.core.signals.table import Signal
from ground.pages.shell import Finding, Level
from ground.report.disagreements import Disagreement
from ground.report.elements import ESTIMATOR_WAITS, ON_THE_GROUND, TICK_S
from ground.report.flight import Flight
from ground.report.replayed import EVERYTHING, Gap
from ground.report.wording import counted, difference, listed, seconds

_MOST_OF_A_KIND = 3
_SETTLING_S = 5
"""At the start of a log, a signal's second source may be heard before its first."""
_LASTING_S = 30
"""Longer than flaps take to follow their lever, or any one sensor to catch up with another."""


def find(flight: Flight) -> list[Finding]:
    findings = [
        *_disagreements(flight),
        *_parity(flight),
        *_rejections(flight),
        *_stalls(flight),
        *_never_current(flight),
        *_gaps(flight),
        *_changes_of_source(flight),
    ]
    if len(flight.times_s) and all(each.level > Level.WARNING for each in findings):
        findings.append(_all_is_well(flight))
    return findings + list(_checks_that_were_off(flight))


def _all_is_well(flight: Flight) -> Finding:
    """Names only what this flight put to the test."""
    quality = flight.config.quality
    facts = [f"all {flight.store.words:,} words had good parity"]
    facts += ["no two sources disagreed"] * bool(flight.rivals.compared_s)
    facts += ["no check rejected anything"] * (quality.cross_checks or quality.spike_guard)
    facts += ["no sensor left a gap in flight"] * bool(flight.in_flight().any())
    return Finding(Level.GOOD, f"All is well with the data: {listed(facts)}.", "signals")


def _checks_that_were_off(flight: Flight) -> Iterator[Finding]:
    if not flight.config.quality.cross_checks:
        text = "The cross-checks were off, so a sensor that went on lying would have been believed."
        yield Finding(Level.NOTE, text, "rejections")


def _disagreements(flight: Flight) -> Iterator[Finding]:
    def level(signal: Signal, each: Disagreement) -> Level:
        longest_s = max(to_s - from_s for from_s, to_s in each.spans_s)
        is_lasting = longest_s > _LASTING_S or 2 * each.total_s > flight.rivals.compared_s[signal]
        return Level.FAULT if is_lasting else Level.WARNING

    def seriousness(pair: tuple[Signal, Disagreement]) -> tuple[Level, float]:
        return level(*pair), -pair[1].worst.apart / pair[0].spec.tolerance

    ranked = sorted(flight.rivals.disagreements.items(), key=seriousness)
    for signal, each in ranked[:_MOST_OF_A_KIND]:
        worst, compared_s = each.worst, flight.rivals.compared_s[signal]
        gave = listed(f"{source} gave {signal.show(value)}" for source, value in worst.values)
        used = {None: "had no value", "derived": "derived it"}.get(worst.used, f"used {worst.used}")
        if each.total_s >= compared_s - 1e-3:
            how_long = f"throughout the {seconds(compared_s)} compared"
        else:
            times = f"{len(each.spans_s):,} times, " * (len(each.spans_s) > 1)
            how_long = f"{times}for {seconds(each.total_s)}{' in all' * bool(times)}"
            how_long += f", from {seconds(each.spans_s[0][0])}"
        text = (
            f"The sources of {signal} were {difference(signal, worst.apart)} apart "
            f"at {seconds(worst.time_s)}: {gave}. The service then {used}. They disagreed {how_long}."
        )
        span_s = next(span_s for span_s in each.spans_s if span_s[1] > worst.time_s)
        yield Finding(level(signal, each), text, "disagreements", span_s)
    if rest := ranked[_MOST_OF_A_KIND:]:
        names = listed(f"{signal} ({difference(signal, each.worst.apart)})" for signal, each in rest)
        yield Finding(level(*rest[0]), f"Sources also disagreed on {names}.", "disagreements")
    if unseen := sorted(flight.store.disagreements.keys() - flight.rivals.disagreements.keys()):
        yield Finding(
            Level.WARNING, f"The sources of {listed(unseen)} disagreed between two ticks.", "signals"
        )


def _parity(flight: Flight) -> Iterator[Finding]:
    bad, words = flight.store.bad_parity, flight.store.words
    text = f"Bad parity dropped {bad:,} of the {counted(words, 'word')}"
    if 10 * bad > words:
        yield Finding(
            Level.FAULT, f"{text} ({100 * bad / words:.0f} %). Check the input's parity key.", "signals"
        )
    elif bad:
        yield Finding(Level.WARNING, f"{text}.", "signals")


def _rejections(flight: Flight) -> Iterator[Finding]:
    by_check: defaultdict[str, list[Rejection]] = defaultdict(list)
    # The longest first. Among equals, a reason that begins with a number is about the source's own value,
    # and that rejection caused the others.
    for each in sorted(
        flight.rejections, key=lambda each: (-flight.lasted_s(each), each.doubt.text[:1].isalpha())
    ):
        by_check[each.check].append(each)
    for check, rejections in list(by_check.items())[:_MOST_OF_A_KIND]:
        longest, signals = rejections[0], dict.fromkeys(each.signal for each in rejections)
        from_s, for_s = longest.from_us / 1e6, flight.lasted_s(longest)
        what = f"{longest.signal} ({longest.origin})"
        if len(rejections) > 1:
            what = f"{listed(signals, 3)}, {len(rejections):,} times in all. The longest was {what}"
        until = "to the end" if longest.to_us is None else f"for {for_s:,.2f}".rstrip("0").rstrip(".") + " s"
        text = f"The check {check} rejected {what} from {seconds(from_s)} {until}: {longest.doubt.text}."
        level = Level.FAULT if for_s > _LASTING_S else Level.WARNING
        yield Finding(level, text, "rejections", (from_s, from_s + for_s))
    if rest := list(by_check)[_MOST_OF_A_KIND:]:
        count = counted(sum(len(by_check[check]) for check in rest), "more rejection")
        yield Finding(Level.WARNING, f"{count} came from {listed(rest)}.", "rejections")


def _stalls(flight: Flight) -> Iterator[Finding]:
    if stalls := flight.stalls():
        longest = max(stalls, key=lambda gap: gap.to_s - gap.from_s)
        text = (
            f"The service stalled, or nothing was recorded, for {seconds(longest.to_s - longest.from_s)} "
            f"from {seconds(longest.from_s)}"
            + f", the longest of {len(stalls):,} such times" * (len(stalls) > 1)
            + f". It skipped {counted(flight.slots_skipped, 'MET slot')} in all."
        )
        yield Finding(Level.FAULT, text, "flight", (longest.from_s, longest.to_s))


def _never_current(flight: Flight) -> Iterator[Finding]:
    by_reason: defaultdict[str, list[str]] = defaultdict(list)
    for signal, ticks in sorted(flight.signal_ticks.items()):
        if signal in flight.config.signals and not any(is_current for is_current, _ in ticks):
            reasons = [text for (_, text), _ in ticks.most_common() if text != ON_THE_GROUND]
            for reason in reasons[:1]:
                for source in flight.config.signals[signal]:
                    reason = reason.replace(f"{source}: ", "")
                by_reason["; ".join(dict.fromkeys(reason.split("; ")))].append(signal)
    if count := sum(map(len, by_reason.values())):
        groups = "; ".join(f"{listed(signals)} ({reason})" for reason, signals in by_reason.items())
        text = f"{counted(count, 'mapped signal')} {'was' if count == 1 else 'were'} never current: {groups}."
        yield Finding(Level.FAULT if count == len(flight.config.signals) else Level.WARNING, text, "signals")


def _changes_of_source(flight: Flight) -> Iterator[Finding]:
    changes = []
    for signal, ticks in sorted(flight.signal_ticks.items()):
        used = [
            f"{origin} for {seconds(count * TICK_S)}"
            for (is_current, origin), count in ticks.most_common()
            if is_current and count * TICK_S > _SETTLING_S
        ]
        if len(used) > 1:
            changes.append(f"{signal} ({', '.join(used)})")
    if changes:
        yield Finding(Level.WARNING, f"The source changed for {listed(changes, 2)}.", "signals")


def _gaps(flight: Flight) -> Iterator[Finding]:
    flown_s = flight.times_s[flight.in_flight()]
    ticks: dict[str, list[tuple[int, Gap]]] = defaultdict(list)
    for gap in flight.gaps:
        first, last = flown_s.searchsorted([gap.from_s - 1e-6, gap.to_s - 1e-6])
        if last > first and gap.element != EVERYTHING and gap.reason != ON_THE_GROUND:
            ticks[gap.element].append((last - first, gap))
    if never := [name for name, own in ticks.items() if sum(count for count, _ in own) == len(flown_s)]:
        names, flown = listed(map(str.lower, never)), seconds(len(flown_s) * TICK_S)
        yield Finding(Level.WARNING, f"In all {flown} taken as airborne, {names} had no data.", "gaps")
    others = [each for name, own in ticks.items() if name not in never for each in own]
    if lost := [(count, gap) for count, gap in others if gap.reason != ESTIMATOR_WAITS]:
        _, longest = max(lost, key=lambda each: each[0])
        reason, *more = longest.reason.split("\n")
        text = (
            f"In flight there were gaps in {_totals(lost)}. The longest, in {longest.element.lower()}, "
            f"began at {seconds(longest.from_s)} ({reason}{', among other reasons' * bool(more)})."
        )
        yield Finding(Level.WARNING, text, "gaps", (longest.from_s, longest.to_s))
    if waits := [(count, gap) for count, gap in others if gap.reason == ESTIMATOR_WAITS]:
        text = f"While the estimators gathered samples in flight, there were gaps in {_totals(waits)}."
        yield Finding(Level.NOTE, text, "gaps")


def _totals(gaps: list[tuple[int, Gap]]) -> str:
    ticks: Counter[str] = Counter()
    for count, gap in gaps:
        ticks[gap.element.lower()] += count
    return listed((f"{name} ({seconds(count * TICK_S)})" for name, count in ticks.most_common()), 4)
