"""Scores the built-in reader on labelled questions, through real servers: `python -m tests.api.ask.measure`.

A line of `questions/MODEL.SET.txt` is `QUESTION => LABEL`, with `//` after each question that leads up to it.
A label is `warns` if it cannot be answered as asked, or `search WORDS`, or a view and its conditions:

    material = Plasma | Serum     material not Plasma     topography has lung     instrument ~ NovaSeq
    volume > 2     runDate <= 2020-12-31     consentsToReuse true     by sex     Sample (a link to that view)
"""

import re
import sys
import tempfile
from collections import Counter
from decimal import Decimal
from pathlib import Path

from api.service.ask.reading import HAIR
from tests.api.ask import repositories
from tests.api.ask.repositories import converse
from tests.servers import Server

SETS = ("tuning", "held-out")
VERDICTS = ("right", "right but for a needless warning", "wrong with a warning", "wrong without one")
RIGHT, NEEDLESS, WARNED, SILENT = VERDICTS


def questions(model, name):
    path = Path(__file__).with_name("questions") / f"{model}.{name}.txt"
    return [line.split(" => ") for line in path.read_text().splitlines()] if path.exists() else []


def _condition(text, view, outline, client):
    name, sign, value = (*text.split(" ", 2), "", "")[:3]
    field = name if name[0].isupper() or name == "location" else f"{view}_{name}"
    column, labels = outline.columns.get(field), value.split(" | ")
    if sign in ("", "true", "false", "~"):
        return field, {"": {}, "~": {"prefix": value.lower()}}.get(sign, {"booleanValue": sign == "true"})
    if sign[0] in "<>":
        bound = value if re.match(r"\d+-", value) else Decimal(value)
        if len(sign) == 1:
            bound += (1 if column.is_whole else HAIR) * (1 if sign == ">" else -1)
        return field, {"min" if ">" in sign else "max": bound}
    if column is None:
        return field, {
            "values": {
                client.iri_of(each) if field == "location" else repositories.iri(each) for each in labels
            }
        }
    if sign == "has":
        return field, {
            "values": {each.value for each in column.terms if re.search(rf"(?i)\b{value}s?\b", each.label)}
        }
    assert set(labels) <= {each.label for each in column.terms}, text
    return field, {"values": {each.value for each in column.terms if (each.label in labels) == (sign == "=")}}


def _expected(label, outline, client):
    view, *conditions = label.split("; ")
    filters, breakdown = {}, None
    for each in conditions:
        if each.startswith("by "):
            breakdown = outline.columns[f"{view}_{each[3:]}"].title
        else:
            field, test = _condition(each, view, outline, client)
            filters.setdefault(field, {}).update(test)
    return view, filters, breakdown


def _read(answer):
    filters = {}
    for each in answer["interpretation"]["filters"]:
        same = {"values": set, "prefix": str.lower}
        filters[each["field"]] = {
            key: same.get(key, lambda v: v)(v) for key, v in each.items() if key != "field"
        }
    return answer["interpretation"]["view"], filters, answer["readAs"].partition(", counted by ")[2] or None


def verdict(answer, label, outline, client):
    """Exactly right is the labelled view and filters with no warning, or a warning where one is due."""
    if label == "warns":
        return RIGHT if answer["warnings"] else SILENT
    if label.startswith("search "):
        fits = answer["search"] and answer["search"]["query"] == label[7:]
    else:
        fits = answer["interpretation"] and _read(answer) == _expected(label, outline, client)
    if answer["warnings"]:
        return NEEDLESS if fits else WARNED
    return RIGHT if fits else SILENT


def score(client, model, name):
    """Yields each question's verdict, text, label and answer."""
    outline = repositories.outline(model)
    for text, label in questions(model, name):
        answer = converse(client, *text.split(" // "))
        yield verdict(answer, label, outline, client), text, label, answer


def main(names):
    tally = {name: Counter() for name in names}
    for model in repositories.MODELS:
        with tempfile.TemporaryDirectory() as folder:
            server = Server(folder, "--model", repositories.folder(model), "--workers", "1")
            try:
                repositories.fill(server.start().admin, model)
                for name in names:
                    for outcome, text, label, answer in score(server.admin, model, name):
                        tally[name].update(
                            [outcome, "all", *([f"{outcome} warns", "warns"] * (label == "warns"))]
                        )
                        if outcome != RIGHT:
                            print(
                                f"{outcome} ({model}, {name}): {text}\n    {answer['readAs']}",
                                *answer["warnings"],
                            )
            finally:
                server.stop()
    for name, counts in tally.items():
        shares = (f"{counts[each]} {each} ({counts[each] / counts['all']:.1%})" for each in VERDICTS)
        print(f"{name}: {counts['all']} questions, {', '.join(shares)}")
        print(f"    {counts['warns']} call for a warning, and {counts[f'{RIGHT} warns']} of those got one")


if __name__ == "__main__":
    main(sys.argv[1:] or SETS)
