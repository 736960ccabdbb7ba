"""Which tables and columns a model's views become. Their names are numbers, never the model's own text."""

from collections.abc import Iterator
from functools import cached_property

from msgspec import Struct

from domain.errors import Invalid
from domain.terms import FS, STAMPS
from domain.things import Kind, ModelSource
from projections.clearance import UNSHARED_CLASSES
from vocab.default_views import default_views
from vocab.model import Model
from vocab.views import Column, ColumnType, Join, View, parse_views

#: Raise it with any change to the tables or to what they hold.
VERSION = 1

#: An IRI can be longer than a B-tree allows, so the index holds this many of its characters.
INDEXED = 500

_SQL_TYPES = {
    ColumnType.TERM: "uuid",
    ColumnType.TERM_SET: "uuid",
    ColumnType.NUMBER: "numeric",
    ColumnType.DATE: "timestamptz",
    ColumnType.BOOLEAN: "boolean",
}
_NODE_TYPES = {FS + kind for kind in Kind}
_TEXT = 'text COLLATE "C"'


class Field(Struct, frozen=True):
    """A column of a view. It is stored as its value, its guard and, if it is text, its folded text.

    A guard lists the audiences that a value needs beyond its row's: those of what it was reached through.
    """

    #: As clients know it: the view's name and the column's.
    key: str
    column: Column
    number: int
    type: ColumnType
    #: Of one value.
    sql_type: str
    is_set: bool
    is_term: bool
    is_text: bool

    def parts(self) -> Iterator[tuple[str, str]]:
        text = 'text[] COLLATE "C"' if self.is_set else _TEXT
        yield f"v{self.number}", text if self.is_text else self.sql_type + "[]" * self.is_set
        yield f"g{self.number}", text
        if self.is_text:
            yield f"f{self.number}", text


class Link(Struct, frozen=True):
    """A join: its table has the row's id in the column `near`, and the joined row's in `far`."""

    join: Join
    table: str
    near: str
    far: str


class Table(Struct):
    view: View
    name: str
    fields: list[Field]
    #: By the name of the joined view.
    links: dict[str, Link] = {}
    #: The link tables that this view's rows fill, by predicate.
    sources: dict[str, str] = {}

    def columns(self) -> list[tuple[str, str]]:
        """In the order in which a row is written."""
        own = [part for field in self.fields for part in field.parts()]
        return [
            ("id", "uuid"),
            ("audience", _TEXT),
            *own,
            ("iri", _TEXT),
            ("label", _TEXT),
            ("folded", _TEXT),
        ]

    @property
    def is_shared(self) -> bool:
        """Whether all its rows have that audience."""
        return UNSHARED_CLASSES.isdisjoint(self.view.types)

    def included(self, join: Join) -> list[Field]:
        return [field for field in self.fields if field.column.name in join.include]


class Layout:
    def __init__(self, source: ModelSource | None) -> None:
        self._vocabulary = source.vocabulary if source else ""
        views = parse_views(source.views) if source and source.views.strip() else default_views(self.model)
        #: By the view's name, in tab order.
        self.tables = {view.name: _table(view, number) for number, view in enumerate(views)}
        #: By predicate.
        self.link_tables: dict[str, str] = {}
        for table in self.tables.values():
            # The cells and filters of a view joined to itself would have the names of its own.
            for join in (join for join in table.view.joins if join.view != table.view.name):
                name = self.link_tables.setdefault(join.on, f"links{len(self.link_tables)}")
                ends = ("target", "source") if join.reverse else ("source", "target")
                table.links[join.view] = Link(join, name, *ends)
                (self.tables[join.view] if join.reverse else table).sources[join.on] = name
        paths = [(name, each.column.path) for name, table in self.tables.items() for each in table.fields]
        self.predicates = {step for _, path in paths for step in path} | self.link_tables.keys()
        of_nodes = {name for name, table in self.tables.items() if set(table.view.types) <= _NODE_TYPES}
        of_entities = {step for name, path in paths for step in (path[1:] if name in of_nodes else path)}
        #: Whether a column or a join can show who made or changed a shared entity, or when.
        self.entity_stamps = not STAMPS.isdisjoint(of_entities | self.link_tables.keys())

    @cached_property
    def model(self) -> Model:
        return Model(self._vocabulary)

    def table(self, view: str | None) -> Table:
        if view not in self.tables:
            problem = f"View not supported: {view[:200]}" if view else "Name a view in `view`"
            raise Invalid(f"{problem}. Choose from: {', '.join(self.tables)}.")
        return self.tables[view]

    def columns(self) -> dict[str, list[tuple[str, str]]]:
        """Of every table, by its name."""
        term = [("id", "uuid"), ("iri", _TEXT), ("label", _TEXT), ("folded", _TEXT), ("types", "text[]")]
        return {
            **{table.name: table.columns() for table in self.tables.values()},
            **{name: [("source", "uuid"), ("target", "uuid")] for name in self.link_tables.values()},
            "terms": term,
        }

    def indexes(self, schema: str) -> Iterator[str]:
        for table in self.tables.values():
            # With these at hand, a count or a join that tests nothing else need not read the rows.
            on, also = f"ON {schema}.{table.name}", "" if table.is_shared else ", audience"
            yield f"CREATE UNIQUE INDEX {on} (id){'' if table.is_shared else ' INCLUDE (audience)'}"
            yield f"CREATE INDEX {on} (left(iri, {INDEXED}))"
            for field in (each for each in table.fields if each.is_term):
                value = f"v{field.number}"
                if field.is_set:
                    yield f"CREATE INDEX {on} USING gin ({value}) WITH (gin_pending_list_limit = 256)"
                else:
                    yield f"CREATE INDEX {on} ({value}) INCLUDE (id{also}) WHERE {value} IS NOT NULL"
        for name in self.link_tables.values():
            yield f"CREATE INDEX ON {schema}.{name} (source, target)"
            yield f"CREATE INDEX ON {schema}.{name} (target, source)"
        yield f"CREATE UNIQUE INDEX ON {schema}.terms (id)"
        yield f"CREATE INDEX ON {schema}.terms USING hash (iri)"


def _table(view: View, number: int) -> Table:
    return Table(view, f"view{number}", [_field(view, *each) for each in enumerate(view.columns)])


def _field(view: View, number: int, column: Column) -> Field:
    kind, sql_type = column.type, _SQL_TYPES.get(column.type, "text")
    is_set = kind in (ColumnType.SET, ColumnType.TERM_SET)
    key = f"{view.name}_{column.name}"
    return Field(key, column, number, kind, sql_type, is_set, sql_type == "uuid", sql_type == "text")
