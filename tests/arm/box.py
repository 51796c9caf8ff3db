"""An ARM box under QEMU's user-mode emulation, in namespaces of its own, with no network but loopback."""

import os
import subprocess
import sysconfig
from pathlib import Path
from typing import NamedTuple

import pytest

from tests.support import ROOT

BUILT = ROOT / "build" / "arm"
PYTHON = "/opt/metsquitter/current/bin/python"


class Processor(NamedTuple):
    emulator: str
    core: str
    elf_machine: int


PROCESSORS = {
    "aarch64": Processor("qemu-aarch64-static", "cortex-a53", 183),
    "armv7l": Processor("qemu-arm-static", "cortex-a7", 40),
}

# From Linux 6.7, a user namespace has a binfmt_misc of its own. Earlier kernels refuse to mount it there.
_SET_UP = """
    root=$1 rule=$2; shift 2
    mount -t proc proc /proc
    mount -t binfmt_misc none /proc/sys/fs/binfmt_misc
    printf %s "$rule" >/proc/sys/fs/binfmt_misc/register
    ip link set lo up
    mount -t proc proc "$root/proc"
    mount --rbind /dev "$root/dev"
    for folder; do mkdir -p "$root$folder"; mount --bind "$folder" "$root$folder"; done
    echo ready
    read -r _ || true
"""


def on(machine):
    """As a parameter. One worker runs all of a machine's tests, and so installs it only once."""
    return pytest.param(machine, marks=pytest.mark.xdist_group(machine))


class ArmBox:
    """`folder`, the repository and the test data have the same paths inside it as outside."""

    def __init__(self, machine, root, folder):
        self.machine, self.root, self.folder = machine, root, folder
        emulator, self._core, elf_machine = PROCESSORS[machine]
        subprocess.run(["cp", "-a", BUILT / machine, root], check=True)
        rule = rf":arm:M:18:\x{elf_machine:02x}\x00::{BUILT / 'qemu' / emulator}:F"
        shared = [each for each in (folder, ROOT, ROOT.parent / "shared") if each.exists()]
        # All that runs in the box ends with this process, and so when its input is closed.
        self._holder = subprocess.Popen(
            [
                *("unshare", "--user", "sh", "-c", 'echo; read -r _; exec "$@"', "sh"),
                *("unshare", "--mount", "--net", "--pid", "--fork", "sh", "-ec", _SET_UP, "sh", root, rule),
                *shared,
            ],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
        )
        self._holder.stdout.readline()
        for name in ("uid_map", "gid_map"):  # unshare maps only one user, and the installer adds another
            Path(f"/proc/{self._holder.pid}/{name}").write_text("0 0 65536")
        self._holder.stdin.write(b"\n")
        assert self._holder.stdout.readline() == b"ready\n", "the ARM tests need root, `ip` and Linux 6.7"

    def command(self, *words, **variables):
        holder = f"/proc/{self._holder.pid}/ns"
        variables |= {"PATH": "/usr/local/bin:/usr/bin:/bin", "LANG": "C.UTF-8", "QEMU_CPU": self._core}
        return [
            *("nsenter", f"--user={holder}/user", f"--mount={holder}/mnt", f"--net={holder}/net"),
            *(f"--pid={holder}/pid_for_children", "env", "-i", *(f"{k}={v}" for k, v in variables.items())),
            *("/usr/sbin/chroot", self.root, *words),
        ]

    def run(self, *words, **variables):
        done = subprocess.run(self.command(*words, **variables), capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done

    def install(self):
        """By the bundle's own installer. In a chroot, systemctl and udevadm skip what needs a daemon."""
        version = os.readlink(self.root / "usr/bin/python3").removeprefix("python")
        subprocess.run([ROOT / "systemd/bundle.sh", self.machine, version, self.folder], check=True)
        [archive] = self.folder.glob("*.tar.gz")
        subprocess.run(["tar", "-xf", archive, "-C", self.folder], check=True)
        (self.root / "run/systemd/system").mkdir(parents=True)
        self.run("sh", self.folder / archive.name.removesuffix(".tar.gz") / "install.sh")

    def python_for_tests(self, *arguments):
        """The installed release, with the tests and their libraries behind it on the path."""
        [release] = (self.root / "opt/metsquitter").glob("release-*/lib/python3*/site-packages")
        paths = [
            f"/{release.relative_to(self.root)}",
            "/opt/test-libraries",
            "/usr/lib/python3/dist-packages",
        ]
        paths += [str(ROOT), sysconfig.get_path("purelib")]
        variables = {"PYTHONPATH": ":".join(paths), "CI": os.environ.get("CI", "")}
        return self.command(PYTHON, "-P", *arguments, **variables)

    def close(self):
        self._holder.communicate()
