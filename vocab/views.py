"""`views.yaml`: the tables in which people browse entities."""

import re
from collections.abc import Iterable
from enum import Enum
from typing import Annotated, Any, TypeVar

import msgspec
import yaml
from msgspec import Meta, Struct

from domain.errors import Invalid
from domain.terms import FS
from vocab.rdf import is_iri

#: The one view that may list collections, directories and files.
RESOURCE = "Resource"
#: The display index of what has none.
LAST = 2**31 - 1
#: A row must fit in a Postgres page of 8 kB, of which a column can take 66 bytes.
MOST_COLUMNS = 100
_Whole = Annotated[int, Meta(ge=-LAST, le=LAST)]
_MOST_VALUES = 100_000
_UNSTORABLE = re.compile("[\0\ud800-\udfff]")
_RESOURCE_TYPES = {FS + "Collection", FS + "Directory", FS + "File"}


class ColumnType(Enum):
    TEXT = "Text"
    SET = "Set"
    TERM = "Term"
    TERM_SET = "TermSet"
    NUMBER = "Number"
    DATE = "Date"
    BOOLEAN = "Boolean"
    IDENTIFIER = "Identifier"
    LINK = "Link"

    @classmethod
    def _missing_(cls, value: object) -> "ColumnType | None":
        return next((kind for kind in cls if kind.value.lower() == str(value).lower()), None)


class _Entry(Struct, frozen=True, rename="camel", forbid_unknown_fields=True):
    pass


class Column(_Entry, frozen=True, kw_only=True):
    name: str
    title: str
    type: ColumnType
    source: str
    rdf_type: str | None = None
    display_index: _Whole = LAST
    priority: _Whole = 0

    @property
    def path(self) -> list[str]:
        """The predicates that lead from a row's entity to the values."""
        return self.source.split()


class JoinColumn(Column, frozen=True, kw_only=True):
    """In a typed hierarchy, a column whose values come from the entities above or below a row's."""

    source_class: str
    source_class_name: str


class Join(_Entry, frozen=True):
    view: str
    on: str
    reverse: bool = False
    include: tuple[str, ...] = ()
    display_index: _Whole = LAST


class View(_Entry, frozen=True):
    name: str
    title: str
    item_name: str = ""
    types: tuple[str, ...] = ()
    max_display_count: _Whole | None = None
    columns: tuple[Column, ...] = ()
    joins: tuple[Join, ...] = msgspec.field(default=(), name="join")
    join_columns: tuple[JoinColumn, ...] = ()


class _File(_Entry, frozen=True):
    views: tuple[dict[str, Any], ...] = ()


E = TypeVar("E", bound=_Entry)


def parse_views(text: str) -> list[View]:
    """In tab order. Raises `Invalid`, naming the line or the view."""
    entries = _convert(_load(text) or {}, _File, "the top level").views
    views = [_convert(entry, View, f'view "{entry.get("name", n)}"') for n, entry in enumerate(entries, 1)]
    _refuse_repeats((view.name for view in views), "there are two views named")
    for view in views:
        try:
            _check(view, {other.name for other in views})
        except Invalid as error:
            raise Invalid(f'view "{view.name}": {error}') from None
    return [msgspec.structs.replace(view, item_name=view.item_name or view.name) for view in views]


class _Loader(yaml.BaseLoader):
    """Keeps every scalar as text, where YAML 1.1 would read the key `on` and the title `No` as booleans."""

    def construct_scalar(self, node: Any) -> str:
        if _UNSTORABLE.search(text := super().construct_scalar(node)):
            raise yaml.MarkedYAMLError(problem="an escape stands for no text", problem_mark=node.start_mark)
        return text

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        mapping = super().construct_mapping(node, deep)
        seen = set()
        for key, value in node.value:
            if key.value in seen:
                raise yaml.MarkedYAMLError(problem=f'"{key.value}" is repeated', problem_mark=key.start_mark)
            seen.add(key.value)
            if isinstance(value, yaml.ScalarNode) and not value.style:
                if value.value in ("", "~", "null", "Null", "NULL"):
                    del mapping[key.value]
                elif key.value == "reverse":
                    mapping["reverse"] = yaml.SafeLoader.bool_values.get(value.value.lower(), value.value)
        return mapping


def _load(text: str) -> object:
    try:
        document = yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise Invalid(f"line {line}: {error.problem}") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise Invalid(f"line {line}: {error.reason}") from None
    except RecursionError:
        raise Invalid("it is nested too deeply") from None
    except (ValueError, OverflowError):
        raise Invalid("an escape or a number in it is out of range") from None
    values = [document]
    for value in values:
        values += value.values() if type(value) is dict else value if type(value) is list else ()
        if len(values) > _MOST_VALUES:
            raise Invalid(f"with its aliases written out, it has over {_MOST_VALUES:,} values")
    return document


def _convert(entry: object, kind: type[E], place: str) -> E:
    try:
        return msgspec.convert(entry, kind, strict=False)
    except msgspec.ValidationError as error:
        cause = re.sub(r"(\w+)\[(\d+)\]", lambda at: f"{at[1]} entry {int(at[2]) + 1}", str(error))
        cause = cause.replace("$.", "").replace("Object ", "").replace("`", '"').replace(" - at", ", in")
        if "enum" in cause:
            known = ", ".join(each.value for each in ColumnType)
            cause = cause.replace("Invalid enum value", "unknown type") + f"; use one of {known}"
        raise Invalid(f"{place}: {cause}") from None


def _check(view: View, names: set[str]) -> None:
    columns = (*view.columns, *view.join_columns)
    if len(columns) > MOST_COLUMNS:
        raise Invalid(f"it has more than {MOST_COLUMNS} columns; divide them over several views")
    classes = [column.source_class_name for column in view.join_columns]
    for name in (view.name, *(column.name for column in columns), *classes):
        if "_" in name or not name.strip():
            raise Invalid(f'the name "{name}" must not be empty or contain an underscore')
    reserved = ("id", "label", "collection") if view.name == RESOURCE else ("id", "label")
    for column in view.columns:
        if column.name.lower() in reserved:
            raise Invalid(f'the column name "{column.name}" is reserved')
    keys = [column.name for column in view.columns]
    keys += [
        f"{each.source_class_name}_{each.name}".removeprefix(f"{view.name}_") for each in view.join_columns
    ]
    _refuse_repeats(keys, "it has two columns named")
    _refuse_repeats((join.view for join in view.joins), "it has two joins to")
    for join in view.joins:
        if join.view not in names:
            raise Invalid(f'it joins "{join.view}", which is not a view')
    iris = [*view.types, *(join.on for join in view.joins), *(c.source_class for c in view.join_columns)]
    for column in columns:
        iris += [*(column.path or [""]), *filter(None, [column.rdf_type])]
    for iri in iris:
        if not is_iri(iri):
            raise Invalid(f'"{iri}" is not a full IRI')
    if view.name != RESOURCE and _RESOURCE_TYPES.intersection(view.types):
        raise Invalid(f'only the view "{RESOURCE}" may list collections, directories or files')
    if view.max_display_count is not None and view.max_display_count < 0:
        raise Invalid("maxDisplayCount must not be negative")


def _refuse_repeats(names: Iterable[str], complaint: str) -> None:
    seen = set()
    for name in names:
        if name.lower() in seen:
            raise Invalid(f'{complaint} "{name}"')
        seen.add(name.lower())
