"""Drafts a [signals] section from the labels that were heard."""

from collections import Counter

from arinc.labels import LABELS
from arinc.survey import Survey
from firmware_py.config.sources import UNIT_FACTORS
from firmware_py.core.signals import SIGNALS, Signal
from firmware_py.core.source import Source

_HEADING = """\
# A draft. Review every line against the aircraft's interface documents:
# a label means different things on different buses, and the first current source wins.
[signals]"""


def draft_signals(survey: Survey) -> str:
    lines = [_HEADING]
    for signal in SIGNALS.values():
        if entries := _entries(signal, survey):
            is_usable = any(not entry.startswith("#") for entry in entries)
            block = [f"{signal.name} = [", *(f"  {entry}" for entry in entries), "]"]
            lines += block if is_usable else [f"# {line}" for line in block]
    unmapped = ", ".join(name for name, signal in SIGNALS.items() if not signal.labels)
    return "\n".join([*lines, f"# With no standard label, to be mapped by hand: {unmapped}"])


def _entries(signal: Signal, survey: Survey) -> list[str]:
    """One for each source heard. One that reads implausibly is commented out."""
    keys = sorted(
        (key for key in survey.heard if key[1] in signal.labels),
        key=lambda key: (signal.labels.index(key[1]), key),
    )
    sdis_heard = Counter(key[:2] for key in keys)
    entries, first_value = [], None
    for channel, label, sdi in keys:
        standard = LABELS[label]
        factor = UNIT_FACTORS.get((standard.unit, signal.unit), 1.0)
        source = Source(signal, channel, label, sdi, standard.encoding, signal.timeout_s, factor)
        value = source.decode(survey.heard[channel, label, sdi].word)
        remark = value if isinstance(value, str) else f"{value:.6g} {signal.unit}".strip()
        if not isinstance(value, str):
            first_value = value if first_value is None else first_value
            if signal.difference(value, first_value) > signal.tolerance:
                remark += ", which DISAGREES with the first"
        sdi_key = f", sdi = {sdi}" if sdis_heard[channel, label] > 1 else ""
        entry = f'{{ channel = {channel}, label = "{label:03o}"{sdi_key} }},  # {remark}'
        entries.append(f"# {entry}" if value in ("implausible", "BCD digit above 9") else entry)
    return entries
