"""What the service really handed to its outputs, from a recording's folder."""

from pathlib import Path

from firmware_py.core.grid import REFRESH_US
from firmware_py.recording.comparison import Comparison
from firmware_py.recording.flown import Flown
from ground.report.squitters import Squitter
from registers.describe import decode


class Recording:
    def __init__(self, folder: Path, category: str) -> None:
        flown = Flown(folder)
        self.started_utc = str(flown.manifest.get("started_utc", "unknown"))
        self._maker, self.warnings = flown.maker, flown.warnings
        self.comparison = Comparison(Flown(folder)) if flown.is_by_this_code else None
        """None if other code made it: the rules may have changed since."""
        self.squitters: list[Squitter] = []
        self.late_us: dict[int, int] = {}
        """By the time of each tick."""
        self.withheld_us: set[int] = set()
        for each, late_us, is_withheld in flown:
            if is_withheld:
                self.withheld_us.add(each.time_us)
            elif each.frame:
                fields = decode(each.register, each.payload, category)
                self.squitters.append(Squitter(each.time_us, each.register, each.frame, fields, late_us))
            if each.frame or each.time_us % REFRESH_US == 0:  # the loads at a stop have no deadline
                self.late_us[each.time_us] = late_us
        if not self.late_us:
            self.warnings.append("the recording holds no hand-off; give --config to replay its words instead")
        self.squitters.sort(key=lambda squitter: squitter.time_us)

    def remarks(self) -> list[str]:
        """Why what was recomputed may not be what the box saw. Ask after the replay."""
        if self.comparison:
            return self.comparison.remarks
        return [
            f"it was made by {self._maker}, so the signals, gaps and rejections are by today's rules, "
            "and the box may have believed other values"
        ]
