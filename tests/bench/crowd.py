"""The made-up users of the mixed load: their rights, what they do, and what they expect to find later."""

import json
import random
import re
import time
from collections import namedtuple
from urllib.parse import urlencode

from domain.terms import COMMENT
from tests.bench import cohort
from tests.bench.annotated import COLLECTIONS, TERM
from tests.bench.wire import Connection
from tests.clients import EX, ok, triples_in

USERS = 50

_SHARED, _EDITS = "canViewPublicMetadata", "canAddSharedMetadata"
#: Roles, whether they write to a collection, and how many more they read. The kinds take turns.
_KINDS = (((_SHARED, _EDITS), True, 19), ((_SHARED, _EDITS), True, 4), ((_SHARED,), True, 2), ((), True, 0),
          ((_SHARED,), False, 8))  # fmt: skip
_FILTERS = (
    {"field": "Sample_material", "values": [TERM + "plasma"]},
    {"field": "Subject_sex", "values": [TERM + "female"]},
    {"field": "Resource_dataKind", "values": [TERM + "raw-data", TERM + "report"]},
    {"field": "Sample_volume", "min": 5, "max": 20},
    {"field": "Subject_ageAtEnrolment", "min": 40},
    {"field": "Resource_description", "prefix": "liver"},
)
_TEXTS = ("thyroid", "calibrated retina", "s12 reads", "sample-77", "melanomma", "notes")
_SIZES = (0, 300, 20_000, 20_000, 200_000, 1_000_000)
_AGE = EX + "ageAtEnrolment"
_COLUMNS = {_AGE: "Subject_ageAtEnrolment", COMMENT: "Resource_description"}

Request = namedtuple("Request", "kind start seconds")


def gather(server, described):
    """`described` is the number of subjects that have files."""
    team, crowd = ok(server.admin.get("/api/workspaces/")).json()[0]["iri"], []
    for number in range(USERS):
        roles, writes, others = _KINDS[number % len(_KINDS)]
        client, home = server.user(*roles), number * 7 % COLLECTIONS
        readable = [(home + step) % COLLECTIONS for step in range(others + 1)]
        if writes:
            ok(server.admin.set_member(team, client, "Member"))
        for each in readable:
            ok(server.admin.grant(f"data-{each}", client, "Write" if writes and each == home else "Read"))
        crowd.append(User(number, client, roles, readable, described, writes=writes))
    return crowd


