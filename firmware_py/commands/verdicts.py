"""Prints what `check --log` has found."""

from collections import Counter
from collections.abc import Sequence

from firmware_py.commands.text import fitted
from firmware_py.survey import soundness
from firmware_py.survey.audit import Audit, Judgement, Verdict
from firmware_py.survey.gauge import Gauge


def print_verdicts(audit: Audit) -> bool:
    """Returns whether any signal is contradicted."""
    signals = audit.by_signal()
    verdicts = {signal: _verdict(judgements) for signal, judgements in signals.items()}
    for signal, judgements in signals.items():
        print(f"\n{signal}: {verdicts[signal].value}")
        for each in judgements:
            print(fitted(f"  {each.gauge.source}: {_figures(each.gauge)}", 6))
            findings = [f"NO: {text}" for text in each.against] or [
                f"yes: {text}" for text in each.confirmations
            ]
            for text in (*findings, *each.remarks):
                print(fitted(f"    {text}", 6))
    print()
    if audit.lag_s is not None:
        print(f"ground vector: {round(audit.lag_s, 1) + 0.0:.1f} s of lag, measured in turns")
    for warning in audit.warnings:
        print(fitted(f"warning: {warning}"))
    counts = Counter(verdicts.values())
    contradicted = [signal for signal, verdict in verdicts.items() if verdict is Verdict.CONTRADICTED]
    summary = ", ".join(f"{counts[verdict]} {verdict.value}" for verdict in Verdict if counts[verdict])
    summary += f": {', '.join(contradicted)}" if contradicted else ""
    print(fitted(f"In {audit.traces.duration_s:,.1f} s of words: {summary}"))
    return bool(contradicted)


def _verdict(judgements: Sequence[Judgement]) -> Verdict:
    """A signal is contradicted if any source is. Otherwise it has the verdict of the source in use."""
    if any(each.against for each in judgements):
        return Verdict.CONTRADICTED
    return next((each for each in judgements if each.gauge.valid), judgements[0]).verdict


def _figures(gauge: Gauge) -> str:
    if not gauge.source.words:
        return "typed in"
    if not gauge.words:
        return "no good word" if len(gauge.source.words) == 1 else "no good word of some part"
    interval_s = gauge.interval_s
    rate = "one word" if interval_s is None else f"every {interval_s * 1000:,.0f} ms"
    shares = [
        f"{soundness.share(count, gauge.words)} {why.value}" for why, count in gauge.reasons.most_common(2)
    ]
    values = [soundness.values_of(gauge)] if gauge.valid else []
    return ", ".join([*values, rate, *(shares or ["all valid"])])
