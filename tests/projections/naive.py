"""Views and search, worked out the slow and obvious way from the triples that one user may read."""

import re
from collections import defaultdict
from datetime import UTC, datetime
from decimal import Decimal

import pyoxigraph as ox

from tests.clients import FS, ok
from vocab.views import ColumnType

TYPE = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type"
LABEL, COMMENT = (f"http://www.w3.org/2000/01/rdf-schema#{name}" for name in ("label", "comment"))
KINDS = [FS + kind for kind in ("Collection", "Directory", "File")]
TERMS = (ColumnType.TERM, ColumnType.TERM_SET)
SETS = (ColumnType.SET, ColumnType.TERM_SET)


def everything(admin):
    said = defaultdict(lambda: defaultdict(list))
    dump = ok(admin.get("/api/rdf/data", headers={"Accept": "application/n-triples"})).content
    for quad in ox.parse(dump, ox.RdfFormat.N_TRIPLES):
        said[quad.subject.value][quad.predicate.value].append(quad.object)
    return said


def moment(text):
    parsed = datetime.fromisoformat(text)
    return parsed if parsed.tzinfo else parsed.replace(tzinfo=UTC)


class Naive:
    def __init__(self, views, said, user):
        self.views = {view.name: view for view in views}
        tree, collections = user.iri_of(""), {user.iri_of(name) for name in user.names("")}
        workspaces = {each["iri"] for each in user.get("/api/workspaces/").json() if each["canCollaborate"]}

        def readable(iri):
            if iri.startswith(tree):
                return tree + iri[len(tree) :].split("/")[0] in collections and "/._" not in iri
            if ox.NamedNode(FS + "Workspace") in said[iri][TYPE]:
                return iri in workspaces
            return user.me["canViewPublicMetadata"]

        self.said = {iri: said[iri] for iri in said if readable(iri) and not said[iri][FS + "dateDeleted"]}

    def texts(self, iri, predicate):
        return sorted(value.value for value in self.said[iri][predicate])

    def label(self, iri):
        return iri.removeprefix(FS) if iri in KINDS else self.texts(iri, LABEL)[0]

    def of_types(self, types):
        return sorted(iri for iri in self.said if set(self.texts(iri, TYPE)) & set(types))

    def values(self, iri, column):
        found = [ox.NamedNode(iri)]
        for predicate in column.path:
            found = [
                value
                for each in found
                if each.value in self.said
                for value in self.said[each.value][predicate]
            ]
        links = {each.value for each in found if isinstance(each, ox.NamedNode)} & {*self.said, *KINDS}
        texts = {each.value for each in found if isinstance(each, ox.Literal) and each.value}
        if column.type in TERMS:
            return links
        read = {ColumnType.NUMBER: Decimal, ColumnType.DATE: moment, ColumnType.BOOLEAN: "true".__eq__}
        return (
            set(map(read[column.type], texts)) if column.type in read else texts | set(map(self.label, links))
        )

    def linked(self, iri, join):
        others = self.of_types(self.views[join.view].types)
        if join.reverse:
            return [other for other in others if iri in self.texts(other, join.on)]
        return [other for other in others if other in self.texts(iri, join.on)]

    def passes(self, iri, wanted):
        view, _, name = wanted["field"].partition("_")
        given, part = wanted.get("values"), wanted.get("prefix", "").strip().casefold()
        if view == "location":
            return any(f"{iri}/".startswith(f"{each}/") for each in given)
        if not name:
            return iri in given if given else part in self.label(iri).casefold()
        (column,) = (each for each in self.views[view].columns if each.name == name)
        values = self.values(iri, column)
        read = {ColumnType.NUMBER: lambda each: Decimal(str(each)), ColumnType.DATE: moment}.get(
            column.type, str
        )
        if given:
            return bool(values & set(map(read, given)))
        if part:
            return any(
                part in (self.label(each) if column.type in TERMS else each).casefold() for each in values
            )
        if "booleanValue" in wanted:
            return (True in values) == wanted["booleanValue"]
        low = "min" not in wanted or any(each >= read(wanted["min"]) for each in values)
        high = "max" not in wanted or any(each <= read(wanted["max"]) for each in values)
        return low and high and (column.type not in SETS or bool(values))

    def matches(self, name, filters):
        view, by_view = self.views[name], defaultdict(list)
        for each in filters:
            by_view[each["field"].partition("_")[0].replace("location", "Resource")].append(each)

        def candidates(iri, other):
            joins = [join for join in view.joins if join.view == other]
            return [iri] if other == name else self.linked(iri, joins[0]) if joins else []

        return [
            iri
            for iri in self.of_types(view.types)
            if all(
                any(all(self.passes(each, wanted) for wanted in group) for each in candidates(iri, other))
                for other, group in by_view.items()
            )
        ]

    def shown(self, iri, column):
        def text(value):
            if isinstance(value, bool):
                return "ft"[value]
            return self.label(value) if column.type in TERMS else value

        return set(map(text, self.values(iri, column)))

    def row(self, name, iri):
        """The labels in each cell that has any, with numbers and dates as such."""
        view, cells = self.views[name], defaultdict(set)
        cells[name] = {self.label(iri)}
        for column in view.columns:
            cells[f"{name}_{column.name}"] = self.shown(iri, column)
        for join in view.joins:
            for other in self.linked(iri, join):
                cells[join.view].add(self.label(other))
                cells[f"{join.view}_label"].add(self.label(other))
                cells[f"{join.view}_id"].add(other)
                for column in self.views[join.view].columns:
                    if column.name in join.include:
                        cells[f"{join.view}_{column.name}"] |= self.shown(other, column)
        return {key: values for key, values in cells.items() if values}

    def read_row(self, row):
        """An answer's row, in the form of `row`."""
        types = {
            f"{view.name}_{each.name}": each.type for view in self.views.values() for each in view.columns
        }
        read = {ColumnType.NUMBER: Decimal, ColumnType.DATE: moment}
        return {
            key: {read.get(types.get(key), str)(cell["label"]) for cell in cells}
            for key, cells in row.items()
            if cells
        }

    def facets(self, name, filters):
        found = {}
        for column in self.views[name].columns:
            key = f"{name}_{column.name}"
            rows = self.matches(name, [each for each in filters if each["field"] != key])
            values = [value for iri in rows for value in self.values(iri, column)]
            if column.type in TERMS:
                found[key] = {value: values.count(value) for value in values}
            elif column.type is ColumnType.BOOLEAN:
                found[key] = {True: values.count(True), False: len(rows) - values.count(True)}
            elif column.type in (ColumnType.NUMBER, ColumnType.DATE):
                found[key] = (len(values), min(values, default=None), max(values, default=None))
        return found

    def _searched(self, iri):
        return [each.casefold() for each in (self.label(iri), *self.texts(iri, COMMENT))]

    def files(self, query, parent):
        return [
            iri
            for iri in self.of_types(KINDS)
            if f"{iri}/".startswith(f"{parent}/")
            and any(query.casefold() in each for each in self._searched(iri))
        ]

    def lookup(self, query, kind):
        candidates = sorted(self.of_types([kind]), key=self.label)
        start = re.compile(rf"(^|(?<=[\s.\-,;(\[{{?!\\/_])){re.escape(query.casefold())}")
        exact = [iri for iri in candidates if self.label(iri) == query]
        return exact or [iri for iri in candidates if any(map(start.search, self._searched(iri)))][:20]
