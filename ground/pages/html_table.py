"""A table as HTML."""

from collections.abc import Iterable, Sequence

from ground.pages.markup import Html, tag

Cell = str | tuple[str, str]
"""Text, or text and its CSS classes: number, good, bad."""


def numbers(*texts: str) -> list[Cell]:
    return [(text, "number") for text in texts]


def table(heads: Sequence[Cell], rows: Iterable[Sequence[Cell]], caption: str = "") -> Html:
    """Nothing, if there are no rows."""

    def line(name: str, cells: Sequence[Cell]) -> Html:
        pairs = ((cell, None) if isinstance(cell, str) else cell for cell in cells)
        return tag("tr", *(tag(name, text, class_=kind) for text, kind in pairs))

    if not (body := [line("td", row) for row in rows]):
        return Html()
    content = tag("table", caption and tag("caption", caption), line("th", heads), *body)
    return tag("div", content, class_="table")
