"""HTML from text. Everything on a page passes through `tag`, which is the one place that escapes."""

from html import escape


class Html(str):
    """Markup that is safe as it is. Any other string is text, and so is the sum or format of this one."""


def join(*children: str) -> Html:
    return Html("".join(child if isinstance(child, Html) else escape(child) for child in children))


def tag(name: str, *children: str, **attributes: str | None) -> Html:
    """`class_` is class, and `data_x` is data-x. An attribute that is None is left out."""
    pairs = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escape(value)}"'
        for key, value in attributes.items()
        if value is not None
    )
    return Html(f"<{name}{pairs}>{join(*children)}</{name}>")


def paragraph(text: str) -> Html:
    return tag("p", text) if text else Html()


def absent(text: str) -> Html:
    """Stands where a plot or a table would be."""
    return tag("p", text, class_="empty")


def fold(summary: str, *blocks: str) -> Html:
    """Closed until the reader opens it. Nothing, if the blocks are empty."""
    return tag("details", tag("summary", summary), *blocks) if any(blocks) else Html()


def side_by_side(*blocks: str) -> Html:
    return tag("div", *filter(None, blocks), class_="row")
