"""The templates' filters: values as people read them."""

from datetime import datetime

import msgspec
from markdown_it import MarkdownIt
from markupsafe import Markup

from domain.subjects import instant

# HTML stays text and script URLs are refused. An image would tell another host who reads what.
_MARKDOWN = MarkdownIt("js-default", {"html": False, "breaks": True}).disable("image")


def markdown(text: str | None) -> Markup:
    tokens = _MARKDOWN.parse(text or "")
    for token in tokens:
        if token.type in ("heading_open", "heading_close"):
            token.tag = f"h{min(int(token.tag[1]) + 2, 6)}"
        # The content security policy allows no style attribute.
        if alignment := token.attrs.pop("style", None):
            token.attrs["class"] = str(alignment).replace("text-align:", "align-")
    return Markup('<div class="prose">{}</div>').format(
        Markup(_MARKDOWN.renderer.render(tokens, _MARKDOWN.options, {}))
    )


def plain(text: str) -> str:
    """The start of some Markdown, without its marks."""
    if text.replace(" ", "").replace(".", "").replace(",", "").isalnum():
        return text[:300]
    parts = (part for block in _MARKDOWN.parse(text[:300]) for part in (*(block.children or ()), None))
    return " ".join(
        "".join(part.content or " " * ("break" in part.type) if part else " " for part in parts).split()
    )


def json(value: object) -> Markup:
    """For inside a script element."""
    return Markup(msgspec.json.encode(value).decode().replace("<", "\\u003c"))


def size(count: float) -> str:
    for unit in ("B", "kB", "MB", "GB", "TB", "PB"):  # noqa: B007
        if count < 999.5:
            break
        count /= 1000
    return f"{count:.1f} {unit}" if count < 9.95 and unit != "B" else f"{count:.0f} {unit}"


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def when(time: datetime) -> Markup:
    """The browser rewords it in the reader's time zone."""
    return Markup('<time datetime="{}">{}</time>').format(instant(time), f"{time:%Y-%m-%d %H:%M} UTC")


def initials(name: str) -> str:
    words = name.split()
    return "".join(word[0] for word in words[:1] + words[1:][-1:]).upper()


FILTERS = {each.__name__: each for each in (markdown, plain, json, size, counted, when, initials)}
