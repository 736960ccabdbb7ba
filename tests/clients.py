"""An HTTP client that speaks the routes as their users do."""

import base64
import re
import socket
from contextlib import contextmanager
from functools import cached_property
from urllib.parse import quote, unquote
from xml.etree import ElementTree

import httpx
import pyoxigraph as ox

FS = "https://fairspace.nl/ontology#"
EX = "https://example.org/fairkeep/model#"
PREFIXES = f"""PREFIX fs: <{FS}> PREFIX ex: <{EX}> PREFIX dcat: <http://www.w3.org/ns/dcat#>
PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>
PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>
"""
SHOW_DELETED = {"Show-Deleted": "on"}

_LOCK = """<lockinfo xmlns="DAV:"><lockscope><{}/></lockscope><locktype><write/></locktype>
<owner>a test</owner></lockinfo>"""
_TLS = httpx.create_ssl_context()


def ok(response):
    assert response.is_success, f"{response.status_code} {response.text}"
    return response


def position_of(response):
    return int(ok(response).headers["fairkeep-position"])


def url_of(path):
    return "/api/webdav/" + quote(path)


class Client(httpx.Client):
    """A path is plain text, from the collection down."""

    def __init__(self, url, username, password):
        super().__init__(base_url=url, auth=(username, password), timeout=120, verify=_TLS, trust_env=False)
        self.url = url
        self.username = username
        self.password = password

    @cached_property
    def me(self):
        return ok(self.get("/api/users/current")).json()

    @property
    def iri(self):
        return self.me["iri"]

    def iri_of(self, path):
        return f"{self.url}/api/webdav/" + quote(path, safe="/!$&'()*+,;=:@")

    def dav(self, method, path, headers=None, **options):
        return self.request(method, url_of(path), headers=headers, **options)

    def write(self, path, content=b"content", headers=None):
        return self.dav("PUT", path, headers, content=content)

    def read(self, path, headers=None, **parameters):
        return self.dav("GET", path, headers, params=parameters)

    def mkcol(self, path, headers=None):
        return self.dav("MKCOL", path, headers)

    def remove(self, path, headers=None):
        return self.dav("DELETE", path, headers)

    def purge(self, path):
        return self.remove(path, SHOW_DELETED)

    def move(self, path, target, headers=None, *, overwrite=False, method="MOVE"):
        usual = {"Destination": self.url + url_of(target), **({"Overwrite": "T"} if overwrite else {})}
        return self.dav(method, path, usual | (headers or {}))

    def copy(self, path, target, headers=None, *, overwrite=False):
        return self.move(path, target, headers, overwrite=overwrite, method="COPY")

    def act(self, path, action, headers=None, **fields):
        return self.dav("POST", path, headers, data={"action": action, **fields})

    def upload(self, folder, files):
        parts = [(quote(path, safe=""), ("ignored", content)) for path, content in files.items()]
        return self.dav("POST", folder, data={"action": "upload_files"}, files=parts)

    def grant(self, collection, principal, access):
        iri = principal if isinstance(principal, str) else principal.iri
        return self.act(collection, "set_permission", principal=iri, access=access)

    def lock(self, path, scope="exclusive", headers=None):
        return self.dav("LOCK", path, headers, content=_LOCK.format(scope))

    def listing(self, path, headers=None, depth="1", body=None):
        """Properties by local name, by path."""
        response = ok(self.dav("PROPFIND", path, {"Depth": depth, **(headers or {})}, content=body))
        return {
            unquote(entry.findtext("{DAV:}href")).removeprefix("/api/webdav/").rstrip("/"): {
                re.sub("{.*}", "", value.tag): "".join(value.itertext())
                for found in entry.findall("{DAV:}propstat")
                if " 200 " in found.findtext("{DAV:}status")
                for value in found.find("{DAV:}prop")
            }
            for entry in ElementTree.fromstring(response.content)
        }

    def props(self, path, headers=None):
        (found,) = self.listing(path, headers, "0").values()
        return found

    def pick(self, path, *names, headers=None):
        found = self.props(path, headers)
        return [found[name] for name in names]

    def names(self, path, headers=None):
        return sorted(each.rpartition("/")[2] for each in list(self.listing(path, headers))[1:])

    def versions(self, path, headers=None):
        return ok(self.get(url_of(path) + "?versions", headers=headers)).json()

    def history(self, **parameters):
        """All pages."""
        events, after = [], 0
        while after is not None:
            page = ok(self.get("/api/history/", params={"after": after, **parameters})).json()
            events, after = events + page["events"], page["next"]
        return events

    def create_workspace(self, code):
        return ok(self.put("/api/workspaces/", json={"code": code})).json()["iri"]

    def set_member(self, workspace, user, role):
        return self.patch(
            "/api/workspaces/users/", json={"workspace": workspace, "user": user.iri, "role": role}
        )

    def say(self, turtle, method="PUT", **parameters):
        headers = {"Content-Type": "text/turtle"}
        return self.request(
            method, "/api/metadata/", content=PREFIXES + turtle, headers=headers, params=parameters
        )

    def describe(self, subject, **parameters):
        parameters = {"subject": subject, **parameters} if subject else parameters
        return self.get("/api/metadata/", params=parameters, headers={"Accept": "application/n-triples"})

    def triples(self, subject, **parameters):
        return triples_in(ok(self.describe(subject, **parameters)).content)

    def about(self, subject):
        """The subject's own values, by the local name of their predicate."""
        found = {}
        for each, predicate, value in sorted(self.triples(subject)):
            if each == subject:
                found.setdefault(re.sub(".*[#/]", "", predicate), []).append(value)
        return found

    def sparql(self, query, headers=None, **parameters):
        headers = {"Content-Type": "application/sparql-query", **(headers or {})}
        return self.post("/api/rdf/query", content=PREFIXES + query, headers=headers, params=parameters)

    def select(self, query, headers=None):
        answer = ok(self.sparql(query, headers)).json()
        names = answer["head"]["vars"]
        return sorted(
            tuple(row.get(name, {}).get("value", "") for name in names)
            for row in answer["results"]["bindings"]
        )

    def view(self, view, *filters, route="", **options):
        return self.post(f"/api/views/{route}", json={"view": view, "filters": filters, **options})

    def rows(self, view, *filters, **options):
        return ok(self.view(view, *filters, **{"size": 1000, **options})).json()["rows"]

    def labels(self, view, *filters, **options):
        return [row[view][0]["label"] for row in self.rows(view, *filters, **options)]

    def search(self, query, route="", **options):
        return ok(self.post(f"/api/search/{route}", json={"query": query, **options})).json()

    def found(self, query, route="", **options):
        return [each["label"] for each in self.search(query, route, **options)["results"]]


