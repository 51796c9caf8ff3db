"""Drafts the [signals] section from the labels that were heard."""

from collections import Counter

from arinc.encodings import Invalid
from arinc.labels import LABELS
from arinc.survey import Survey
from firmware_py.config.sources import UNIT_FACTORS
from firmware_py.core.sensing.signals import SIGNALS, Signal
from firmware_py.core.sensing.source import Missing, Source

_HEADING = """\
[quality]
cross_checks = true

# A draft. Review every line against the aircraft's interface documents:
# a label means different things on different buses, and the first current source wins.
[signals]"""


def draft_signals(survey: Survey) -> str:
    lines = [_HEADING]
    for signal in SIGNALS.values():
        if entries := _entries(signal, survey):
            is_usable = any(not entry.startswith("#") for entry in entries)
            block = [f"{signal} = [", *(f"  {entry}" for entry in entries), "]"]
            lines += block if is_usable else [f"# {line}" for line in block]
    unmapped = ", ".join(name for name, signal in SIGNALS.items() if not signal.spec.labels)
    return "\n".join([*lines, f"# With no standard label, to be mapped by hand: {unmapped}"])


def _entries(signal: Signal, survey: Survey) -> list[str]:
    """One for each source heard. One that reads implausibly is commented out."""
    keys = sorted(
        (key for key in survey.heard if key[1] in signal.spec.labels),
        key=lambda key: (signal.spec.labels.index(key[1]), key),
    )
    sdis_heard = Counter(key[:2] for key in keys)
    entries, first_value = [], None
    for channel, label, sdi in keys:
        standard = LABELS[label]
        factor = UNIT_FACTORS.get((standard.unit, signal.spec.unit), 1.0)
        source = Source(signal, channel, label, sdi, standard.encoding, signal.spec.timeout_s, factor)
        value = source.decode(survey.heard[channel, label, sdi].word)
        remark = f"{value:.6g} {signal.spec.unit}".strip() if isinstance(value, float) else value.value
        if isinstance(value, float):
            first_value = value if first_value is None else first_value
            if signal.difference(value, first_value) > signal.spec.tolerance:
                remark += ", which DISAGREES with the first"
        sdi_key = f", sdi = {sdi}" if sdis_heard[channel, label] > 1 else ""
        entry = f'{{ channel = {channel}, label = "{label:03o}"{sdi_key} }},  # {remark}'
        entries.append(f"# {entry}" if value in (Missing.IMPLAUSIBLE, Invalid.BAD_DIGIT) else entry)
    return entries
