"""Installation, upgrade and removal."""

import pytest

from tests.system.box import CONFIG, NAMES
from tests.system.guest import wait_for

pytestmark = pytest.mark.timeout(600)

USERS_FILES = f"sha256sum {CONFIG} {NAMES} /var/lib/metsquitter/flight-000001/config.toml"
RELEASES = (
    "ls /opt/metsquitter; readlink /opt/metsquitter/current; cat /etc/systemd/system/metsquitter.service"
)
SEAL = "find . -type f ! -name SHA256SUMS -exec sha256sum {} + >SHA256SUMS"


def install_changed(box, change):
    return box.attempt(
        f"rm -rf /root/next; cp -a /root/bundle /root/next; cd /root/next; {change}; ./install.sh"
    )


def test_a_first_installation_transmits_nothing_and_its_example_needs_an_address(bare_box):
    box = bare_box
    box.run("[ ! -e /opt/metsquitter ] || /opt/metsquitter/current/uninstall.sh")
    box.unpack()
    assert "not started" in box.install()
    assert (box.unit("ActiveState"), box.unit("UnitFileState")) == ("inactive", "enabled")
    assert box.run("find /opt/metsquitter/current/ -name 'loop.*.pyc'")
    assert "calibrate" in box.run("metsquitter-bench --help")

    box.run(f"cp /etc/metsquitter/config.example.toml {CONFIG}")
    status, output = box.attempt("metsquitter check")
    assert (status, "aircraft.address" in output) == (2, True)

    box.run(f"""sed -i 's/^address = ""/address = "3C6444"/' {CONFIG}; systemctl start metsquitter""")
    box.wait_for_status_line("0/1 inputs and 0/1 outputs up")


def test_an_upgrade_runs_the_new_release_and_keeps_the_users_files(flying):
    flying.run(f"echo '# mine' >>{NAMES}")
    before = flying.run(USERS_FILES)
    status, output = install_changed(
        flying, f"""echo 'VERSION = "99"' >>packages/firmware_py/version.py; {SEAL}"""
    )
    assert status == 0, output
    assert flying.status()["version"] == "99"
    flying.wait_for_squitter("vcan0")
    assert flying.run(USERS_FILES) == before
    assert len(flying.run("ls -d /opt/metsquitter/release-*").split()) == 1


def test_a_refused_upgrade_leaves_the_old_process_running(flying):
    before = flying.unit("MainPID"), flying.run(RELEASES)
    for change, cause in [
        ("truncate -s 100 packages/firmware_py/service/loop.py", "the bundle is damaged"),
        (f"sed -i s/x86_64/aarch64/ built-for; {SEAL}", "BOX_ARCH=x86_64"),
        (f"echo '[withdrawn]' >>{CONFIG}", "withdrawn"),
    ]:
        status, output = install_changed(flying, change)
        assert (status, cause in output) == (1, True), output
        assert (flying.unit("MainPID"), flying.run(RELEASES)) == before
    flying.wait_for_squitter("vcan0")


def test_a_release_that_dies_after_saying_ready_is_rolled_back(flying):
    before = flying.run(RELEASES)
    fault = (
        "echo 'Loop.run = None' >>packages/firmware_py/service/loop.py; echo '# new' >>metsquitter.service"
    )
    status, output = install_changed(flying, f"{fault}; {SEAL}")
    assert (status, "does not start" in output) == (1, True), output
    assert flying.run(RELEASES) == before
    flying.wait_for_squitter("vcan0")


def test_removal_keeps_the_users_files_and_a_new_installation_takes_them_up(flying):
    before = flying.run(USERS_FILES)
    pid = flying.unit("MainPID")
    flying.run("/opt/metsquitter/current/uninstall.sh")
    assert not flying.succeeds(f"test -e /proc/{pid}")
    assert flying.run("find /opt /usr/local /etc/systemd /etc/udev -name '*metsquitter*'") == NAMES
    assert flying.run(USERS_FILES) == before

    assert "installed and running" in flying.install()
    flying.wait_for_squitter("vcan0")
    wait_for(lambda: flying.status()["recorder"]["flight"] == "/var/lib/metsquitter/flight-000002")
