"""A table as HTML. Every cell is escaped here."""

from collections.abc import Iterable, Sequence
from html import escape

Cell = str | tuple[str, str]
"""Text, or text and its CSS class."""


def numbers(*texts: str) -> list[Cell]:
    return [(text, "number") for text in texts]


def table(heads: Sequence[Cell], rows: Iterable[Sequence[Cell]], caption: str = "") -> str:
    """Nothing, if there are no rows."""

    def line(tag: str, cells: Sequence[Cell]) -> str:
        pairs = ((cell, "text") if isinstance(cell, str) else cell for cell in cells)
        return (
            "<tr>"
            + "".join(f'<{tag} class="{kind}">{escape(text)}</{tag}>' for text, kind in pairs)
            + "</tr>\n"
        )

    body = "".join(line("td", row) for row in rows)
    head = (caption and f"<caption>{escape(caption)}</caption>") + line("th", heads)
    return body and f'<div class="table"><table>{head}{body}</table></div>'
