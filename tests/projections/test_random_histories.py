"""Random changes by way of the routes, with the views and the index checked after each round of them."""

import json
import random
from decimal import Decimal
from pathlib import Path

import psycopg
import pytest

from tests.clients import EX, FS, SHOW_DELETED, ok
from tests.projections.naive import KINDS, TERMS, Naive, everything, moment
from tests.servers import Server, eventually
from vocab.views import ColumnType, parse_views

ZOO = Path(__file__).with_name("zoo")
VIEWS = parse_views((ZOO / "views.yaml").read_text())
WORDS = [
    "red fox",
    "Red-eyed",
    "100%",
    "a_b",
    "Éclair",
    "éclat (x)",
    "STRASSE",
    "straße",
    "it's",
    "aaab",
    "x\0y\1",
]
NAMES = ["a", "a.b", "a b", "a+b", "ab", "Fox", "50%", "é", "._a"]
COLLECTIONS = ["c1", "c10", "c 1"]


@pytest.fixture(scope="module")
def zoo(tmp_path_factory):
    limits = ("--max-page-milliseconds", 2000, "--max-count-milliseconds", 2000)
    server = Server(tmp_path_factory.mktemp("zoo"), "--model", ZOO, "--workers", 1, *limits)
    try:
        yield World(server.start())
    finally:
        server.stop()


class World:
    def __init__(self, server):
        self.server, self.admin, self.random = server, server.admin, random.Random(5)
        self.users = [
            self.admin,
            *(server.user(*roles) for roles in (["canViewPublicMetadata"],) * 2 + ([],)),
        ]
        workspace = self.admin.create_workspace("keepers")
        ok(self.admin.set_member(workspace, self.admin, "Manager"))
        for user in self.users[1:]:
            ok(self.admin.set_member(workspace, user, "Member"))
        for name, user in zip(COLLECTIONS, self.users[1:], strict=True):
            ok(self.admin.mkcol(name, {"Owner": workspace}))
            ok(self.admin.grant(name, workspace, "None"))
            ok(self.admin.grant(name, user, "Read"))
            ok(self.admin.upload(name, {f"{self.name()}/f{n} {self.name()}": b"x" for n in range(6)}))
        self.paths = {path for name in COLLECTIONS for path in self.below(name)}
        sizes = {"Colour": 4, "Keeper": 5, "Animal": 12}
        self.entities = {kind: [f"urn:{kind}:{n}" for n in range(size)] for kind, size in sizes.items()}
        ok(self.admin.say("".join(f'<{iri}> a ex:{kind}; rdfs:label "{iri}".' for kind, iri in self.all())))
        for kind, iri in self.all():
            ok(self.describe(kind, iri))
        for path in sorted(self.paths):
            self.annotate(path)

    def all(self):
        return [(kind, iri) for kind, iris in self.entities.items() for iri in iris]

    def below(self, folder):
        paths = list(self.admin.listing(folder))[1:]
        return [found for path in paths for found in (path, *self.below(path))]

    def name(self):
        return self.random.choice(NAMES[:-1])

    def path(self):
        return self.random.choice(sorted(self.paths))

    def some(self, choices, most):
        return self.random.sample(choices, min(len(choices), self.random.randint(0, most)))

    def links(self, kind, most):
        if kind != "File":
            return [f"<{iri}>" for iri in self.some(self.entities[kind], most)]
        files = sorted(path for path in self.paths if path.rpartition("/")[2].startswith("f"))
        return [f"<{self.admin.iri_of(path)}>" for path in self.some(files, most)]

    def patch(self, iri, said):
        lines = (
            f"<{iri}> {predicate} {', '.join(values) or 'fs:nil'} ." for predicate, values in said.items()
        )
        return self.admin.say("\n".join(lines), "PATCH")

    def texts(self, most):
        return [json.dumps(each) for each in self.some(WORDS, most)]

    def describe(self, kind, iri):
        label = f"{self.random.choice(WORDS[:-1])} {self.random.randrange(10**6)}"
        said = {
            "rdfs:label": [json.dumps(label)],
            "rdfs:comment": self.texts(1),
            "ex:likes": self.links("Colour", 3),
        }
        if kind == "Animal":
            dates = [
                '"2020-01-31"^^xsd:date',
                '"2020-01-31T23:30:00-02:00"^^xsd:dateTime',
                '"1999-12-31"^^xsd:date',
            ]
            said |= {
                "ex:colour": self.links("Colour", 1),
                "ex:weight": self.some(["1", "2.5", "16777217", "-3"], 1),
                "ex:born": self.some(dates, 1),
                "ex:tame": self.some(["true", "false"], 1),
                "ex:tag": self.texts(3),
                "ex:keeper": self.links("Keeper", 2),
                "ex:paper": self.links("File", 3),
                "ex:photo": self.links("File", 1),
            }
        return self.patch(iri, said)

    def annotate(self, path):
        said = {"rdfs:comment": self.texts(1)}
        if path.rpartition("/")[2].startswith("f"):
            said |= {
                "ex:shows": self.links("Animal", 3),
                "ex:colour": self.links("Colour", 1),
                "ex:source": self.links("File", 1),
            }
        return self.patch(self.admin.iri_of(path), said)

    def change(self):
        """The server may refuse it, as when the target of a move is gone."""
        admin, choice, path = self.admin, self.random.choice, self.path()
        (kind, iri), collection = choice(self.all()), choice(COLLECTIONS)
        new = f"{choice([collection, path.rpartition('/')[0]])}/{choice(['f', 'f', ''])}{choice(NAMES)}"
        if not path.rpartition("/")[2].startswith("f") or "._" in new:
            new = new.replace("/f", "/")
        match self.random.randrange(14):
            case 0 | 1 | 2:
                return self.describe(kind, iri)
            case 3:
                return self.annotate(path)
            case 4 | 5:
                answer = admin.move(path, new.replace("._", ""))
                self.paths |= (
                    {path for name in COLLECTIONS for path in self.below(name)}
                    if answer.is_success
                    else set()
                )
                self.paths -= {
                    each for each in self.paths if answer.is_success and f"{each}/".startswith(f"{path}/")
                }
                return answer
            case 6:
                return admin.write(f"{collection}/{choice(['._a', 'f' + self.name()])}")
            case 7:
                return admin.remove(path)
            case 8:
                admin.remove(path)
                return (
                    admin.act(path, "undelete", SHOW_DELETED) if choice([True, False]) else admin.purge(path)
                )
            case 9:
                return admin.delete("/api/metadata/", params={"subject": iri})
            case 10:
                return admin.post("/api/metadata/undelete", params={"subject": iri})
            case 11 | 12:
                return admin.grant(collection, choice(self.users[1:]), choice(["None", "Read", "Write"]))
        return admin.act(collection, "set_access_mode", mode=choice(["Restricted", "MetadataPublished"]))

    def filter(self):
        choice, view = self.random.choice, self.random.choice(VIEWS)
        column = choice([None, *view.columns])
        places = [self.admin.iri_of(each) for each in (*COLLECTIONS, *sorted(self.paths))]
        iris = [*(iri for _, iri in self.all()), *places, *KINDS]
        part = {"prefix": choice(["", " RED ", "%", "_", "é", "ss", "a", "\0", "f"])}
        if column is None:
            by_place = {"field": "location", "values": [choice(places[:3]), choice(places)]}
            return choice(
                [by_place, {"field": view.name, **choice([part, {"values": self.random.sample(iris, 20)}])}]
            )
        bounds = {
            ColumnType.NUMBER: [-3, 1, 2.5, 16777216],
            ColumnType.DATE: ["2020-01-31T00:00:00.000Z", "2020-02-01T01:30:00Z"],
        }
        if column.type in bounds:
            ways = [{end: choice(bounds[column.type]) for end in self.some(["min", "max"], 2)}]
            ways.append({"values": [choice(bounds[column.type])]})
        elif column.type is ColumnType.BOOLEAN:
            ways = [{"booleanValue": choice([True, False])}]
        else:
            ways = [
                part,
                {
                    "values": self.random.sample(iris, 20)
                    if column.type in TERMS
                    else self.random.sample(WORDS, 5)
                },
            ]
        return {"field": f"{view.name}_{column.name}", **choice(ways)}


