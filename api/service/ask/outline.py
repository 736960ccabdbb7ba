"""The views, their columns and the term lists: all that a reader knows of a repository."""

from collections.abc import Callable, Iterable, Sequence

from msgspec import Struct
from msgspec.structs import replace

from domain.statements import Literal
from domain.terms import FS, TYPE
from domain.things import Kind
from projections.clearance import UNSHARED_CLASSES
from projections.views.filters import Filter
from projections.views.layout import Field, Layout, Table
from vocab.model import Property
from vocab.shapes import short_name
from vocab.views import RESOURCE, ColumnType


class Term(Struct, frozen=True, order=True):
    label: str
    #: What a filter takes for it: its IRI, or one of the texts that the model allows.
    value: str


class Column(Struct, frozen=True, eq=False):
    #: It starts with the view's name.
    key: str
    #: As the views know it, which for a join column is by another class.
    field: str
    view: str
    name: str
    title: str
    type: ColumnType
    is_text: bool
    is_set: bool
    #: Its numbers have no fractions.
    is_whole: bool
    terms: tuple[Term, ...]
    #: It has a facet with a count for each value.
    is_countable: bool


class View(Struct, frozen=True):
    name: str
    title: str
    item: str
    #: What the model calls the classes of its rows.
    classes: tuple[str, ...]
    columns: tuple[Column, ...]
    #: By the joined view's name: whether a row is linked to one such thing at most.
    joins: dict[str, bool]
    #: Its rows are entities of a typed hierarchy.
    is_typed: bool

    def reaches(self, view: str) -> bool:
        return view == self.name or view in self.joins


class Outline:
    def __init__(self, layout: Layout, terms_of: Callable[[frozenset[str]], Sequence[Term]]) -> None:
        """`terms_of` lists the shared entities of some classes."""
        self._layout, self._terms_of = layout, terms_of
        listed = (kind for table in layout.tables.values() for kind in table.view.types)
        # Who may see an entity of a hierarchy depends on its directories.
        typed = layout.model.hierarchy.levels if layout.model.hierarchy else ()
        self._no_terms = {*listed, *typed, *UNSHARED_CLASSES, FS + "User"}
        self.views = {name: self._view(table) for name, table in layout.tables.items()}
        self.columns = {each.key: each for view in self.views.values() for each in view.columns}

    def for_views(self, filters: Iterable[Filter]) -> list[Filter]:
        """A reading's filters, as the views take them."""
        return [
            replace(each, field=self.columns[each.field].field) if each.field in self.columns else each
            for each in filters
        ]

    def _view(self, table: Table) -> View:
        view, model = table.view, self._layout.model
        known = {each.predicate: each for kind in view.types for each in model.properties(kind)}
        joins = {
            name: not link.join.reverse and link.join.on in known and known[link.join.on].max_count == 1
            for name, link in table.links.items()
            # Join columns can be filtered by only in their own view.
            if not any(each.relative for each in self._layout.tables[name].fields)
        }
        columns = (self._column(table, each, known.get(each.column.source)) for each in table.fields)
        classes = tuple(model.classes[each] for each in view.types if each in model.classes)
        item = view.title if view.name == RESOURCE else view.item_name
        return View(view.name, view.title, item, classes, tuple(columns), joins, bool(table.typed))

    def _column(self, table: Table, field: Field, known: Property | None) -> Column:
        allowed = (known and field.is_text and known.choices) or ()
        choices = [Term(each.text, each.text) for each in allowed if isinstance(each, Literal)]
        return Column(
            key=f"{table.view.name}_{field.key}" if field.relative else field.key,
            field=field.key,
            view=table.view.name,
            name=field.column.name,
            title=field.column.title,
            type=field.type,
            is_text=field.is_text,
            is_set=field.is_set,
            is_whole=self._layout.is_whole(field),
            terms=tuple(sorted(self._terms(table, field) if field.is_term else choices)),
            is_countable=field.type is ColumnType.BOOLEAN or bool(field.is_term and field.column.rdf_type),
        )

    def _terms(self, table: Table, field: Field) -> Sequence[Term]:
        """Things that have a view of their own are records, not terms, whatever column shows them."""
        model, kind = self._layout.model, field.column.rdf_type
        if field.column.path == [TYPE] and table.view.name == RESOURCE and not table.typed:
            return [Term(each.value, FS + each) for each in Kind]
        if field.column.path == [TYPE]:
            return [Term(model.classes.get(each) or short_name(each), each) for each in table.view.types]
        kinds = model.subclasses(kind) if kind else frozenset()
        return self._terms_of(kinds) if kinds and self._no_terms.isdisjoint(kinds) else ()
