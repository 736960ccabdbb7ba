"""A look at Turtle and N-Triples before the parser gets them, for what it would crash on or lose."""

import re
from collections import Counter
from itertools import islice

from vocab.rdf.room import BRACKET_BYTES, TOKEN_BYTES, fitting, no_room
from vocab.rdf.syntax import Malformed, too_deep

NO_TRIPLE_TERMS = "triple terms and annotations (RDF 1.2) are not supported"

# Brackets and the opening of a triple term, and every token in which those characters mean something else.
_TOKENS = re.compile(
    rb"""<< | [][()] | <[^>]*+>? | \#[^\r\n]*+ | \\.
    | "{3}(?:[^"\\]++|\\.|"(?!""))*+(?:"{3})? | "(?:[^"\\]++|\\.)*+"?
    | '{3}(?:[^'\\]++|\\.|'(?!''))*+(?:'{3})? | '(?:[^'\\]++|\\.)*+'?""",
    re.VERBOSE | re.DOTALL,
)
_BASE_WORD = re.compile(rb"base(?<![\w:]base)\s*+[<#]")
_BASE_KEYWORD = re.compile(rb"(?<![\w:])base$", re.IGNORECASE)
_SCHEME = re.compile(rb"<[A-Za-z][A-Za-z0-9+.-]*+:")
_TAG = re.compile(rb"""@(?<=["']@)([A-Za-z][A-Za-z0-9-]*+)""")


def inspect(body: bytes, nesting: int, room: int) -> None:
    """Reading token by token is slow, so it is done only on a sign of trouble."""
    brackets = body.count(b"(") + body.count(b"[")
    if b"<<" in body or brackets * BRACKET_BYTES > room or _may_have_base(body):
        _read_tokens(body, nesting, room)


def _may_have_base(body: bytes) -> bool:
    """Any but a single short one, which is harmless."""
    found = [match.end() for match in islice(_BASE_WORD.finditer(body.lower()), 2)]
    return len(found) > 1 or any(
        body[end - 1] == ord("#") or b">" not in body[end : end + 200] for end in found
    )


def _read_tokens(body: bytes, nesting: int, room: int) -> None:
    depth = base = spent = after = 0
    is_base = False
    for token in fitting(_TOKENS.finditer(body), TOKEN_BYTES, room):
        text = token[0]
        is_base = is_base or bool(_BASE_KEYWORD.search(body[after : token.start()].rstrip()[-5:]))
        after = token.end()
        if text == b"<<":
            raise Malformed.after(body[: token.start()].decode(), NO_TRIPLE_TERMS)
        if text in b"[]()":
            depth += 1 if text in b"[(" else -1
            if depth > nesting + 1:
                raise too_deep("A blank node or list", nesting)
        elif text.startswith(b"<"):
            length = len(text) + (0 if _SCHEME.match(text) else base)
            base = max(base, length) if is_base else base
            if (spent := spent + length) > room:
                raise no_room(room)
        is_base = is_base and text.startswith(b"#")


def tag_spellings(body: bytes) -> dict[str, str]:
    """The parser gives language tags in lower case. This is how the document mostly spells each."""
    counted = Counter(_TAG.findall(body)).most_common()
    return {tag.decode().lower(): tag.decode() for tag, _ in reversed(counted)}
