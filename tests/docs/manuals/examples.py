"""The listings in the manuals of Fairspace and Metatree, and those of them that cannot work as printed."""

import re
from dataclasses import dataclass

from tests import needs

FAIRSPACE, METATREE = BOTH = ("fairspace", "metatree")

_QUOTED = (r"(?m)^(NEW_\w+)=(.*)", r'\1="\2"')
_ENCODED = (r"\$\{(path|NEW_\w+)\}", r"${\1// /%20}")
_EXAMPLE = "@prefix example: <https://example.com/ontology#> .\n"

#: By manual, section and place in it: patterns and their replacements.
MENDS = {
    (FAIRSPACE, "Metadata upload", 0): [("/analysis#", "/osiris#")],
    (FAIRSPACE, "Create collection or directory", 0): [(r", cookies=self\.\S+cookies", "")],
    (FAIRSPACE, "Create collection or directory", 1): [_QUOTED, _ENCODED, (r"(/Test) ", r"\1%20")],
    (FAIRSPACE, "Upload files", 0): [(r"Dict\[", "dict[")],
    (FAIRSPACE, "Upload files", 1): [("'\"", "' \""), _ENCODED],
    (FAIRSPACE, "Copy and move a directory or file", 0): [_ENCODED],
    (FAIRSPACE, "Copy and move a directory or file", 1): [_ENCODED],
    (FAIRSPACE, "Uploading metadata", 0): [("example:s1", "subject:s1")],
    (FAIRSPACE, "Workspace management", 0): [("-H ", "")],
    (METATREE, "Create directory of specific type", 1): [_QUOTED, _ENCODED],
    (METATREE, "Create directory reusing existing metadata entity", 1): [_QUOTED, _ENCODED],
    (METATREE, "Copy and move a directory", 1): [_ENCODED],
    (METATREE, "Copy and move a directory", 3): [_ENCODED],
    (METATREE, "SPARQL", 0): [(r"metatree\.nl", "fairspace.nl")],
    (METATREE, "SPARQL", 1): [(r"metatree\.nl", "fairspace.nl")],
    (METATREE, "Uploading metadata", 0): [("custom_ontology:", "test:")],
    (METATREE, "Uploading metadata", 1): [(r"\A", _EXAMPLE), (r"(9606) \.", r"\1 ;")],
    (METATREE, "Uploading metadata", 2): [(r"\A", "import requests\n")],
}

#: Chapters and sections about the originals' own programs. Nothing in them is run.
NOT_RUN = {"Installation and configuration", "Changing existing data model"}


@dataclass
class Example:
    #: The headings above it, from the chapter down.
    headings: tuple[str, ...]
    printed: str
    mends: list[tuple[str, str]]
    used: bool = False

    def text(self, **placeholders):
        """Mended. Each of `placeholders` is a pattern for what a reader fills in, and its value."""
        self.used, text = True, self.printed
        for pattern, replacement in (*self.mends, *placeholders.values()):
            text, count = re.subn(pattern, replacement, text)
            assert count, f"{pattern} is not in {text}"
        return text


def sections(manual):
    """The examples by the heading just above them."""
    text = needs.shared(f"reference/{manual}-manual.adoc").read_text()
    found, headings = {}, {}
    for marks, title, printed in re.findall(r"(?ms)^(=+) ([^\n]+)$|^-{4,}\n(.*?)^-{4,}$", text):
        if marks:
            headings = {level: each for level, each in headings.items() if level < len(marks)}
            headings[len(marks)] = title
        else:
            above = tuple(headings.values())
            section = found.setdefault(above[-1], [])
            section.append(Example(above, printed, MENDS.get((manual, above[-1], len(section)), [])))
    assert 2 * sum(map(len, found.values())) == len(re.findall(r"(?m)^\s*(-{4,}|\.{4,}|```)", text))
    return found
