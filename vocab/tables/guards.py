"""An apostrophe keeps a spreadsheet program from running a CSV file's text as a formula."""

import re

# Apostrophes that were there get one more, so that taking one away always gives the text back.
_RISKY = re.compile(r"'*+(?:[\t\r\n]|\s*+[=+\-@\uff1d\uff0b\uff0d\uff20])")
_NUMBER = re.compile(r"-[0-9]++(\.[0-9]++)?")


def guard(text: str) -> str:
    return f"'{text}" if _RISKY.match(text) and not _NUMBER.fullmatch(text) else text


def unguard(text: str) -> str:
    return text[1:] if text.startswith("'") and _RISKY.match(text) else text
