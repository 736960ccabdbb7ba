"""The programs that we are measured beside. Each gives None where it is not installed.

On Debian: apt-get install apache2-bin libapache-jena-java default-jdk-headless
"""

import shutil
import socket
import statistics
import subprocess
import sys
import zipfile
from collections import defaultdict
from contextlib import contextmanager
from pathlib import Path

from tests.servers import eventually, free_port

_APACHE, _MODULES = Path("/usr/sbin/apache2"), Path("/usr/lib/apache2/modules")
_JARS = Path("/usr/share/java")


@contextmanager
def _serving(command, port):
    def listens():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    process = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, start_new_session=True)
    try:
        eventually(listens)
        yield f"http://127.0.0.1:{port}"
    finally:
        process.terminate()
        process.wait()


@contextmanager
def apache(files):
    """mod_dav, which keeps no versions, checks no rights and does not sync."""
    if not _APACHE.exists():
        yield None
        return
    port, state = free_port(), files.with_name("apache-state")
    for folder in (files, state):
        folder.mkdir()
        folder.chmod(0o777)
    settings = {
        "ServerName": "localhost",
        "Listen": f"127.0.0.1:{port}",
        "User": "nobody",
        "Group": "#65534",
        "DocumentRoot": files,
        **{name: state / name for name in ("PidFile", "ErrorLog", "DavLockDB")},
        "EnableSendfile": "On",
        "LimitRequestBody": 0,
        "MaxKeepAliveRequests": 0,
    }
    lines = [
        f"LoadModule {name}_module {_MODULES}/mod_{name}.so"
        for name in ("mpm_event", "authz_core", "dav", "dav_fs")
    ]
    lines += [f"{name} {value}" for name, value in settings.items()]
    (state / "conf").write_text("\n".join([*lines, "<Location />", "Dav On", "</Location>", ""]))
    with _serving([_APACHE, "-DFOREGROUND", "-f", state / "conf"], port) as url:
        yield url


@contextmanager
def wsgidav(files):
    """On a plain folder, under its default server."""
    port = free_port()
    files.mkdir()
    command = [Path(sys.executable).with_name("wsgidav"), "--no-config", "-qqq", "--auth=anonymous"]
    with _serving([*command, "--host=127.0.0.1", f"--port={port}", f"--root={files}"], port) as url:
        yield url


def java(work):
    """The command that runs a source file with Jena. It unpacks some classes into the folder."""
    # Debian's build looks for Xerces's messages under another package than it ships them in.
    with zipfile.ZipFile(_JARS / "jena-core.jar") as core:
        core.extractall(work, [name for name in core.namelist() if "/ext/xerces/" in name])
    needed = ("jena-", "commons-", "dexx", "gson", "guava", "http", "jackson-", "jsonld-java", "jakarta.json")
    needed += ("titanium", "protobuf.", "thrift", "libthrift", "slf4j-api", "slf4j-nop")
    jars = [
        work / "org/apache/jena/ext",
        *sorted(jar for jar in _JARS.glob("*.jar") if jar.name.startswith(needed)),
    ]
    return ["java", "-Xmx4g", "-Dfile.encoding=UTF-8", "-cp", ":".join(map(str, jars))]


def jena(folder, model, data, queries):
    """Seconds by step: `load`, `validate`, and the name of each query. Also each query's number of rows.

    These are TDB2 and Jena SHACL, the engines inside Fairspace, with no HTTP in front.
    """
    if not (shutil.which("javac") and (_JARS / "jena-core.jar").exists()):
        return None
    work = folder / "jena"
    work.mkdir()
    for name, text in queries.items():
        (work / name).write_text(text)
    arguments = [
        work / "store",
        model / "vocabulary.ttl",
        model / "taxonomies.ttl",
        data,
        *(work / name for name in queries),
    ]
    command = [*java(work), Path(__file__).with_name("Jena.java"), *arguments]
    times, rows = defaultdict(list), {}
    for line in subprocess.run(
        list(map(str, command)), check=True, stdout=subprocess.PIPE, text=True
    ).stdout.splitlines():
        step, seconds, count = line.split("\t")
        times[step].append(float(seconds))
        rows[step] = int(count)
    shutil.rmtree(work)
    assert rows["validate"] == 0, "Jena finds the data invalid"
    return {step: statistics.median(taken) for step, taken in times.items()}, rows
