"""Text as words that compare equal whatever their case, accents, number or synonym."""

import re
import unicodedata
from functools import lru_cache

from msgspec import Struct

from api.service.ask.reader.english import FILLERS, NEGATIONS, SYNONYMS

Key = tuple[str, ...]

_TOKEN = re.compile(
    r"""(?P<quoted>"[^"]+"|“[^”]+”|(?<!\w)'[^']+'(?!\w))
        | \d{4}-\d\d(-\d\d)?(?!\d) | \d+([/.]\d+){2}
        | ((?<![^\s(=<>])-)?(\d{1,3}(,\d{3})+(?!\d)|\d+)(\.\d+)? | (?<!\w)\.\d+
        | [^\W\d_][^\W_]*(?P<contracted>['\u2019](t|s|d|re|ve|m|ll)\b)?
        | [<>!]= | [^\w\s"'“”\u2019]""",
    re.VERBOSE,
)
_ENDINGS = re.compile(r"(?<=\w{3})(ment|ion|ing|age|ed|is|al|e)$")
_INVARIABLE = {"species", "series", "news", "sapiens", "pancreas", "ones", "thanks", "nos", "does", "yes"}


class Word(Struct, frozen=True):
    key: str
    #: Where it was typed. The words of a synonym share one place.
    start: int
    end: int
    quoted: bool = False


def plain(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))


def singular(word: str) -> str:
    if len(word) < 4 or word in _INVARIABLE or word.endswith(("ss", "us", "is")):
        return word
    if word.endswith("ies"):
        return word[:-3] + "y"
    return word[:-2] if word.endswith(("sses", "xes", "ches", "shes", "uses")) else word.removesuffix("s")


@lru_cache(maxsize=20_000)
def meanings(word: str) -> Key:
    word = plain(word)
    return tuple((SYNONYMS.get(word) or SYNONYMS.get(singular(word)) or singular(word)).split())


def root(key: str) -> str:
    """The same for "collected" and "collection", by which a verb finds its column."""
    return re.sub(r"(.)\1$", r"\1", _ENDINGS.sub("", key))


def words(text: str) -> list[Word]:
    found = []
    for token in _TOKEN.finditer(text):
        start, end = token.span()
        if token["quoted"]:
            found.append(Word(plain(token[0][1:-1]), start + 1, end - 1, quoted=True))
        elif token["contracted"] and token["contracted"][1:] == "t":
            found.append(Word("not", start, end))
        elif token[0] != "-" or not (text[end : end + 1].isalpha() or text[start - 1 : start].isalpha()):
            typed = token[0].removesuffix(token["contracted"] or "")
            found += [Word(key, start, end) for key in meanings(typed)]
    return found


def is_mark(key: str) -> bool:
    return not any(map(str.isalnum, key))


def key_of(label: str) -> Key:
    return tuple(each.key for each in words(re.sub("[\"'“”]", " ", label)) if not is_mark(each.key))


def spaced(name: str) -> str:
    """From camel case."""
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name)


def telling(key: Key) -> list[str]:
    return [
        each for each in key if each in ("available", "data") or each not in FILLERS | NEGATIONS | {"and"}
    ]