def facets_in(answer):
    def bound(facet, end):
        return facet.get(end) and (moment if facet["type"] == "Date" else Decimal)(facet[end])

    return {
        facet["name"]: {each["value"]: each["count"] for each in facet["values"]}
        if "values" in facet
        else (facet["count"], bound(facet, "min"), bound(facet, "max"))
        for facet in ok(answer).json(parse_float=Decimal)["facets"]
    }


def check(zoo, naive, user):
    """Returns how many rows were compared."""
    compared, choice = 0, zoo.random.choice
    for view in VIEWS:
        for filters in ([], [zoo.filter()], [zoo.filter()], [zoo.filter(), zoo.filter()]):
            expected, rows = (
                naive.matches(view.name, filters),
                user.rows(view.name, *filters, includeJoinedViews=True),
            )
            assert [row[view.name][0]["value"] for row in rows] == expected, filters
            assert list(map(naive.read_row, rows)) == [naive.row(view.name, iri) for iri in expected]
            count = user.view(view.name, *filters, route="count").json()["count"]
            assert count == min(len(expected), view.max_display_count or 10**6), filters
            if user.me["canViewPublicMetadata"]:
                facets = facets_in(user.view(view.name, *filters, route="facets"))
                assert facets == naive.facets(view.name, filters), filters
            compared += len(rows)
    for _ in range(4):
        word, start = choice(WORDS + NAMES), zoo.random.randrange(3)
        query, parent = word[start : start + choice([1, 2, 3, 9])], user.iri_of(choice(COLLECTIONS))
        assert [
            each["id"] for each in user.search(query, "files", parentIRI=parent)["results"]
        ] == naive.files(query, parent)
        found = user.search(query, "lookup", resourceType=EX + "Animal")["results"]
        assert [each["id"] for each in found] == naive.lookup(query, EX + "Animal"), query
    return compared


