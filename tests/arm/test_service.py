"""The installed service on ARM, between a bridge and the emulated transponder, and what it records."""

import json
import subprocess
import time

import pytest

from firmware_py.commands.main import main
from firmware_py.recording.fingerprint import arithmetic_fingerprint, fingerprint
from hwtest.rig.toml_writer import to_toml
from hwtest.rig.transponder import Transponder
from tests.arm import winds
from tests.arm.box import PYTHON, on
from tests.support import fields_of, peers, signal_word
from tests.support.world import recorded, without_timing

pytestmark = pytest.mark.timeout(1800)


def fly(box, folder, heading_deg, north_kt, east_kt):
    """Returns the recording, and the fields of the first squitter with a wind that was transmitted."""
    values = {"true_heading": heading_deg, "north_velocity": north_kt, "east_velocity": east_kt}
    values |= {"true_airspeed": winds.TAS_KT, "static_air_temperature": -20, "pressure_altitude": 10_000}
    bridge, far_end = peers.SerialBridge(folder / "in"), peers.Transponder(folder / "out")
    for peer in (bridge, far_end):
        peer.plug()
        peer.table["port"] = str(peer.path.resolve())  # the link leads through a /proc that the box lacks
    tables = {
        "aircraft": {"address": "ABC123", "category": "A3"},
        "met": {"slot_s": 1},
        "inputs": [bridge.table],
        "outputs": [far_end.table],
        "recorder": {"directory": str(folder)},
        # Every word says 0, since only an offset can give a value to its last bit.
        "signals": {name: {"channel": 0, "offset": value} for name, value in values.items()},
    }
    (config := folder / "config.toml").write_text(to_toml(tables))
    emulator, sent = Transponder(0xABC123, "A3"), []

    def step():
        assert service.poll() is None
        bridge.send(*(signal_word(name, 0) for name in values))
        done = emulator.serve(time.monotonic(), far_end.end.receive(0), far_end.end.send)
        sent.extend(fields_of(each) for each in done if (each.kind, each.register) == ("squitter", "met1"))

    script = f"echo $$ >{folder}/pid; exec metsquitter run --config {config}"
    service = subprocess.Popen(box.command("sh", "-c", script))
    try:
        fields = peers.eventually(lambda: [f for f in sent if f["wind_speed_kt"]], step, within_s=300)[0]
    finally:
        box.run("sh", "-c", f"kill $(cat {folder}/pid)")
        status = service.wait()
        bridge.unplug()
        far_end.unplug()
    assert status == 0
    return folder / "flight-000001", fields


def replay_here(flight, capsys):
    status = main(["replay", str(flight)])
    output, said = capsys.readouterr()
    return status, list(map(json.loads, output.splitlines())), said


def test_the_installed_release_runs_on_that_processor_and_is_this_code(box):
    script = "import os, sys, can, firmware_py.recording.fingerprint as f\n"
    script += "print(os.uname().machine, sys.maxsize.bit_length() + 1, f.fingerprint(), f.__file__[:16])"
    bits = {"aarch64": "64", "armv7l": "32"}[box.machine]
    said = box.run(PYTHON, "-I", "-c", script).stdout
    assert said.split() == [box.machine, bits, fingerprint(), "/opt/metsquitter"]


def test_weather_reaches_the_transponder_and_the_recording_replays_here(box, folder, capsys):
    flight, fields = fly(box, folder, heading_deg=90, north_kt=-30, east_kt=160)
    assert (fields["wind_speed_kt"], fields["temperature_c"]) == (50, -20)
    status, handoffs, said = replay_here(flight, capsys)
    assert (status, handoffs, "differ" in said) == (0, without_timing(recorded(flight)), False)


# On aarch64 the sines are as here. Its last bits differ in the checks and in the estimate of turbulence.
@pytest.mark.parametrize("box", [on("armv7l")], indirect=True)
def test_a_last_bit_that_tips_a_rounding_raises_no_alarm_here(box, folder, capsys):
    edges = list(winds.on_the_edge())
    (folder / "edges.json").write_text(json.dumps(edges))
    there_kt = json.loads(box.run(PYTHON, "-I", winds.__file__, folder / "edges.json").stdout)
    tipped = [(edge, kt) for edge, kt in zip(edges, there_kt, strict=True) if kt != winds.sent_kt(*edge)]
    if not tipped:
        pytest.skip("this machine rounds sines as that one does")
    flight, fields = fly(box, folder, *tipped[0][0])
    assert fields["wind_speed_kt"] == tipped[0][1]

    status, _, said = replay_here(flight, capsys)
    assert (status, "the box rounds a last bit otherwise" in said) == (0, True)
    assert "differ" not in box.run("metsquitter", "replay", flight).stderr

    # The same difference is a fault if the arithmetic cannot explain it.
    manifest = json.loads((flight / "flight.json").read_text())
    manifest["arithmetic_fingerprint"] = arithmetic_fingerprint()
    (flight / "flight.json").write_text(json.dumps(manifest))
    assert replay_here(flight, capsys)[0] == 1
