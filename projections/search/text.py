"""How text is taken apart, for the index and for a query alike."""

import re
import unicodedata
from hashlib import blake2b

import tantivy

#: Stands before each place where a word can start. No folded text holds it.
START = "\1"
#: Ends each text, so that its last characters begin trigrams too.
END = "\2\2"
#: Different ones, in a ranked search.
MOST_WORDS = 32

_SEPARATOR = re.compile(r"(?<=[\s.\-,;(\[{?!\\/_])")
_RESERVED = re.compile("[\1\2]")
_ACCENTS = re.compile("[\u0300-\u036f\u1ab0-\u1aff\u1dc0-\u1dff\u20d0-\u20ff\ufe20-\ufe2f]")
#: These scripts put no spaces between words, so each character counts as one.
UNSPACED = "\u3040-\u30ff\u3400-\u4dbf\u4e00-\u9fff"
_UNSPACED = re.compile(f"[{UNSPACED}]")

#: For text that is `plain`. Its filter knows letters such as `ø`, which have no accent to drop.
WORDS = (
    tantivy.TextAnalyzerBuilder(tantivy.Tokenizer.simple())
    .filter(tantivy.Filter.remove_long(256))
    .filter(tantivy.Filter.ascii_fold())
    .build()
)
TRIGRAMS = tantivy.TextAnalyzerBuilder(tantivy.Tokenizer.ngram(3, 3)).build()


def marked(text: str) -> str:
    """Without case, and with `START` after each separator: a match at a word start is then a substring."""
    lower = text.lower() if text.isascii() else unicodedata.normalize("NFC", text.casefold())
    return _SEPARATOR.sub(START, lower if lower.isprintable() else _RESERVED.sub("\uffff", lower))


def plain(text: str) -> str:
    """Without case and accents."""
    if text.isascii():
        return text.lower()
    bare = _ACCENTS.sub("", unicodedata.normalize("NFKD", text)).casefold()
    return _UNSPACED.sub(r" \g<0> ", unicodedata.normalize("NFC", _ACCENTS.sub("", bare)))


def words(text: str) -> list[str]:
    return WORDS.analyze(plain(text))


def digest(text: str) -> str:
    """Stands for text that is only ever compared whole, and can be longer than a term may be."""
    return blake2b(text.encode(), digest_size=12).hexdigest()


def forgives(word: str) -> bool:
    """Whether a word that is one typo away counts. Among short words and numbers, too many are."""
    return len(word) > 3 and not word.isdigit()