def held(zoo):
    """All that the tables hold, and all that the index finds."""
    searches = [
        user.search(word, size=1000) for user in zoo.users for word in ("red", "eclat", "f", "a", "strase")
    ]
    # Results of exactly the same score can change places.
    for answer in searches:
        answer["results"].sort(key=lambda each: each["id"])
    searches += [zoo.admin.search("", "files"), zoo.admin.search("", "lookup", resourceType=FS + "User")]
    facets = ok(zoo.admin.get("/api/views/facets")).json()
    ((schema,),) = zoo.server.sql("SELECT name FROM view_stores WHERE in_use")
    names = zoo.server.sql("SELECT tablename FROM pg_tables WHERE schemaname = %s", schema)
    tables = {
        name: set(zoo.server.sql(f"SELECT whole::text FROM {schema}.{name} whole")) for (name,) in names
    }
    return schema, tables.pop("terms"), tables, facets, searches


@pytest.mark.parametrize("round", range(6))
def test_answers_equal_a_naive_evaluation_and_kept_stores_equal_rebuilt_ones(zoo, round):
    done = 0
    for _ in range(15 if round else 0):
        done += zoo.change().is_success
        # Followers take some changes one at a time, and others in a batch.
        if zoo.random.random() < 0.4:
            zoo.admin.rows("Keeper"), zoo.admin.search("red")
    said = everything(zoo.admin)
    compared = [check(zoo, Naive(VIEWS, said, user), user) for user in zoo.users]
    assert compared[0] > 20 and (done > 4 or not round)

    if round % 2:
        schema, terms, *kept = held(zoo)
        ok(zoo.admin.post("/api/maintenance/reindex"))
        eventually(lambda: zoo.admin.get("/api/maintenance/status").text == "inactive")
        new_schema, new_terms, *rebuilt = held(zoo)
        assert new_schema != schema
        assert {
            name: rows ^ kept[0][name] for name, rows in rebuilt[0].items() if rows != kept[0][name]
        } == {}
        assert rebuilt[1:] == kept[1:]
        # A term stays listed when the last link to it goes, but no answer shows it.
        assert new_terms <= terms
        assert "Traceback" not in zoo.server.output


def test_a_query_past_its_time_limit_is_cancelled_in_postgres(zoo):
    zoo.admin.rows("Animal")
    ((schema,),) = zoo.server.sql("SELECT name FROM view_stores WHERE in_use")
    with psycopg.connect(zoo.server.database_url) as blocker:
        blocker.execute(f"LOCK TABLE {schema}.view0")
        page, count = zoo.admin.view("Animal"), zoo.admin.view("Animal", route="count")
        assert zoo.server.sql("SELECT count(*) FROM pg_locks WHERE NOT granted") == [(0,)]
    assert page.json() == {
        "rows": [],
        "hasNext": False,
        "timeout": True,
        "totalCount": None,
        "totalPages": None,
    }
    assert count.json() == {"count": 0, "timeout": True}
    assert zoo.admin.rows("Animal")


def test_tables_that_were_lost_are_rebuilt_for_the_reader_who_finds_out(zoo):
    before = zoo.admin.rows("Animal")
    ((schema,),) = zoo.server.sql("SELECT name FROM view_stores WHERE in_use")
    zoo.server.sql(f"DROP SCHEMA {schema} CASCADE")
    assert zoo.admin.rows("Animal") == before != []


def test_a_follower_that_fails_reports_it_and_recovers(zoo):
    ((schema,),) = zoo.server.sql("SELECT name FROM view_stores WHERE in_use")
    zoo.server.sql(f"ALTER TABLE {schema}.view1 ADD CONSTRAINT broken CHECK (false) NOT VALID")
    ok(zoo.admin.say('<urn:Keeper:new> a ex:Keeper; rdfs:label "Newcomer".'))
    assert zoo.admin.labels("Keeper", {"field": "Keeper", "prefix": "newcomer"}) == ["Newcomer"]
    eventually(zoo.server.is_healthy)
    views = ok(zoo.admin.get("/api/maintenance/projections")).json()["projections"][1]
    assert (views["name"], views["status"], views["lag"]) == ("views", "UP", 0)
    assert '"broken"' in views["lastError"]["message"]
    assert "Newcomer" not in views["lastError"]["message"] + zoo.server.output