class User:
    def __init__(self, number, client, roles, readable, described, *, writes):
        self.requests, self.errors = [], []
        self._number, self._client, self._readable, self._described = number, client, readable, described
        self._dice, self._link = random.Random(number), None
        self._folder = f"/api/webdav/data-{readable[0]}/user-{number}"
        #: What the server has acknowledged: each file's seed and size, and a text by subject and predicate.
        self._files, self._said = {}, {}
        self._views = ("Subject", "Sample", "Resource") if _SHARED in roles else ("Resource",)
        self._habits = {
            self._list: 4,
            self._download: 2,
            self._open_page: 4,
            self._filter: 3,
            self._search: 2,
        }
        if _SHARED in roles:
            self._habits[self._count_facets] = 2
        if _EDITS in roles:
            self._habits[self._edit_subject] = 2
        if writes:
            self._habits |= {self._upload: 3, self._describe: 2, self._rename: 1}
            ok(client.request("MKCOL", self._folder))

    def work(self, done, pause):
        """Until the event is set, thinking for `pause` seconds on average before each step."""
        self._connect()
        while not done.wait(self._dice.uniform(0, 2 * pause)):
            (step,) = self._dice.choices(list(self._habits), list(self._habits.values()))
            try:
                step()
            except Exception as error:
                self.errors.append(f"{step.__name__}: {error!r}")
                self._connect()
        self._link = None

    def written(self):
        """Of each file and statement, its name and whether it reads as it was last written."""
        link = Connection(self._client.url, self._client.username)
        for path, made_from in self._files.items():
            yield path, _succeeds(self._check_file, link, path, made_from)
        for (iri, predicate), text in self._said.items():
            yield f"{iri} {predicate}", _succeeds(self._check_statement, link, iri, predicate, text)

    def _check_file(self, link, path, made_from):
        assert link.send("GET", path) == _content(*made_from)
        wanted = {"query": path.rpartition("/")[2], "parentIRI": self._client.url + self._folder}
        found = json.loads(link.send("POST", "/api/search/files", json.dumps(wanted)))["results"]
        assert self._client.url + path in [each["id"] for each in found]

    def _check_statement(self, link, iri, predicate, text):
        said = link.send(
            "GET", f"/api/metadata/?{urlencode({'subject': iri})}", Accept="application/n-triples"
        )
        assert [value for _, each, value in triples_in(said) if each == predicate] == [text]
        assert _shown(link.send("POST", "/api/views/", _row_of(iri, predicate)), predicate) == text

    def _connect(self):
        self._link = Connection(self._client.url, self._client.username)

    def _send(self, kind, method, path, body=None, **headers):
        start = time.monotonic()
        answer = self._link.send(method, path, body, **headers)
        self.requests.append(Request(kind, start, time.monotonic() - start))
        named = {int(each) for each in re.findall(rb"(?:webdav|collections)/data-(\d+)", answer)}
        assert named <= set(self._readable), f"{path} names collections {named} to user {self._number}"
        assert b'"timeout":true' not in answer, f"{path} timed out"
        return answer

    def _some_file(self):
        """A described one that the user may read, and its subject."""
        collection = self._dice.choice(self._readable)
        subject = self._dice.randrange(collection, self._described, COLLECTIONS)
        return f"data-{collection}/batch-{subject // 1000}/s{subject}-notes.pdf", subject

    def _list(self):
        folder = self._dice.choice(["", *[self._some_file()[0].rpartition("/")[0]] * 3])
        self._send("List a folder over WebDAV", "PROPFIND", f"/api/webdav/{folder}", Depth="1")

    def _download(self):
        path, made_from = self._dice.choice(
            [*self._files.items()] or [(f"/api/webdav/{self._some_file()[0]}", (0, 0))]
        )
        assert self._send("Download", "GET", path) == _content(*made_from), f"{path} has other content"

    def _open_page(self):
        file, subject = self._some_file()
        pages = ["/dashboard", "/dashboard/activity", "/collections", f"/collections/{file}?tab=versions"]
        pages += [f"/collections/{file.rpartition('/')[0]}"] * 2
        if len(self._views) > 1:
            pages += ["/metadata-views", f"/metadata?iri={cohort.BASE}subject-{subject}"]
        self._send("Open a page", "GET", self._dice.choice(pages))

    def _selection(self, **options):
        filters = self._dice.sample(_FILTERS, self._dice.randrange(3))
        return json.dumps({"view": self._dice.choice(self._views), "filters": filters, **options})

    def _filter(self):
        asked = self._selection(size=25, includeJoinedViews=True, includeCounts=True)
        self._send("Filter a view", "POST", "/api/views/", asked)

    def _count_facets(self):
        self._send("Count facets", "POST", "/api/views/facets", self._selection(includeHistograms=True))

    def _search(self):
        asked = json.dumps({"query": self._dice.choice(_TEXTS), "resourceType": EX + "Sample"})
        self._send("Search", "POST", "/api/search/" + self._dice.choice(["", "files", "lookup"]), asked)

    def _new_path(self):
        return f"{self._folder}/run-{self._dice.getrandbits(48):x}.bin"

    def _upload(self):
        """One in four is a new version."""
        path = (
            self._dice.choice([*self._files])
            if self._files and self._dice.random() < 0.25
            else self._new_path()
        )
        made_from = self._dice.getrandbits(64), self._dice.choice(_SIZES)
        self._send("Upload", "PUT", path, _content(*made_from))
        self._files[path] = made_from

    def _rename(self):
        if not self._files:
            return
        old, new, url = self._dice.choice([*self._files]), self._new_path(), self._client.url
        self._send("Rename", "MOVE", old, Destination=url + new)
        self._files[new] = self._files.pop(old)
        if (url + old, COMMENT) in self._said:
            self._said[url + new, COMMENT] = self._said.pop((url + old, COMMENT))

    def _describe(self):
        if self._files:
            text = f"Checked in round {self._dice.getrandbits(32)}"
            self._edit(self._client.url + self._dice.choice([*self._files]), COMMENT, text, f'"{text}"')

    def _edit_subject(self):
        """No two users edit the same one."""
        subject, age = (
            self._dice.randrange(self._number, self._described, USERS),
            str(self._dice.randrange(100)),
        )
        self._edit(f"{cohort.BASE}subject-{subject}", _AGE, age, age)

    def _edit(self, iri, predicate, text, term):
        said = f"<{iri}> <{predicate}> {term} ."
        self._send("Edit metadata", "PATCH", "/api/metadata/", said, Content_Type="text/turtle")
        self._said[iri, predicate] = text
        row = self._send("See that edit in a view", "POST", "/api/views/", _row_of(iri, predicate))
        assert _shown(row, predicate) == text, f"the view does not show the edit of {iri}"


def _content(seed, size):
    return random.Random(seed).randbytes(size)


def _row_of(iri, predicate):
    view = _COLUMNS[predicate].partition("_")[0]
    return json.dumps({"view": view, "filters": [{"field": view, "values": [iri]}]})


def _shown(answer, predicate):
    (row,) = json.loads(answer)["rows"]
    return row[_COLUMNS[predicate]][0]["label"]


def _succeeds(check, *arguments):
    try:
        check(*arguments)
    except (AssertionError, LookupError, ValueError):
        return False
    return True
