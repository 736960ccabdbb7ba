"""Questions to start from, made from whatever the model is."""

from api.service.ask.outline import Outline
from vocab.views import RESOURCE, ColumnType


def examples(outline: Outline) -> list[str]:
    found: dict[str, str] = {}
    for view in (each for each in outline.views.values() if each.name != RESOURCE):
        things = view.title.lower()
        for column in view.columns:
            title = column.title.lower()
            if column.type is ColumnType.DATE:
                found["date"] = f"Which {things} have a {title} after 2020?"
            elif column.terms and column.is_countable:
                found.setdefault("count", f"Count the {things} by {title}")
                if len(column.terms) < 10 and not column.is_set:
                    found["term"] = f"How many {things} have the {title} {column.terms[0].label}?"
    return sorted(found.values())
