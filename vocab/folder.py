"""A model folder, read and checked: `vocabulary.ttl`, and perhaps `views.yaml` and taxonomies."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from hashlib import sha256
from pathlib import Path
from typing import TypeVar

import msgspec
from msgspec import Struct

from domain.errors import CannotRun, Invalid
from domain.statements import Statement
from vocab.doubts import view_doubts, vocabulary_doubts
from vocab.model import Model
from vocab.rdf import Syntax, parse
from vocab.rdf.encoding import decode
from vocab.rdf.syntax import Malformed
from vocab.views import parse_views

EXAMPLE = Path(__file__).parent / "example"
#: For relative IRIs. It is not the file's own address, or moving the folder would rename its terms.
BASE = "http://localhost/model/"
_SYNTAXES = {".ttl": Syntax.TURTLE, ".nt": Syntax.N_TRIPLES, ".jsonld": Syntax.JSON_LD}
T = TypeVar("T")


class ModelFolder(Struct, frozen=True):
    vocabulary: str
    views: str
    taxonomies: dict[str, list[Statement]]
    #: Of what the taxonomies say, however they are ordered, spelled or spread over files.
    taxonomies_digest: str
    warnings: list[str]


def read_folder(path: Path) -> ModelFolder:
    with _reading(path):
        if not path.is_dir():
            raise Invalid("this is not a folder; a model is a folder that holds vocabulary.ttl")
        names = {entry.name for entry in path.iterdir()}
    warnings: list[str] = []
    with _reading(file := path / "vocabulary.ttl"):
        vocabulary, model = _tolerantly(file, Model, warnings)
        warnings += [f"{file.name}: {doubt}" for doubt in vocabulary_doubts(model)]
    with _reading(file := path / "views.yaml"):
        views = _text(file) if file.name in names else ""
        warnings += [f"{file.name}: {doubt}" for doubt in view_doubts(model, parse_views(views))]
    if "views.yml" in names:
        warnings.append("views.yml is not read; the views belong in views.yaml")
    taxonomies = _taxonomies(path, names, warnings)
    said = sorted(msgspec.json.encode((iri, each)) for iri in taxonomies for each in taxonomies[iri])
    return ModelFolder(vocabulary, views, taxonomies, sha256(b"\n".join(said)).hexdigest(), warnings)


def _taxonomies(path: Path, names: set[str], warnings: list[str]) -> dict[str, list[Statement]]:
    files = [path / "taxonomies.ttl"] if "taxonomies.ttl" in names else []
    with _reading(folder := path / "taxonomies"):
        found = [file for file in sorted(folder.rglob("*")) if not file.is_dir()]
    files += [file for file in found if not any(part[0] == "." for part in file.relative_to(folder).parts)]
    terms: dict[str, list[Statement]] = {}
    for file in files:
        syntax = _SYNTAXES.get(file.suffix.lower())
        if syntax is None:
            warnings.append(f"{file.name} is not read; a taxonomy ends in {', '.join(_SYNTAXES)}")
            continue
        with _reading(file):
            if syntax is Syntax.TURTLE:
                _, graph = _tolerantly(file, lambda text: parse(text.encode(), Syntax.TURTLE), warnings)
            else:
                graph = parse(file.read_bytes(), syntax)
        for iri, statements in graph.items():
            terms[iri] = list(dict.fromkeys([*terms.get(iri, ()), *statements]))
    return terms


def _tolerantly(file: Path, read: Callable[[str], T], warnings: list[str]) -> tuple[str, T]:
    """Read Turtle, mending two faults that other parsers let pass. Also gives the mended text."""
    text = _text(file)
    try:
        return text, read(text)
    except Malformed as error:
        fault = error
    if "relative" in fault.cause:
        warnings.append(f"{file.name}: line {fault.line}: relative IRIs are taken to start with {BASE}")
        # On the first line, so that later faults keep their line numbers.
        text = f"@base <{BASE}> . {text}"
        try:
            return text, read(text)
        except Malformed as error:
            fault = error
    try:
        result = read(text + "\n.\n")
    except Malformed:
        raise fault from None
    warnings.append(f"{file.name}: the last statement has no full stop; is the file complete?")
    return text + "\n.\n", result


def _text(file: Path) -> str:
    return decode(file.read_bytes()).replace("\r\n", "\n").replace("\r", "\n")


@contextmanager
def _reading(file: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise CannotRun(f"{file}: {error.strerror}") from None
    except Invalid as error:
        cause = str(error)
        if isinstance(error, Malformed):
            cause = f"line {error.line}: {error.cause}" if error.line else error.cause
        raise CannotRun(f"{file}: {' '.join(cause.split())}") from None
