"""Where the SPARQL that we take differs from Oxigraph's."""

import re
import secrets
import string

import pyoxigraph as ox

from domain.errors import Invalid

_SERVICE = re.compile("(servic)(e)", re.IGNORECASE)
_UPDATE = re.compile(
    r"^(?:\s|#.*\n|(?:PREFIX|BASE)[^<]*<[^>]*>)*+(INSERT|DELETE|LOAD|CLEAR|DROP|CREATE|WITH)\b", re.I
)
_TOKEN = re.compile(
    r'''"""(?:[^\\]|\\.)*?"""|\'\'\'(?:[^\\]|\\.)*?\'\'\'|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|'''
    r"""<[^<>"{}|^`\\\s]*>|\#[^\n]*|[?$]?[\w:.-]+|\S""",
    re.DOTALL,
)


def _syntax_error(query: str) -> SyntaxError | None:
    try:
        ox.Store().query(query)
    except SyntaxError as error:
        return error
    except RuntimeError:
        # It was parsed, but names a function that Oxigraph lacks. The real run says so, in its own spelling.
        pass
    return None


def _without_service(query: str) -> str:
    """Respell the word wherever it stands. Names and strings stay what they are; the keyword is no more.

    That leaves it to Oxigraph's own parser to tell the two apart, which no second tokenizer could.
    """
    lowered = query.lower()
    letter = next((letter for letter in string.ascii_lowercase if "servic" + letter not in lowered), None)
    if letter is None:
        raise Invalid("The query cannot be checked for SERVICE clauses. Give its variables other names.")
    return _SERVICE.sub(lambda word: word[1] + (letter if word[2].islower() else letter.upper()), query)


def prepare(query: str) -> tuple[str, dict[str, str]]:
    """A query that is safe to run, and the variables of its result that are to be renamed."""
    named, renames = _name_expressions(query)
    if _SERVICE.search(named) and (error := _syntax_error(_without_service(named))):
        if any(token.upper().startswith("SERVICE") for token in _TOKEN.findall(named)):
            raise Invalid("SERVICE is not allowed: a query runs on this repository alone.")
        raise refusal(query, error)
    return named, renames


def refusal(query: str, error: SyntaxError) -> Invalid:
    if _UPDATE.match(query):
        return Invalid("SPARQL Update is not offered. Change metadata through /api/metadata/.")
    return Invalid(f"The query cannot be parsed: {str(error)[:500]}")


def _name_expressions(query: str) -> tuple[str, dict[str, str]]:
    """Jena takes `SELECT COUNT(?x)` with no AS, and calls the columns .1, .2 and so on."""
    tokens = [token for token in _TOKEN.finditer(query) if token[0][0] != "#"] if "(" in query else []
    stem = "unnamed" + secrets.token_hex(4)
    insertions: list[tuple[int, str]] = []
    renames: dict[str, str] = {}
    selecting, depth, start, named = False, 0, 0, False
    for before, token in zip([None, *tokens], tokens, strict=False):
        word = token[0].upper()
        if word == "SELECT":
            selecting, depth = True, 0
        elif not selecting:
            continue
        elif word == "(":
            if depth == 0 and before:
                called = before[0][0] not in "?$)" and before[0].upper() not in (
                    "SELECT",
                    "DISTINCT",
                    "REDUCED",
                )
                start, named = (before if called else token).start(), False
            depth += 1
        elif word == ")":
            depth -= 1
            if depth == 0 and not named:
                variable = f"{stem}x{len(renames) + 1}x"
                renames[variable] = f".{len(renames) + 1}"
                insertions += [(start, "("), (token.end(), f" AS ?{variable})")]
        elif word == "AS":
            named = True
        elif depth == 0 and word in ("WHERE", "FROM", "{"):
            selecting = False
    rewritten = query
    for offset, text in reversed(insertions):
        rewritten = rewritten[:offset] + text + rewritten[offset:]
    # Standard SPARQL is never rewritten, whatever this rough reading makes of it.
    return (rewritten, renames) if renames and _syntax_error(_without_service(query)) else (query, {})
