"""The manual names things that exist, and its Python example runs."""

import inspect
import pkgutil
import re
import tomllib
from fractions import Fraction

import pytest

from firmware_py.commands.manual import PARTS
from firmware_py.core.quality.table import CHECKS
from firmware_py.core.signals.table import SIGNALS
from firmware_py.survey.witnesses import WITNESSES
from hwtest.kit.box import Box
from registers.met1 import MET1
from registers.met2 import CATEGORIES, MET2, weight_code, weight_step_lb
from tests.support import ROOT, Bench, bnr, signal_word, word
from tests.support.manual import PAGES, README, fenced_blocks


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for name, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]


def test_the_readme_and_the_command_list_every_page_in_the_same_order():
    listed = re.findall(r"\(docs/(.*?).md\)", README.read_text().partition("## Manual")[2])
    assert listed == " ".join(PARTS.values()).split()
    assert sorted(listed) == sorted(page.stem for page in PAGES if page != README)


@pytest.mark.parametrize("name", PARTS["Guides"].split())
def test_a_guide_begins_with_its_commands(name):
    assert "```sh" in (ROOT / f"docs/{name}.md").read_text().splitlines()[:7]


def test_every_example_of_toml_is_valid():
    examples = [text for page in PAGES for language, text in fenced_blocks(page) if language == "toml"]
    assert len(examples) > 3
    assert all(map(tomllib.loads, examples))


def test_the_maintainers_pages_name_real_files_and_tests():
    page = (ROOT / "docs/architecture.md").read_text() + (ROOT / "docs/maintaining.md").read_text()
    tests = "".join(path.read_text() for path in ROOT.glob("tests/**/test_*.py"))
    folders = [ROOT / name for name in ("", "firmware_py", "tests", "registers")]
    files, functions = re.findall(r"`([\w/]+\.py)`", page), re.findall(r"`(test_\w+)`", page)
    assert min(len(files), len(functions)) > 15
    folders += {path.parent for path in ROOT.glob("tests/**/test_*.py")}
    assert [name for name in files if not any((folder / name).exists() for folder in folders)] == []
    assert [name for name in functions if f"def {name}(" not in tests] == []


def test_the_architecture_s_tree_has_every_folder_and_no_other():
    [tree] = [
        text for _, text in fenced_blocks(ROOT / "docs/architecture.md") if text.startswith("firmware_py/")
    ]
    for branch in re.split(r"^(?=\w)", tree, flags=re.MULTILINE)[1:4]:
        package, *named = re.findall(r"(\w+)/", branch)
        assert set(named) >= {path.parent.name for path in ROOT.glob(f"{package}/*/__init__.py")}
        assert [name for name in named if not any(ROOT.glob(f"{package}/**/{name}"))] == []


def test_the_python_examples(monkeypatch, metsquitter_box):
    monkeypatch.chdir(ROOT)
    names = {}
    for language, example in (block for page in PAGES for block in fenced_blocks(page)):
        if language == "python":
            exec(example, names)
    assert names["squitter"].time_us == 15_000_000
    monkeypatch.chdir("examples")
    names["test_weight_gear_and_wind"](metsquitter_box)
    names["test_without_the_can_bus_there_is_no_weight"](metsquitter_box)


def test_the_python_page_gives_real_names_with_their_real_arguments():
    page = (ROOT / "docs/python.md").read_text()
    named = re.findall(r"`((?:arinc|registers)\.[\w.]+)(?:\((.*?)\))?`", page)
    found = [(pkgutil.resolve_name(name), arguments) for name, arguments in named]
    methods = dict(
        re.findall(r"`(\w+)\((.*?)\)`", page.partition("## The box")[2].partition("Each hand-off")[0])
    )
    assert methods.keys() == {name for name in vars(Box) if name[0] != "_"} - {"describe"}
    found += [(getattr(Box, name), f"self, {each}") for name, each in methods.items() if "SIGNAL" not in each]
    assert len(found) > 20
    for thing, arguments in found:
        given = re.findall(r"(?:^|, )(\w+)", arguments)
        assert not given or given == list(inspect.signature(thing).parameters)[: len(given)]


@pytest.mark.parametrize(("name", "layout"), [("met1", MET1), ("met2", MET2)])
def test_the_bit_tables_are_the_layouts(name, layout):
    table = (ROOT / "docs/rules.md").read_text().partition(f"register `{name}`")[2].partition("\n###")[0]
    rows = re.findall(r"^\| (\d+)-?(\d*) \| `?(.*?)`? \|(.*?)\|", table, re.MULTILINE)
    rows = [(int(first), int(last or first), field, step) for first, last, field, step in rows]
    assert [bit for first, last, *_ in rows for bit in range(first, last + 1)] == list(range(1, 57))
    status = None
    for first, last, field, step in rows:
        if field == "status":
            status = first
        elif field.startswith("always"):
            assert int.from_bytes(layout.build({})) == int(field[-1]) << 56 - last
        else:
            own = layout.fields[field]
            assert (own.first, own.last, own.step) == (first, last, float(Fraction(step.strip())))
            assert not status or layout.parse((2**56 - 1 ^ 1 << 56 - status).to_bytes(7))[field] is None


def test_the_table_of_weight_steps():
    page = (ROOT / "docs/rules.md").read_text().replace(",", "")
    rows = {
        first: (int(step), int(top))
        for first, step, top in re.findall(r"^\| (A\d).*?\| (\d+) \| (\d+) \|", page, re.M)
    }
    for category in CATEGORIES[1:]:
        step_lb = weight_step_lb(category)
        assert rows.get(category, rows["A6"]) == (step_lb, step_lb * weight_code(1e9, category))


def test_the_recipes_read_what_their_comments_say():
    [_, recipes] = [text for language, text in fenced_blocks(ROOT / "docs/wiring.md") if language == "toml"]
    bench = Bench(signals=recipes)
    assert bench.core.settings.warnings == ()
    bench.send(
        bnr(0o074, 50_000, 655_360, 15), bnr(0o247, 15_160, 327_680, 14), word(0o302, 180 << 23), channel=3
    )
    bench.send(
        signal_word("static_air_temperature", -20), word(0o271), word(0o300, 34 << 10), word(0o301, 184 << 10)
    )
    fields = bench.loaded("met1") | bench.fields("met2")
    assert [
        round(fields[name]) for name in ("temperature_c", "pressure_hpa", "humidity_pct", "weight_lb")
    ] == [-20, 238, 90, 144_000]


def test_the_page_on_drafting_names_every_witness():
    page = (ROOT / "docs/drafting.md").read_text()
    relations = {check.name for check in CHECKS if check.is_relation}
    assert (
        set(re.findall(r"^\| `(\w+_\w+_\w+)` ", page, re.MULTILINE)) - set(SIGNALS)
        == {witness.name for witness in WITNESSES} - relations
    )
