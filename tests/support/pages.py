"""Reads a page without a browser."""

import re
from html import unescape


def findings(html):
    """Each as its level, a colon and its sentence."""
    found = re.findall(r'<li class="(\w+)"><b>\w+</b><span>(.*?)</span>', html)
    return [f"{level}: {unescape(text)}" for level, text in found]


def table_rows(html):
    html = html.partition("<script>")[0]
    found = (
        re.findall(r"<t[dh][^>]*>(.*?)</t[dh]>", row, re.S) for row in re.findall("<tr>.*?</tr>", html, re.S)
    )
    return [list(map(unescape, row)) for row in found]
