"""What files and folders may be called."""

import re
import unicodedata
from collections.abc import Iterable

from domain.errors import Invalid
from domain.things import Path

_UNFIT = re.compile(r"[/\\\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
#: Of any name that the settings can allow. Normalising can take time in the square of the length.
_LONGEST_SPELLING = 8_000

_SCRATCH = re.compile(
    r"""
      ~\$.* | .*\.(tmp|temp) | ~.*\.t[a-z]p   # Office, and many more
    | \.~lock\..*\#                           # LibreOffice
    | \..*\.sw[a-p] | \..*\.swx | .+~ | 4913  # vim, which probes a folder with a file of that number
    | \#.*\# | \.\#.*                         # Emacs
    | \.goutputstream-.* | .*\.kate-swp       # GNOME and KDE
    | \.~.*                                   # Jupyter
    | .*\.sb-[0-9a-f]{8}-\w+ | \.dat[0-9a-f.]+ | \.TemporaryItems  # macOS
    | \._.* | \.DS_Store | Thumbs\.db | desktop\.ini
    | .*\.(part|partial|crdownload|filepart)  # transfers under way
    """,
    re.VERBOSE | re.IGNORECASE | re.DOTALL,
)
_PARKING = re.compile(r".*\.tmp|.+~|\.~.+|.*\.sb-[0-9a-f]{8}-\w+", re.IGNORECASE | re.DOTALL)
#: Excel saves through eight hexadecimal capitals with no extension. A date is not that.
_EXCEL_SCRATCH = re.compile(r"(?=.*[A-F])[0-9A-F]{8}")
#: The scratch names that no one gives to data. `run.tmp` or `4913` may be someone's results.
_LITTER = re.compile(
    r"\._.*|\.DS_Store|Thumbs\.db|desktop\.ini|~\$.*|\.~lock\..*#|\..*\.sw[a-px]", re.I | re.S
)


def clean(name: str) -> str:
    """The one spelling under which a name is stored and looked up."""
    if len(name) > _LONGEST_SPELLING:
        raise Invalid(f"The name {name[:40]!r}… is too long (max-name-bytes).")
    cleaned = unicodedata.normalize("NFC", name).strip()
    if cleaned in ("", ".", ".."):
        raise Invalid(f"{name!r} cannot be a name.")
    if unfit := _UNFIT.search(cleaned):
        raise Invalid(f"The name {name[:200]!r} holds {unfit[0]!r}, which a name cannot hold.")
    return cleaned


def mended(name: str) -> str:
    """The nearest name that `clean` takes."""
    name = _UNFIT.sub("_", unicodedata.normalize("NFC", name).strip())
    return f"_{name}" if name in ("", ".", "..") else name


def path_of(names: Iterable[str]) -> Path:
    """Empty names, from doubled or outer slashes, do not count."""
    return tuple(clean(name) for name in names if name)


def show(path: Path) -> str:
    return '"/' + "/".join(path) + '"'


def printable(text: str) -> str:
    """Users' text must not forge a line, or command the operator's terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def is_scratch(name: str) -> bool:
    """Whether editors and desktops make and delete this name over and over."""
    return bool(_SCRATCH.fullmatch(name) or _EXCEL_SCRATCH.fullmatch(name))


def is_parking(name: str) -> bool:
    """Whether editors give this name to a document while they save its next version."""
    return bool(_PARKING.fullmatch(name))


def is_litter(name: str) -> bool:
    """Whether a file of this name is a desktop's or an editor's own, and so of no interest to people."""
    return bool(_LITTER.fullmatch(name))


def check_text(text: str, what: str) -> str:
    """For one-line names outside the tree: usernames, workspace codes and the like."""
    text = text.strip()
    if not text:
        raise Invalid(f"The {what} is empty.")
    if len(text) > 255:
        raise Invalid(f"The {what} is longer than 255 characters.")
    if _UNFIT.search(text.replace("/", "").replace("\\", "")):
        raise Invalid(f"The {what} holds a control character.")
    return text
