"""`sh:pattern` and `sh:flags` as one Python regular expression."""

import re
import sys
import unicodedata
from functools import cache
from itertools import groupby

from domain.errors import Invalid

_PIECES = re.compile(r"\\[pP]\{[A-Z][a-z]?\}|\\.|.", re.DOTALL)


def compile_pattern(pattern: str, flags: str) -> re.Pattern[str]:
    if unknown := set(flags) - set("imsxq"):
        raise Invalid(f'its sh:flags has the unknown flag "{min(unknown)}"')
    source = re.escape(pattern) if "q" in flags else _translated(pattern, skip_spaces="x" in flags)
    inline = "".join(flag for flag in "ims" if flag in flags)
    try:
        return re.compile(f"(?{inline}){source}" if inline else source)
    except (re.error, OverflowError, RecursionError) as error:
        raise Invalid(f"its sh:pattern is not a regular expression that can be used: {error}") from None


def _translated(pattern: str, skip_spaces: bool) -> str:
    pieces = []
    in_class = False
    for piece in _PIECES.findall(pattern):
        if len(piece) > 2 and (ranges := _category(piece[3:-1], wanted=piece[1] == "p")):
            pieces.append(ranges if in_class else f"[{ranges}]")
        elif in_class or not (skip_spaces and piece.isspace()):
            in_class = piece == "[" or (in_class and piece != "]")
            pieces.append(piece)
    return "".join(pieces)


@cache
def _category(name: str, wanted: bool) -> str:
    """Python's `re` has no Unicode categories, so they are spelled out as ranges."""
    ranges = []
    for within, run in groupby(
        range(sys.maxunicode + 1), lambda code: unicodedata.category(chr(code)).startswith(name)
    ):
        if within == wanted:
            codes = list(run)
            ranges.append(f"\\U{codes[0]:08x}-\\U{codes[-1]:08x}")
    return "".join(ranges)
