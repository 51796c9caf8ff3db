"""`metsquitter-bench demo`"""

import argparse
import time

from firmware_py.config.load import load_config
from firmware_py.service.status.status_file import fetch
from hwtest import demo
from hwtest.rig.player import play
from hwtest.rig.service import rigged
from hwtest.rig.transponder import OWN_CAPABILITIES, Transponder
from registers.describe import decode
from registers.layout import Fields

_LEVELS = ("none", "light", "MODERATE", "SEVERE")
# A part is shown when its first field has data.
_PARTS = {
    "wind_speed_kt": "wind {wind_direction_deg:03.0f}°/{wind_speed_kt:.0f} kt{wind_remark}",
    "temperature_c": "{temperature_c:.1f} °C",
    "pressure_hpa": "{pressure_hpa:.0f} hPa",
    "humidity_pct": "humidity {humidity_pct:.0f} %",
    "flaps_deg": "gear {gear}, flaps {flaps_deg:.0f}°",
    "weight_lb": "{weight_lb:,.0f} lb",
    "edr_peak": "EDR {edr_peak:.2f}",
    "icing": "icing {icing_level}",
    "airspeed_change_kt": "shear {airspeed_change_kt:+.0f} kt",
    "airspeed_kt": "air vector: {airspeed_kt:.0f} kt IAS, heading {heading_deg:03.0f}°",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It takes none."""


def run(arguments: argparse.Namespace) -> int:
    print("simulated aircraft -> pty -> metsquitter run <-> pty <-> emulated transponder")
    print(
        "Seven scenes in real time, 65 s. Each line is a squitter; MET slots are 1 s here, not 15.",
        flush=True,
    )
    config = load_config(demo.CONFIG_PATH)
    scenes = demo.scenes()
    transponder = Transponder(config.aircraft.address, config.aircraft.category)
    judge, title = demo.Judge(scenes), ""
    rows = demo.rows_of(scenes, config.signals)
    with rigged(config) as bench:
        for now_s, messages in play(rows, bench.bridges, bench.transponder):
            if title != judge.scene_at(now_s).title:
                title = judge.scene_at(now_s).title
                print(f"\n{title}")
            for message in transponder.serve(time.monotonic(), messages, bench.transponder.send):
                fields = decode(message.register, message.payload, config.aircraft.category)
                judge.see(now_s, message.register, fields)
                if message.kind == "squitter" and (words := _in_words(fields)):
                    print(f"{now_s:5.1f} s  {message.register:4}  {words}", flush=True)
        rejections = (seen := fetch(bench.service.config_path))["rejections"]
        for each in rejections:
            print(f"caught by {each['check']}: {each['signal']}: {each['values']}")
        status = bench.service.stop()
        while messages := bench.transponder.receive(0.1):
            transponder.serve(time.monotonic(), messages)

    faults = judge.faults({each["check"] for each in rejections})
    if status != 0 or transponder.register("17", time.monotonic()) != OWN_CAPABILITIES:
        faults.append(f"the service did not clear the registers and exit 0 (status {status})")
    if (far_end := seen["outputs"][0]["transponder"]) is None or far_end["problems"]:
        faults.append(f"the service does not see a healthy transponder: {far_end}")
    if lost := transponder.counters["lost"] + transponder.counters["too_old"]:
        faults.append(f"{lost} messages were lost or late")
    counts = f"{transponder.counters['squitters']} squitters, {transponder.counters['loads']} loads"
    if faults:
        print(f"\nFAIL: {counts}", *faults[:20], sep="\n  ")
        return 1
    print(f"\nPASS: {counts}; all {judge.compared.total()} values compared are what was flown.")
    return 0


def _in_words(fields: Fields) -> str:
    words = {
        "wind_remark": "" if fields.get("wind_quality") else " (banked)",
        "gear": "up" if fields.get("gear_retracted") else "down",
        "icing_level": _LEVELS[int(fields.get("icing") or 0)],
    }
    return ", ".join(
        text.format(**fields, **words) for name, text in _PARTS.items() if fields.get(name) is not None
    )
