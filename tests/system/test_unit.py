"""The service under systemd's supervision."""

import re

import pytest

from tests.support import ROOT
from tests.support.manual import fenced_blocks
from tests.system.box import BLANK, CONFIG, FRAME, can_links, messages_in, met1_payloads
from tests.system.guest import wait_for

pytestmark = pytest.mark.timeout(600)

REPLAY = "runuser -u nobody -- metsquitter replay /var/lib/metsquitter/flight-000001 --format avr"


def test_it_runs_unprivileged_in_real_time_and_says_what_it_sees(flying):
    process = f"/proc/{flying.unit('MainPID')}"
    assert flying.run(f"stat -c %U {process}") == "metsquitter"
    assert re.search(r"CapEff:\s+0+\n", flying.run(f"cat {process}/status"))
    assert "SCHED_FIFO" in flying.run(f"chrt -p {flying.unit('MainPID')}")
    flying.wait_for_status_line("1/1 inputs and 1/1 outputs up, 5/5 signals current")
    wait_for(lambda: re.search(r"static_air_temperature +-48.5 ", flying.attempt("metsquitter status")[1]))
    wait_for(lambda: FRAME in flying.run(REPLAY))


def test_any_user_can_monitor_the_buses_beside_it_and_read_the_manual(flying):
    monitor = "runuser -u nobody -- metsquitter monitor --seconds 3"
    wait_for(lambda: re.search(r"static_air_temperature +-48.5 ", flying.attempt(monitor)[1]))
    assert flying.unit("NRestarts") == "0"
    assert flying.run("metsquitter manual wiring").startswith("# Wire an aircraft")


def test_a_hang_trips_the_watchdog_which_logs_the_stuck_line_and_restarts(flying):
    flying.run(f"kill -STOP {flying.unit('MainPID')}")
    wait_for(lambda: flying.unit("NRestarts") == "1")
    flying.wait_for_squitter("vcan0")
    assert "Watchdog timeout" in flying.journal()
    assert re.search(r'service/loop\.py", line \d+ in run', flying.journal())


def test_a_bad_configuration_is_named_and_not_restarted(box):
    box.configure(can_links("vcan0") + "chanel = 1")
    assert not box.succeeds("systemctl start metsquitter")
    assert (box.unit("ActiveState"), box.unit("ExecMainStatus"), box.unit("NRestarts")) == (
        "failed",
        "2",
        "0",
    )
    wait_for(lambda: re.search(f"{CONFIG}.*chanel", box.journal()))


def test_it_never_gives_up_restarting(box):
    box.start(can_links("vcan0"))
    for restarts in range(1, 8):  # by default systemd gives up after five
        box.run("systemctl kill --kill-who=main --signal=KILL metsquitter")
        wait_for(lambda n=restarts: box.unit("NRestarts") == str(n) and box.unit("MainPID") != "0")
    wait_for(lambda: box.unit("ActiveState") == "active")
    assert box.unit("StartLimitIntervalUSec") == "0"  # a slow guest may never reach the default limit


def test_stopping_clears_the_registers(flying):
    flying.background("sh -c 'exec candump -L vcan0,600:7FF >/run/heard'")
    wait_for(lambda: flying.succeeds("test -s /run/heard"))
    flying.run("systemctl stop metsquitter")
    assert (flying.unit("Result"), flying.unit("ExecMainStatus")) == ("success", "0")
    wait_for(lambda: met1_payloads(messages_in(flying.run("cat /run/heard")), "load")[-1:] == [BLANK])


def test_a_step_of_the_wall_clock_changes_nothing(flying):
    for step in ("-1 year", "+1 year"):
        uptime_s = flying.status()["uptime_s"]
        flying.run(f"date --set='{step}'")
        flying.wait_for_squitter("vcan0")
        assert uptime_s < flying.status()["uptime_s"] < uptime_s + 600
    assert flying.unit("NRestarts") == "0"


def test_it_starts_and_transmits_on_a_full_disk(flying):
    flying.run("systemctl stop metsquitter; fallocate -l 2G /filler || true; sync")
    flying.run("cat /dev/zero >>/filler || true; sync; systemctl start metsquitter")
    flying.wait_for_squitter("vcan0")
    wait_for(lambda: "No space left on device" in str(flying.status()["recorder"]["problem"]))
    flying.run("rm /filler")
    wait_for(lambda: flying.status()["recorder"]["problem"] is None)


def test_off_outlasts_a_power_cut_and_only_root_and_the_services_group_can_undo_it(flying):
    def is_silent():
        wait_for(lambda: met1_payloads(flying.handoffs_on("vcan0"), "load"))
        messages = flying.handoffs_on("vcan0") + flying.handoffs_on("vcan0")
        return set(met1_payloads(messages, "load")) == {BLANK} and not met1_payloads(messages, "squitter")

    flying.run(f"sync {CONFIG} /etc/metsquitter")
    assert flying.run("metsquitter transmit off") == "off: NOT TRANSMITTING"
    flying.cut_power()
    flying.add_vcan()
    flying.send_words("vcan0")
    flying.wait_for_status_line("1/1 outputs up, 5/5 signals current; NOT TRANSMITTING")
    assert is_silent()

    for command in ("transmit on", "mark one"):
        status, output = flying.attempt(f"runuser -u nobody -- metsquitter {command}")
        assert (status, "only root and the service's group" in output) == (1, True), output
    assert not flying.succeeds("runuser -u nobody -- rm /var/lib/metsquitter/.config.toml.transmit-off")
    assert (is_silent(), flying.status()["transmitting"]) == (True, False)

    as_crew = "runuser -u nobody -g metsquitter -- metsquitter"
    flying.run(f"{as_crew} mark first point; {as_crew} transmit on")
    flying.wait_for_squitter("vcan0")
    wait_for(lambda: "first point" in flying.run("runuser -u nobody -- metsquitter flights"))

    flying.run("systemctl stop metsquitter")
    assert "Off is saved" in flying.attempt(f"{as_crew} transmit off")[1]
    flying.run("systemctl start metsquitter")
    assert is_silent()


def test_the_manuals_gpio_switch_turns_it_off_when_the_line_cannot_be_read(flying):
    [unit] = [text for language, text in fenced_blocks(ROOT / "docs/flight-day.md") if language == "ini"]
    flying.write("/run/systemd/system/transmit-switch.service", unit + "[Service]\nSlice=bench.slice")
    flying.write("/usr/local/bin/gpioget", "#!/bin/sh\necho >>/run/reads; cat /run/line")
    flying.run("chmod +x /usr/local/bin/gpioget; echo 1 >/run/line; touch /run/reads")
    flying.run("systemctl daemon-reload; systemctl start transmit-switch")
    wait_for(lambda: int(flying.run("wc -l </run/reads")) > 3)
    assert flying.status()["transmitting"]
    flying.run("rm /run/line")
    wait_for(lambda: not flying.status()["transmitting"])


def test_after_a_power_cut_it_starts_by_itself_and_the_recording_replays(flying):
    flying.run(f"sync {CONFIG} /etc/metsquitter")
    wait_for(lambda: FRAME in flying.run(REPLAY))
    flying.cut_power()
    flying.wait_for_status_line("0/1 inputs and 0/1 outputs up")
    flying.add_vcan()
    flying.send_words("vcan0")
    flying.wait_for_squitter("vcan0")
    wait_for(lambda: flying.status()["recorder"]["flight"] == "/var/lib/metsquitter/flight-000002")
    assert FRAME in flying.run(REPLAY)
