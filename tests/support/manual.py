"""The manual's pages, and the shell commands in them. docs/maintaining.md has the conventions."""

import re
import textwrap
from dataclasses import dataclass

from tests.support import ROOT

README = ROOT / "README.md"
PAGES = [README, *sorted(ROOT.glob("docs/*.md"))]
_FENCED = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.DOTALL | re.MULTILINE)


@dataclass(frozen=True)
class ShellBlock:
    text: str

    @property
    def is_run(self):
        return not self.text.startswith(("# Needs ", "# Takes "))

    @property
    def is_side_by_side(self):
        return self.text.startswith("# Run each in a terminal")

    @property
    def commands(self):
        lines = self.text.replace("\\\n", "").splitlines()
        return [line for line in lines if line and not line.startswith("#")]


def fenced_blocks(page):
    """The language and the text of each."""
    return [(language, textwrap.dedent(text)) for language, text in _FENCED.findall(page.read_text())]


def shell_blocks(page):
    return [ShellBlock(text) for language, text in fenced_blocks(page) if language == "sh"]


def code_spans(page):
    return [" ".join(span.split()) for span in re.findall(r"`([^`]+)`", _FENCED.sub("", page.read_text()))]
