"""Turns successive snapshots into log lines and systemd's status line."""

import re
from collections import Counter, deque

from firmware_py.core.signals.source import Missing
from firmware_py.links.ethernet.troubles import trouble as stream_trouble
from firmware_py.service.far_end import MATCHING
from firmware_py.service.journal import StateLog, log
from firmware_py.service.status.snapshot import Snapshot, latest_rejections

_RECENT_SNAPSHOTS = 10
_FINE = "no more"
_BAD_WORDS = re.compile(r"[\d,]+ words?, (all )?with bad parity")


class Watch:
    def __init__(self) -> None:
        self.log = StateLog()
        self._is_open = True
        self._recent: deque[Snapshot] = deque(maxlen=_RECENT_SNAPSHOTS)

    def see(self, now_us: int, snapshot: Snapshot) -> None:
        report = self.log.report
        reasons = dict.fromkeys(hold["why"] for hold in snapshot["holds"] if hold["by"] != "outputs")
        if self._is_open == bool(reasons):  # never summed up, since the log may have to prove a silence
            self._is_open = not reasons
            log.info("gate: %s", f"closed: {'; '.join(reasons)}" if reasons else "open")
        for direction in ("input", "output"):
            for link in snapshot[f"{direction}s"]:
                state = "up" if link["up"] else f"down: {link['problem']}"
                report(now_us, f"{direction} {link['name']}", state, link["up"])
        if snapshot["uptime_s"] > 2:  # by now the slowest label has come
            for link in snapshot["outputs"]:
                if (transponder := link["transponder"]) and transponder["problems"] != [MATCHING]:
                    state = "; ".join(transponder["problems"]) or "answers, and takes our hand-offs"
                    report(now_us, f"transponder on {link['name']}", state, not transponder["problems"])
            for name, signal in snapshot["signals"].items():
                is_current = signal["value"] is not None
                state = f"current ({signal['source']})" if is_current else f"not current ({signal['reason']})"
                if not is_current:
                    state = _BAD_WORDS.sub(Missing.BAD_PARITY.value, state)  # a growing count is no news
                if signal.get("sources_disagree"):
                    state += ", but its sources disagree"
                report(now_us, name, state, is_current and not signal["sources_disagree"])
        counts = {(each["check"], each["signal"]): each["count"] for each in snapshot["rejection_totals"]}
        for each in latest_rejections(snapshot):
            when = f"from {each['from_s']:.1f} s" + (
                "" if each["ongoing"] else f" for {each['lasted_s']:.2f} s"
            )
            state = f"{'rejected' if each['ongoing'] else 'was rejected'} {when}: {each['values']}"
            state += f" (number {counts[each['check'], each['signal']]} of its kind)"
            report(now_us, f"{each['check']}: {each['signal']} ({each['source']})", state, is_good=False)
        if recorder := snapshot["recorder"]:
            state = (
                f"dropping data: {recorder['problem']}" if recorder["problem"] else f"in {recorder['flight']}"
            )
            report(now_us, "recording", state, not recorder["problem"], at_first="in None")
        for name, trouble in self._troubles(snapshot).items():
            report(now_us, name, trouble or _FINE, not trouble, at_first=_FINE)

    def _troubles(self, snapshot: Snapshot) -> dict[str, str | None]:
        """Judged on what the counters gained in the last 5 s."""
        self._recent.append(snapshot)
        earlier = self._recent[0]
        gained = _gained(snapshot, earlier)

        parity = "some words" if gained["bad_parity"] else None
        if gained["bad_parity"] > max(gained["words"] / 4, 5):
            parity = "many words: `metsquitter monitor` says which, and whether a setting would cure it"
        is_late = gained["slots_skipped"] or gained["refreshes_skipped"] or gained["ticks_withheld"]
        troubles = {
            "bad parity": parity,
            "late ticks": "skipped: the process was held up" if is_late else None,
        }
        for link, before in zip(snapshot["inputs"], earlier["inputs"], strict=True):
            gained = _gained(link, before)
            is_noisy = gained["junk_bytes"] or gained["bad_frames"] or gained["error_frames"]
            troubles[f"noise on {link['name']}"] = (
                "if it lasts, check the cable, the baud rate and the framing" if is_noisy else None
            )
            troubles[f"trouble on {link['name']}"] = stream_trouble(gained)
        return troubles


def _gained(now: Snapshot, before: Snapshot) -> Counter[str]:
    return Counter({name: count - before["counters"].get(name, 0) for name, count in now["counters"].items()})


def status_line(snapshot: Snapshot) -> str:
    inputs, outputs, signals = snapshot["inputs"], snapshot["outputs"], snapshot["signals"].values()
    return (
        f"{sum(link['up'] for link in inputs)}/{len(inputs)} inputs and "
        f"{sum(link['up'] for link in outputs)}/{len(outputs)} outputs up, "
        f"{sum(signal['value'] is not None for signal in signals)}/{len(signals)} signals current"
    )
