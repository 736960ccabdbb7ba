"""Which tables and columns a model's views become. Their names are numbers, never the model's own text."""

from collections.abc import Iterator
from functools import cached_property

from msgspec import Struct
from msgspec.structs import replace

from domain.errors import Invalid
from domain.hierarchy import Hierarchy
from domain.terms import FS, STAMPS, XSD
from domain.things import Kind, ModelSource
from projections.clearance import UNSHARED_CLASSES
from vocab.default_views import default_views
from vocab.literals import INTEGER_TYPES
from vocab.model import Model
from vocab.shapes.graph import reachable
from vocab.views import Column, ColumnType, Join, JoinColumn, View, parse_views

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
_WHOLE_TYPES = INTEGER_TYPES | {XSD + "gYear"}
_TEXT = 'text COLLATE "C"'
#: No column of a model can have this name.
_PLACES = Column(name="_places", title="", type=ColumnType.SET, source="")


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
    #: Of a join column: the class, above or below the row's directories, whose entities give the values.
    relative: str | None = None
    #: Whether that class can be below them.
    looks_down: bool = False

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
    #: Those of its classes that are part of a hierarchy.
    typed: frozenset[str] = frozenset()
    #: With any of those, the paths of a row's directories.
    places: Field | None = None

    def columns(self) -> list[tuple[str, str]]:
        """In the order in which a row is written."""
        own = [part for field in (*self.fields, self.places) if field for part in field.parts()]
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
        return UNSHARED_CLASSES.isdisjoint(self.view.types) and not self.typed

    def included(self, join: Join) -> list[Field]:
        return [field for field in self.fields if field.column.name in join.include and not field.relative]


class Layout:
    def __init__(self, source: ModelSource | None) -> None:
        self._vocabulary = source.vocabulary if source else ""
        views = parse_views(source.views) if source and source.views.strip() else default_views(self.model)
        hierarchy = self.model.hierarchy if "partOfHierarchy" in self._vocabulary else None
        #: By the view's name, in tab order.
        self.tables = {view.name: _table(view, number, hierarchy) for number, view in enumerate(views)}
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

    def joined(self, view: str | None, of: str | None) -> Table:
        """The view `of`, which must be the first or one that it joins. It is the first by default."""
        table = self.table(view)
        if of is not None and of not in (choices := [table.view.name, *table.links]):
            raise Invalid(f"`of` must be the view or one that it joins. Choose from: {', '.join(choices)}.")
        return table if of is None else self.tables[of]

    def is_whole(self, field: Field) -> bool:
        """Whether the model allows it no fractions."""
        return field.column.path[-1] in self._whole

    @cached_property
    def _whole(self) -> set[str]:
        known = [each for kind in self.model.classes for each in self.model.properties(kind)]
        others = {each.predicate for each in known if each.datatype not in _WHOLE_TYPES}
        return {each.predicate for each in known} - others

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


def _table(view: View, number: int, hierarchy: Hierarchy | None) -> Table:
    table = Table(view, f"view{number}", [_field(view, *each) for each in enumerate(view.columns)])
    if hierarchy and (typed := frozenset(view.types).intersection(hierarchy.levels)):
        children = [child for kind in typed for child in hierarchy.level(kind).children]
        below = reachable(children, lambda kind: hierarchy.level(kind).children)
        joined = enumerate(view.join_columns, len(view.columns))
        table.fields += [_join_field(view, *each, below) for each in joined]
        table.typed, table.places = typed, _field(view, len(table.fields), _PLACES)
    return table


def _join_field(view: View, number: int, column: JoinColumn, below: list[str]) -> Field:
    """Always a set, since a row can have many relatives of one class."""
    return replace(
        _field(view, number, column),
        key=f"{column.source_class_name}_{column.name}",
        is_set=True,
        relative=column.source_class,
        looks_down=column.source_class in below,
    )


def _field(view: View, number: int, column: Column) -> Field:
    kind, sql_type = column.type, _SQL_TYPES.get(column.type, "text")
    is_set = kind in (ColumnType.SET, ColumnType.TERM_SET)
    key = f"{view.name}_{column.name}"
    return Field(key, column, number, kind, sql_type, is_set, sql_type == "uuid", sql_type == "text")
