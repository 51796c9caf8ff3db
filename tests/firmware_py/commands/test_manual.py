"""`metsquitter manual`. test_packaging.py tries it from a wheel."""

import ast
import re
from pathlib import Path

import pytest

from firmware_py.commands.main import main
from tests.support import ROOT


def test_it_lists_every_page_and_example_within_80_columns(capsys):
    assert main(["manual"]) == 0
    *lines, folder = capsys.readouterr().out.splitlines()
    listed = {match[1] for line in lines if (match := re.match(r"  (\S+) +\S", line))}
    assert listed >= {path.stem for path in ROOT.glob("docs/*.md")}
    assert listed >= {path.name for path in ROOT.glob("examples/*.*")}
    assert (max(map(len, lines)) < 80, Path(folder, "docs/install.md").exists()) == (True, True)


@pytest.mark.parametrize(
    ("name", "path"),
    [
        ("bench", "docs/bench.md"),
        ("docs/Bench.md#faults", "docs/bench.md"),
        ("../examples/bench.toml", "examples/bench.toml"),
        ("README.md", "README.md"),
        ("handoff.dbc", "docs/handoff.dbc"),
        ("metsquitter-ground.service", "systemd/metsquitter-ground.service"),
    ],
)
def test_it_prints_a_file_exactly(capsysbinary, name, path):
    assert main(["manual", name]) == 0
    assert capsysbinary.readouterr().out == (ROOT / path).read_bytes()


def test_a_page_that_became_a_section_prints_that_section_alone(capsys):
    assert main(["manual", "ethernet"]) == 0
    assert re.findall(r"^#+ .*", capsys.readouterr().out, re.MULTILINE) == ["## Ethernet", "### Age"]


def test_an_unknown_page_gets_the_nearest(capsys):
    assert main(["manual", "instal"]) == 2
    assert "did you mean 'install'" in capsys.readouterr().err


def test_no_message_names_what_only_a_clone_has():
    of_a_clone = re.compile(r" (docs|examples)/\w|project's folder")
    packages = "arinc", "firmware_py", "ground", "hwtest"
    for path in (path for name in packages for path in ROOT.glob(f"{name}/**/*.py")):
        if not of_a_clone.search(path.read_text()):
            continue  # parsing every file would take seconds
        nodes = list(ast.walk(ast.parse(path.read_text())))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            if isinstance(node, ast.Constant) and node not in docstrings:
                assert not of_a_clone.search(str(node.value)), path
