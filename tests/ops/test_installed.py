"""The whole story, against the command as `pip install` of a wheel gives it."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from ops.commands.rebuild import PROJECTIONS
from tests.clients import ok
from tests.needs import ROOT, program, shared
from tests.programs import rclone
from tests.servers import PASSWORD, eventually, is_alive

CURIE = "https://institut-curie.org/ontology#"


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """Our wheel in an environment of its own, which borrows the dependencies of this one."""
    folder = tmp_path_factory.mktemp("installed")
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder], cwd=ROOT, check=True
    )
    venv.create(folder / "env", symlinks=True)
    python = folder / "env/bin/python"
    install = [sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", "--no-index"]
    subprocess.run([*install, *folder.glob("*.whl")], check=True)
    (packages,) = folder.glob("env/lib/*/site-packages")
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    found = subprocess.check_output([python, "-P", "-c", "import ops; print(ops.__file__)"], text=True)
    assert Path(found.strip()).is_relative_to(packages)
    return folder / "env/bin/fairkeep"


def test_the_wheel_brings_the_example_model_and_the_migrations(new_server, installed):
    server = new_server(command=installed).start()
    assert server.admin.select('SELECT ?t { ?t a ex:Sex; rdfs:label "Female" }') == [
        ("https://example.org/fairkeep/terms/female",)
    ]


def test_the_wheel_carries_its_licence_and_that_of_the_icons(installed):
    (packages,) = installed.parents[1].glob("lib/*/site-packages")
    (about,) = packages.glob("fairkeep-*.dist-info")
    assert "License-Expression: Apache-2.0\n" in (about / "METADATA").read_text()
    assert (about / "licenses/LICENSE").read_bytes() == (ROOT / "LICENSE").read_bytes()
    assert "ISC License" in (packages / "api/web/frame/lucide-licence.txt").read_text()


def test_files_and_metadata_survive_a_kill_and_a_rebuild(new_server, installed, tmp_path):
    program("rclone")
    server = new_server("--model", shared("models/curie"), "--workers", 2, command=installed).start()
    admin = server.admin
    ok(admin.mkcol("Trial", {"Owner": admin.create_workspace("Oncology")}))

    tree = tmp_path / "tree"
    # rclone pauses between requests, so the largest packages are left out.
    large = ("test*", "idlelib", "encodings", "lib2to3", "distutils", "lib-dynload", "ctypes", "turtledemo")
    skipped = shutil.ignore_patterns("site-packages", "dist-packages", "__pycache__", "config-*", *large)
    shutil.copytree(Path(os.__file__).parent, tree, ignore=skipped, ignore_dangling_symlinks=True)
    count = sum(path.is_file() for path in tree.rglob("*"))
    rclone(admin, "copy", tree, "fairkeep:Trial/library")

    cohort = subprocess.check_output([sys.executable, shared("tools/cohort.py"), "1000"])
    ok(admin.put("/api/metadata/", content=cohort, headers={"Content-Type": "application/n-triples"}))
    file, subject = admin.iri_of("Trial/library/json/decoder.py"), "https://cohort.example/subject-7"
    assert admin.say(f"<{file}> <{CURIE}aboutSubject> <{subject}>.").status_code == 204
    assert (
        server.run(
            "user", "add", "outsider", "--password-stdin", "--role", "canQueryMetadata", input=PASSWORD
        ).returncode
        == 0
    )
    outsider = server.client("outsider")

    def answers():
        through_subject = f'SELECT ?f {{ ?f <{CURIE}aboutSubject> [ rdfs:label "subject-7" ] }}'
        assert admin.select(through_subject) == [(file,)]
        assert f"{count} matching files" in rclone(
            admin, "check", "--download", tree, "fairkeep:Trial/library"
        )
        with server.unchanged():
            refused = admin.say(f"<{file}> <{CURIE}aboutSubject> <https://cohort.example/nobody>.")
        (violation,) = refused.json()["details"]
        assert (refused.status_code, violation["subject"], violation["value"]) == (
            400,
            file,
            "https://cohort.example/nobody",
        )

        assert outsider.select(through_subject) == []
        assert outsider.select(f"SELECT (COUNT(*) AS ?n) {{ ?s a <{CURIE}Subject> }}") == [("1000",)]
        theirs = outsider.select("SELECT ?s ?p ?o { ?s ?p ?o }")
        assert not [row for row in theirs if "decoder" in str(row) or "webdav" in str(row)]
        assert "decoder" not in ok(outsider.describe(subject, withValueProperties="true")).text
        assert outsider.names("") == []
        everything = admin.select("SELECT ?s ?p ?o { ?s ?p ?o FILTER(!isBlank(?s) && !isBlank(?o)) }")
        return everything, theirs, admin.triples(file), admin.listing("", depth="infinity"), violation

    first = answers()
    children = server.children()
    server.kill()
    eventually(lambda: not any(map(is_alive, children)))
    server.start()
    assert answers() == first

    server.stop()
    shutil.rmtree(server.data / "graph")
    rebuilt = server.run("rebuild")
    assert (rebuilt.returncode, rebuilt.stdout.count("Rebuilt the")) == (0, len(PROJECTIONS)), rebuilt.stderr
    built = server.output.count("Building the graph")
    server.start()
    assert answers() == first
    assert server.output.count("Building the graph") == built
