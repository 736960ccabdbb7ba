"""A server set up as a manual says, and a reader who types its examples."""

import json
import os
import re
import shutil
from functools import cached_property

import requests
import yaml

from tests import needs
from tests.clients import ok
from tests.docs.manuals.examples import FAIRSPACE, sections
from tests.programs import run
from tests.provider import CLIENT, SECRET
from tests.servers import PASSWORD, Server

# Whatever host a command names, it can connect only to the provider or the server.
_CURL = """set -e -o pipefail
curl() {
  [[ "$*" == *Authorization:* || "$*" == *grant_type* ]] || set -- -H "Authorization: $AUTH_HEADER" "$@"
  command curl --disable --noproxy '*' --silent --show-error --fail-with-body \\
    --connect-to ":$PROVIDER_PORT:127.0.0.1:$PROVIDER_PORT" --connect-to "::127.0.0.1:$SERVER_PORT" "$@"
}
"""


class Site:
    def __init__(self, manual, folder, provider):
        self.manual, self.folder, self.provider = manual, folder, provider
        self.server = Server(folder)
        self.url = self.server.url
        self.user = provider.add()
        examples = sections(manual)
        self.server.arguments = (
            *("--workers", 1, "--model", self._model(examples), *provider.arguments),
            *("--superadmin", self.user["username"]),
            *("--default-roles", "canQueryMetadata,canAddSharedMetadata"),
            *("--services", json.dumps({"hub": {"name": "Hub", "url": f"{self.url}/hub"}})),
            *self._neighbours(examples),
        )

    def _model(self, examples):
        """The product's own model, with the classes and terms that the manual makes up."""
        original = needs.shared("models/" + ("curie" if self.manual == FAIRSPACE else self.manual))
        folder = self.folder / "model"
        folder.mkdir()
        for file in original.iterdir():
            shutil.copyfile(file, folder / file.name)
        # Both models have a property of this name, and a table's header must name just one.
        classes = examples["Data model configuration"][0].text(name=("Is about subject", "Is about"))
        terms = examples["Controlled vocabularies"][0].text()
        for name, text in (("vocabulary.ttl", classes), ("taxonomies.ttl", terms)):
            with (folder / name).open("a") as file:
                file.write("\n" + text)
        return folder

    def _neighbours(self, examples):
        """Turned into settings as docs/migrating.md says. Each neighbour is this server itself."""
        for example in examples["Configuration"][:2]:
            text = re.sub(r"(?m)^ *\.\.\.$", "", example.text(host=(r"https?://[^/]+", self.url)))
            document = yaml.safe_load(text)
            ((setting, entries),) = document.get("fairspace", document).items()
            yield f"--{setting}={json.dumps({each.pop('name'): _kebab(each) for each in entries.values()})}"

    @cached_property
    def reader(self):
        """The superadmin, known to the provider."""
        return self.server.client(self.user["username"])

    @cached_property
    def workspace(self):
        return self.reader.create_workspace("Readers")

    def make(self, *paths):
        """Folders, and files for the names with a dot."""
        for path in paths:
            names = path.split("/")
            for depth in range(1, len(names) + 1):
                each = "/".join(names[:depth])
                if "." in each:
                    ok(self.reader.write(each))
                elif self.reader.dav("PROPFIND", each, {"Depth": "0"}).status_code == 404:
                    owner = {"Owner": self.workspace} if self.manual == FAIRSPACE else None
                    ok(self.reader.mkcol(each, owner))

    @property
    def _variables(self):
        return {
            f"{self.manual.upper()}_URL": self.url,
            "KEYCLOAK_URL": self.provider.issuer,
            "KEYCLOAK_REALM": "lab",
            "KEYCLOAK_CLIENT_ID": CLIENT,
            "KEYCLOAK_CLIENT_SECRET": SECRET,
            "KEYCLOAK_USERNAME": self.user["username"],
            "KEYCLOAK_PASSWORD": PASSWORD,
        }

    def _header(self):
        return f"Bearer {self.provider.token(self.user)}"

    def shell(self, script, **variables):
        """What it prints. Every request must succeed. Those without credentials get the reader's."""
        for name in ("curl", "jq", "xmlstarlet"):
            needs.program(name)
        ports = {"SERVER_PORT": str(self.server.port), "PROVIDER_PORT": str(self.provider.server.server_port)}
        variables = {"PATH": os.environ["PATH"], "AUTH_HEADER": self._header(), **ports, **variables}
        script = _CURL + script.replace("http://localhost:8080", self.url)
        return run("bash", "-c", script, cwd=self.folder, env=self._variables | variables)

    def python(self, script):
        """The names that it defines. Call them while `reading`."""
        names = {"auth": self._header}
        exec(script, names)
        return names

    def reading(self, monkeypatch):
        """Gives Python examples their surroundings, and keeps them to the provider and the server."""
        send = requests.adapters.HTTPAdapter.send

        def confined(adapter, request, **options):
            assert request.url.startswith((f"{self.url}/", f"{self.provider.issuer}/")), request.url
            return send(adapter, request, **options | {"proxies": {}})

        monkeypatch.setattr(requests.adapters.HTTPAdapter, "send", confined)
        monkeypatch.chdir(self.folder)
        for name, value in self._variables.items():
            monkeypatch.setenv(name, value)


def _kebab(entry):
    return {re.sub("[A-Z]", lambda letter: "-" + letter[0].lower(), key): entry[key] for key in entry}
