"""Installed outside the checkout, from a wheel and from a git URL."""

import shutil
import subprocess
import sys
import tomllib

import pytest

from firmware_py.recording.fingerprint import fingerprint
from ground.commands.files import GROUND_LIBRARIES
from hwtest.commands.convert import CAPTURE_LIBRARIES
from hwtest.commands.simulate import FLIGHT_LIBRARIES
from tests.support import ROOT, tool


def run(*command, cwd):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_advice_names_the_libraries_of_the_extras():
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
    assert extras["ground"] == list(GROUND_LIBRARIES)
    assert extras["bench"] == ["metsquitter[ground]", *CAPTURE_LIBRARIES, *FLIGHT_LIBRARIES]


def installed(folder):
    """Our files, with the metadata that names the dependencies and the commands."""
    patterns = [f"{name}/**/*" for name in ("arinc", "registers", "firmware_py", "ground", "hwtest")]
    patterns += ["metsquitter-*/METADATA", "metsquitter-*/entry_points.txt"]
    paths = (path for each in patterns for path in folder.glob(each) if path.suffix != ".pyc")
    return {path.relative_to(folder): path.read_bytes() for path in paths if path.is_file()}


@pytest.mark.slow
@pytest.mark.timeout(600)
def test_a_wheel_and_a_git_url_install_the_same_and_each_command_needs_only_its_own_libraries(tmp_path):
    source, scripts = tmp_path / "source", tmp_path / "venv/bin"
    litter = shutil.ignore_patterns(".*", "build", "dist", "*.egg-info", "__pycache__")
    shutil.copytree(ROOT, source, symlinks=True, ignore=litter)
    git = (tool("git"), "-c", "user.name=test", "-c", "user.email=test@example.invalid")
    for arguments in (["init"], ["add", "."], ["commit", "-m", "test"]):
        run(*git, *arguments, cwd=source)
    run(sys.executable, "-m", "venv", "venv", cwd=tmp_path)
    run(scripts / "pip", "wheel", "--no-deps", source, cwd=tmp_path)
    run(scripts / "pip", "install", *tmp_path.glob("*.whl"), cwd=tmp_path)
    url = f"git+{source.as_uri()}"
    run(scripts / "pip", "install", "--no-deps", "--no-compile", "--target", "from-git", url, cwd=tmp_path)
    shutil.rmtree(source)
    assert installed(tmp_path / "from-git") == installed(*tmp_path.glob("venv/lib/*/site-packages"))

    shipped = {path.name for path in tmp_path.glob("venv/lib/*/site-packages/hwtest/c_receiver/*")}
    assert shipped == {"handoff_receiver.c", "handoff_receiver.h", "run_vectors.c", "vectors.txt"}
    assert "numpy" not in run(scripts / "pip", "list", cwd=tmp_path)
    [manual] = tmp_path.glob("venv/lib/*/site-packages/firmware_py/manual")
    assert run(scripts / "metsquitter", "manual", cwd=tmp_path).endswith(f"\n{manual}\n")
    for path in [ROOT / "README.md", *ROOT.glob("docs/*"), *ROOT.glob("examples/*.*")]:
        assert (manual / path.relative_to(ROOT)).read_bytes() == path.read_bytes()
    assert "ExecStart=" in run(scripts / "metsquitter", "manual", "metsquitter-ground.service", cwd=tmp_path)
    (tmp_path / "mine.toml").write_text(run(scripts / "metsquitter", "manual", "aircraft.toml", cwd=tmp_path))
    assert "is valid" in run(scripts / "metsquitter", "check", "--config", "mine.toml", cwd=tmp_path)
    run(scripts / "metsquitter", "init", "new.toml", cwd=tmp_path)
    assert "is valid" in run(scripts / "metsquitter", "check", "--config", "new.toml", cwd=tmp_path)
    run(scripts / "pip", "install", "pytest", cwd=tmp_path)
    for name in ("two-buses.toml", "test_two_buses.py"):
        (tmp_path / name).write_text(run(scripts / "metsquitter", "manual", name, cwd=tmp_path))
    assert "5 passed" in run(scripts / "pytest", "test_two_buses.py", cwd=tmp_path)
    assert "\nPASS: " in run(scripts / "metsquitter-bench", "demo", cwd=tmp_path)
    script = "from firmware_py.recording.fingerprint import fingerprint; print(fingerprint())"
    assert run(scripts / "python", "-c", script, cwd=tmp_path).strip() == fingerprint()

    report = (
        scripts / "metsquitter-ground",
        "report",
        ROOT / "tests/recordings/format-1",
        "--output",
        "a.html",
    )
    assert "is not installed; run: " in subprocess.run(report, capture_output=True, text=True).stderr
    run(scripts / "pip", "install", f"{next(tmp_path.glob('*.whl'))}[ground]", cwd=tmp_path)
    assert "dpkt" not in run(scripts / "pip", "list", cwd=tmp_path)
    shutil.rmtree(manual.parent.with_name("hwtest"))  # the ground needs nothing of the bench
    assert "squitters from" in run(*report, cwd=tmp_path)
    (tmp_path / "heard.avr").write_text("*8DABC123F196C3B9F8EE000DCA37;\n")
    receive = "receive", "heard.avr", "--csv", "a.csv", "--output", "b.html"
    assert "1 observations" in run(report[0], *receive, cwd=tmp_path)
