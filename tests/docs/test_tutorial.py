import os
import re
import subprocess

import psutil

from tests.needs import ROOT, program
from tests.programs import run
from tests.servers import eventually, free_port

_NEXT = "-- the next step --"
#: Nothing is installed anew under the running tests.
_MAKE = 'make() { command make --old-file .venv/.runtime "$@"; }\n'


def test_the_tutorials_commands_print_what_it_shows(tmp_path):
    """Only the port and the home folder are not the reader's."""
    port, output = str(free_port()), tmp_path / "output"
    page = (ROOT / "docs/tutorial.md").read_text().replace("8080", port)
    (start, _), *steps = re.findall(r"```sh\n(.*?)```(?:\s*```text\n(.*?)```)?", page, re.DOTALL)
    for name in ("make", "curl", "jq"):
        program(name)
    reader = {"PATH": os.environ["PATH"], "HOME": tmp_path, "FAIRKEEP_PORT": port, "FAIRKEEP_WORKERS": "1"}
    with output.open("w") as file:
        first = psutil.Popen(
            ["bash", "-c", _MAKE + start], cwd=ROOT, env=reader, stdout=file, stderr=subprocess.STDOUT
        )
    try:
        eventually(lambda: first.poll() is not None or f"localhost:{port}" in output.read_text(), 180)
        assert first.poll() is None, output.read_text()
        script = f"echo '{_NEXT}'\n".join(commands for commands, _ in steps)
        printed = run("bash", "-e", "-o", "pipefail", "-c", script, cwd=ROOT, env=reader).split(_NEXT)
    finally:
        for process in first.children() if first.poll() is None else ():
            process.terminate()
        first.wait(90)
    for (commands, shown), got in zip(steps, printed, strict=True):
        assert not shown or got.strip().endswith(shown.strip()), commands + got
    assert (tmp_path / "fairkeep-tutorial/backup/manifest.json").exists()
