"""Numbers as people write them."""

import re
import unicodedata
from decimal import Decimal

from vocab.tables.table import BadValue, show


def _form(point: str, group: str) -> re.Pattern[str]:
    grouped = "|".join(rf"[1-9]\d{{0,2}}(?:{mark}\d{{3}})+" for mark in (group, " ", "['\u2019]"))
    return re.compile(
        rf"([+-]?)(?={point}?\d)({grouped}|\d*)(?:{point}(\d*))?([eE][+-]?\d{{1,3}})?", re.ASCII
    )


_FORMS = {"point": _form(r"\.", ","), "comma": _form(",", r"\.")}
_NEGATIVE = re.compile(r"\((\d.*)\)|(\d.*)-")


def readings(text: str) -> dict[str, str]:
    """As XML Schema spells it, under each decimal mark with which it is a number."""
    if len(text) > 4000:
        return {}
    text = unicodedata.normalize("NFKC", text) if re.search("[\xa0\u2009\u202f\uff0b-\uff19]", text) else text
    text = text.replace("\u2212", "-")
    if negative := _NEGATIVE.fullmatch(text):
        text = f"-{negative[1] or negative[2]}"
    return {
        mark: found[1] + re.sub(r"\D", "", found[2]) + (f".{found[3]}" if found[3] else "") + (found[4] or "")
        for mark, form in _FORMS.items()
        if (found := form.fullmatch(text))
    }


def number(text: str, mark: str | None) -> str | None:
    """`mark` decides where the text itself does not."""
    found = readings(text)
    if len(set(found.values())) < 2:
        return next(iter(found.values()), None)
    if mark is None:
        raise BadValue(
            f"{show(text)} is ambiguous: it can be {found['point']} or {found['comma']}. "
            "Send decimal=point or decimal=comma."
        )
    return found[mark]


def without_exponent(spelt: str) -> str:
    return f"{Decimal(spelt):f}" if "e" in spelt.lower() else spelt


def whole(spelt: str) -> str | None:
    digits, _, fraction = without_exponent(spelt).partition(".")
    return None if fraction.strip("0") else digits
