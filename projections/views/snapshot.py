"""The view tables at one moment, as one caller may see them."""

import time
from collections.abc import Collection, Iterable
from typing import Any

from msgspec import Struct

from domain.iris import Iris
from domain.things import Id
from eventstore.database import Session, array
from projections.clearance import OR, SHARED, Clearance
from projections.entries import public_iri
from projections.views.layout import Field, Layout, Table
from projections.views.values import shown_text


class Term(Struct, frozen=True, gc=False):
    iri: str
    label: str | None
    types: list[str]


class Snapshot:
    def __init__(
        self,
        session: Session,
        schema: str,
        layout: Layout,
        guarded: Collection[str],
        clearance: Clearance,
        iris: Iris,
        deadline: float,
    ) -> None:
        self.schema = schema
        self.layout = layout
        self.iris = iris
        self._session = session
        self._guarded = guarded
        self._clearance = clearance
        self._deadline = deadline
        self._limited = time.monotonic()
        self._parameters: dict[str, object] = {}
        joint = [each for each in guarded if OR in each and clearance.covers(each)]
        self._audiences = f"{self.bind(array([*(clearance.audiences or ()), *joint]))}::text[]"

    def bind(self, value: object) -> str:
        """A placeholder for any later query."""
        name = f"p{len(self._parameters)}"
        self._parameters[name] = value
        return f"%({name})s"

    def rows(self, query: str) -> list[Any]:
        """Never prepared: the best plan depends on the values, and few queries come twice."""
        cursor, now = self._session.cursor, time.monotonic()
        # The limit is for all statements together.
        if now > self._limited + 0.05:
            self._limited, left = now, max(1, int(1000 * (self._deadline - now)))
            cursor.execute(f"SET LOCAL statement_timeout = {left}", prepare=False)
        return cursor.execute(query, self._parameters, prepare=False).fetchall()

    def readable(self, row: str, table: Table) -> str:
        if self._clearance.audiences is None or (table.is_shared and table.name not in self._guarded):
            return str(self._clearance.covers(SHARED))
        return f"{row}.audience = ANY({self._audiences})"

    def cell(self, row: str, field: Field, *, folded: bool = False) -> str:
        """Without the values that the caller may not see. For most callers and fields there are none."""
        value, guard = f"{row}.{'f' if folded else 'v'}{field.number}", f"{row}.g{field.number}"
        clearance = self._clearance
        if clearance.audiences is None or (clearance.covers(SHARED) and field.key not in self._guarded):
            return value
        allowed = f"({{0}} IS NULL OR string_to_array({{0}}, ' ') <@ {self._audiences})".format
        if field.is_set:
            return f"ARRAY(SELECT v FROM unnest({value}, {guard}) member(v, g) WHERE {allowed('g')})"
        return f"(CASE WHEN {allowed(guard)} THEN {value} END)"

    def term_ids(self, stored_iris: list[str]) -> list[Id]:
        query = f"SELECT id FROM {self.schema}.terms WHERE iri = ANY({self.bind(stored_iris)}::text[])"
        return [id for (id,) in self.rows(query)]

    def terms(self, ids: Iterable[Id]) -> dict[Id, Term]:
        """For ids that came out of a `cell`, since this asks for no rights."""
        if not (wanted := set(ids)):
            return {}
        query = f"""SELECT id, iri, label, types FROM {self.schema}.terms
                    WHERE id = ANY({self.bind(array(wanted))}::uuid[])"""
        return {
            id: Term(public_iri(iri, self.iris), label and shown_text(label), types)
            for id, iri, label, types in self.rows(query)
        }
