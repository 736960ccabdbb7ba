"""The values that a view's matches have in some columns, which can be those of a joined view."""

from projections.views.filters import matching, target_of
from projections.views.layout import Field, Table
from projections.views.pages import Selection
from projections.views.snapshot import Snapshot


def spread(snapshot: Snapshot, selection: Selection, owner: Table, *fields: Field) -> tuple[str, str]:
    """What to count, and a source with a column for each field, under all filters but those on the fields."""
    table, schema = snapshot.layout.table(selection.view), snapshot.schema
    targets = [(each, target_of(snapshot.layout, each.field, table)) for each in selection.filters or ()]
    inner = [each for each, to in targets if to.field not in fields and (owner is table or owner is to.table)]
    columns = (f"{'unnest' * each.is_set}({snapshot.cell('r', each)}) AS c{each.number}" for each in fields)
    cells = f"""(SELECT r.id, {", ".join(columns)}
                 FROM {schema}.{owner.name} r WHERE {matching(snapshot, owner, inner)}) cells"""
    if owner is table:
        return "count(DISTINCT id)" if any(each.is_set for each in fields) else "count(*)", cells
    link, outer = table.links[owner.view.name], [each for each, to in targets if to.table is not owner]
    rows = f"SELECT r.id FROM {schema}.{table.name} r WHERE {matching(snapshot, table, outer)}"
    linked = f"{schema}.{link.table} own ON own.{link.far} = cells.id AND own.{link.near} IN ({rows})"
    return f"count(DISTINCT own.{link.near})", f"{cells} JOIN {linked}"