def triples_in(ntriples):
    """Each term as its bare text, and every blank node as `_`."""
    return {
        tuple("_" if isinstance(term, ox.BlankNode) else term.value for term in quad.triple)
        for quad in ox.parse(ntriples, ox.RdfFormat.N_TRIPLES)
    }


def token_of(response):
    """The header by which the holder of a lock shows it."""
    return {"If": f"({ok(response).headers['lock-token']})"}


def patch(client, path, instructions, headers=None):
    body = (
        f'<d:propertyupdate xmlns:d="DAV:" xmlns:z="urn:z" xmlns:fs="{FS}">{instructions}</d:propertyupdate>'
    )
    return client.dav("PROPPATCH", path, headers, content=body)


@contextmanager
def begun(client, method, target, **headers):
    """A connection on which only the head of a request has been sent."""
    credentials = base64.b64encode(f"{client.username}:{client.password}".encode()).decode()
    lines, headers = (
        [f"{method} {target} HTTP/1.1", "Host: localhost"],
        {"Authorization": f"Basic {credentials}", **headers},
    )
    lines += [f"{name.replace('_', '-')}: {value}" for name, value in headers.items()]
    with socket.create_connection(("127.0.0.1", client.base_url.port), timeout=60) as connection:
        connection.sendall("\r\n".join([*lines, "", ""]).encode("latin-1", "replace"))
        yield connection
