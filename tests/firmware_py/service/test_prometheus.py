import subprocess

from firmware_py.core.messages.readiness import Readiness
from firmware_py.service.status import prometheus, snapshot
from tests.support import tool
from tests.support.world import CONFIG, World, recorder_in


def test_promtool_has_no_complaint_about_any_metric(tmp_path, turbulent_minute):
    world = World([row for row in turbulent_minute if row[0] < 2e6], recorder_in(tmp_path)).run()
    seen = snapshot.take(world.loop, Readiness(CONFIG), 0)
    subject = {"check": "spike_guard", "signal": "roll", "lasted_s": 0.5}
    seen["holds"] = [{"by": "switch", "why": 'a "quote", a \\ and\na second line'}]
    seen["checks"] = {"blocked_pitot": {"ratio": 0.1, "peak_ratio": 0.2}}
    seen["rejection_totals"] = [subject | {"count": 1}]
    seen["rejections"] = [subject | {"source": "channel 0", "ongoing": True, "value": 9, "expected": 0}]
    seen["outputs"][0]["transponder"] = {"present": True, "problems": []}
    text = prometheus.render(seen)
    for name, meaning in prometheus._HELP.items():
        assert f"# HELP metsquitter_{name} {meaning}\nmetsquitter_{name}" in text
    result = subprocess.run(
        [tool("promtool"), "check", "metrics"], input=text, capture_output=True, text=True
    )
    assert (result.returncode, result.stdout + result.stderr) == (0, "")
