r"""Several values in one cell, with `|` between them.

A pipe in a value is `\|`. Backslashes are doubled just before a pipe, and are plain anywhere else.
"""

import re
from collections.abc import Sequence

from vocab.tables.table import tidy

_TOKEN = re.compile(r"(\\++\|?|\|)")


def join(texts: Sequence[str]) -> str:
    escaped = [_TOKEN.sub(lambda run: _escaped(run[0]), text) for text in texts]
    closed = [text + "\\" * (len(text) - len(text.rstrip("\\"))) for text in escaped[:-1]]
    return "|".join([*closed, *escaped[-1:]])


def _escaped(token: str) -> str:
    return token[:-1] * 2 + "\\|" if token.endswith("|") else token


def split(cell: str) -> list[str]:
    """Tidied, and without the blank ones."""
    if "|" not in cell:
        return [cell] if cell else []
    parts: list[list[str]] = [[]]
    for token in _TOKEN.split(cell):
        if not token.endswith("|"):
            parts[-1].append(token)
            continue
        pairs, is_escaped = divmod(len(token) - 1, 2)
        parts[-1].append("\\" * pairs + "|" * is_escaped)
        if not is_escaped:
            parts.append([])
    return [text for part in parts if (text := tidy("".join(part)))]
