"""The manual names things that exist, and its Python example runs."""

import re
import tomllib

import pytest

from firmware_py.core.quality.table import CHECKS
from firmware_py.core.signals.table import SIGNALS
from firmware_py.survey.witnesses import WITNESSES
from tests.support import ROOT
from tests.support.manual import PAGES, README, fenced_blocks


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for name, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]


def test_the_readme_lists_every_page():
    index = README.read_text().partition("## Manual")[2]
    assert set(re.findall(r"\(docs/(.*?)\)", index)) == {page.name for page in PAGES if page != README}


def test_every_example_of_toml_is_valid():
    examples = [text for page in PAGES for language, text in fenced_blocks(page) if language == "toml"]
    assert len(examples) > 5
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


def test_the_python_example(monkeypatch):
    monkeypatch.chdir(ROOT)
    [example] = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)
    names = {}
    exec(example, names)
    assert names["squitter"].time_us == 15_000_000


def test_the_evidence_page_names_every_witness():
    page = (ROOT / "docs/evidence.md").read_text()
    relations = {check.name for check in CHECKS if check.is_relation}
    assert (
        set(re.findall(r"^\| `(\w+_\w+_\w+)` ", page, re.MULTILINE)) - set(SIGNALS)
        == {witness.name for witness in WITNESSES} - relations
    )
