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


def install_changed(box, change, shell=""):
    return box.attempt(
        f"rm -rf /root/next; cp -a /root/bundle /root/next; cd /root/next; {change}; {shell} ./install.sh"
    )


def test_a_first_installation_transmits_nothing_and_its_example_needs_an_address(bare_box):
    box = bare_box
    box.run("[ ! -e /opt/metsquitter ] || /opt/metsquitter/current/uninstall.sh")
    box.unpack()
    assert "not started" in box.install()
    assert (box.unit("ActiveState"), box.unit("UnitFileState")) == ("inactive", "enabled")
    assert box.run("find /opt/metsquitter/current/ -name 'loop.*.pyc'")
    assert box.succeeds(
        "test -s /root/bundle/c_receiver/vectors.txt -a -s /opt/metsquitter/current/c_receiver/vectors.txt"
    )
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


BAD_RELEASE = (
    "echo 'Loop.run = None' >>packages/firmware_py/service/loop.py; echo '# new' >>metsquitter.service"
)
FILL_THE_DISK = "fallocate -l 2G /filler; cat /dev/zero >>/filler; sync; cat /dev/zero >>/filler"


def install_with_a_hook(box, change, tool, hook):
    """`hook` runs before each call of the tool, with its arguments. The installer leads a process group."""
    box.run("rm -rf /run/hooks; mkdir /run/hooks")
    box.write(f"/run/hooks/{tool}", f'#!/bin/sh\n{hook}\nPATH=${{PATH#*:}} exec {tool} "$@"')
    box.run(f"chmod +x /run/hooks/{tool}")
    return install_changed(box, f"{change}; {SEAL}", "PATH=/run/hooks:$PATH env --default-signal setsid -w")


def assert_the_old_release_runs(box, before):
    assert box.run(RELEASES) == before
    assert box.run("find /etc/systemd /etc/udev /usr/local/bin -name '*.new' -o -name '*.old'") == ""
    box.wait_for_squitter("vcan0")


def test_a_disk_that_fills_before_the_switch_leaves_the_old_process_running(flying):
    before, pid = flying.run(RELEASES), flying.unit("MainPID")
    hook = f'case "$*" in *" check "*) {FILL_THE_DISK};; esac'
    status, output = install_with_a_hook(flying, "true", "runuser", hook)
    assert (status, "is the disk full?" in output, flying.unit("MainPID")) == (1, True, pid), output
    assert_the_old_release_runs(flying, before)


def test_a_roll_back_on_a_full_disk_and_under_a_hail_of_ctrl_c_brings_the_old_release_back(flying):
    before = flying.run(RELEASES)
    # The first restart is the new release's. From then on, every call of systemctl gets a Ctrl-C.
    hook = f"""
        if [ "$1" = restart ] && [ ! -e /run/hooks/began ]; then touch /run/hooks/began; {FILL_THE_DISK}; fi
        [ ! -e /run/hooks/began ] || {{ echo >>/run/hooks/began; kill -INT 0; }}
    """
    status, output = install_with_a_hook(flying, BAD_RELEASE, "systemctl", hook)
    assert (status, "its service is active" in output) == (1, True), output
    assert int(flying.run("wc -l </run/hooks/began")) >= 3
    assert_the_old_release_runs(flying, before)


def test_a_release_that_has_not_run_keeps_the_old_one_and_says_how_to_go_back(flying):
    flying.run("systemctl stop metsquitter")
    old = flying.run("readlink /opt/metsquitter/current; cat /etc/systemd/system/metsquitter.service")
    status, output = install_changed(flying, f"{BAD_RELEASE}; {SEAL}")
    assert (status, "the previous release is kept" in output) == (0, True), output
    flying.run("rm -r /root/next; systemctl start metsquitter || true")
    assert "installed and running" in flying.run(output.splitlines()[-1])
    assert flying.run("readlink /opt/metsquitter/current; cat /etc/systemd/system/metsquitter.service") == old
    assert len(flying.run("ls -d /opt/metsquitter/release-*").split()) == 1
    flying.wait_for_squitter("vcan0")


def test_it_installs_with_the_tools_of_busybox_and_names_one_that_is_missing(flying):
    flying.run("mkdir -p /run/busybox; busybox --install -s /run/busybox")
    status, output = install_changed(flying, "true", "PATH=/run/busybox:$PATH busybox sh")
    assert (status, "installed and running" in output) == (0, True), output
    status, output = install_changed(flying, "true", "PATH=/run/nothing /bin/sh")
    assert (status, "the box lacks the tool" in output) == (1, True), output


def test_a_release_that_dies_after_saying_ready_is_rolled_back(flying):
    before = flying.run(RELEASES)
    status, output = install_changed(flying, f"{BAD_RELEASE}; {SEAL}")
    assert (status, "does not start" in output) == (1, True), output
    assert_the_old_release_runs(flying, before)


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
