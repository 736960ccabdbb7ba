"""`fairkeep proxy`, and what a notebook gets through it."""

import json
import os
import re
import subprocess
import sys

import pytest

from tests.callers import personal_token
from tests.clients import Client, begun, ok
from tests.needs import ROOT
from tests.programs import run
from tests.servers import FAIRKEEP, unique


@pytest.fixture(scope="module")
def token_file(tmp_path_factory):
    return tmp_path_factory.mktemp("proxy") / "token"


@pytest.fixture(scope="module")
def local(puppet, token_file):
    """A client of the proxy, which has the puppet for its repository."""
    token_file.write_text("first\n")
    command = [FAIRKEEP, "proxy", "--url", puppet.url, "--port", "0", "--token-file", token_file]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield Client(process.stdout.readline().split()[-1].removesuffix("/api/"), "ignored", "ignored")
        finally:
            process.terminate()


def test_the_proxy_sends_the_current_token_and_no_other_credential(local, puppet, token_file):
    puppet.will(201, b"made", Set_Cookie="a=b", Fairkeep_Position=7)
    for token in ("first", "second"):
        token_file.write_text(token)
        answer = local.put("/api/webdav/a%23b?version=1", content=b"body", headers={"Cookie": "c=d"})
        seen = puppet.seen[-1]
        assert (seen.path, seen.body) == ("/api/webdav/a%23b?version=1", b"body")
        assert (seen.headers["authorization"], seen.headers["cookie"]) == (f"Bearer {token}", None)
    assert (answer.status_code, answer.text, answer.headers["fairkeep-position"]) == (201, "made", "7")
    assert "set-cookie" not in answer.headers


def test_the_proxy_serves_no_web_page_and_stays_below_the_api(local, puppet):
    puppet.will()
    for headers in (
        {"Origin": "https://example.org"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Host": "example.org"},
    ):
        assert local.get("/api/users/", headers=headers).status_code == 403
    for path in ("/other", "/api/../other", "/api/%2e%2e/other"):
        with begun(local, "GET", path) as connection:
            assert b" 404 " in connection.recv(100)
    assert puppet.seen == []


def test_the_manuals_example_runs_in_a_notebook_of_the_hub(hub, puppet, tmp_path):
    user = hub.user("canAddSharedMetadata", "canViewPublicMetadata", "canQueryMetadata")
    ok(hub.admin.set_member(hub.admin.create_workspace(unique("team")), user, "Member"))
    ok(user.mkcol("Trial"))
    puppet.will(200, json.dumps({"auth_state": {"access_token": personal_token(user)["token"]}}).encode())
    (example,) = re.findall("```python\n(.*?)```", (ROOT / "docs/clients.md").read_text(), re.DOTALL)
    spawned = {"JUPYTERHUB_API_URL": puppet.url, "JUPYTERHUB_USER": "jo", "JUPYTERHUB_API_TOKEN": "hub's"}
    ours = {"FAIRKEEP_URL": hub.url, "FAIRKEEP_PROXY_PORT": "0", "PATH": str(FAIRKEEP.parent)}
    printed = run(
        *(sys.executable, ROOT / "ops/deploy/jupyterhub/connect.py", sys.executable, "-c", example),
        env=os.environ | spawned | ours | {"HOME": str(tmp_path)},
    )
    assert printed.splitlines()[-2:] == ["70.0", "['P-007']"]
    assert (puppet.seen[0].path, puppet.seen[0].headers["authorization"]) == ("/users/jo", "token hub's")
    assert user.read("Trial/visits.csv").text.startswith("week,weight")
