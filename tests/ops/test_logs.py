import json
import subprocess
import sys

import pytest

from tests.needs import ROOT

MISHAPS = """
import logging, sys, threading, warnings
from ops import logs, settings

logs.start(settings.Settings(log_format="json", log_details=sys.argv[1] == "True"), "test")
name = "Jansen"
logging.getLogger("rdflib.term").warning(f"{name} does not look like a valid URI")
logging.getLogger("ops").error("It failed: %s", FileNotFoundError(2, "No such file", name))
warnings.warn(f"The cell {name} is no date")
thread = threading.Thread(target=int, args=[name])
thread.start(), thread.join()
raise RuntimeError from KeyError(name + "\\ud800")
"""


@pytest.mark.parametrize("details", [False, True])
def test_errors_and_libraries_quote_data_only_when_asked_to(details):
    done = subprocess.run([sys.executable, "-c", MISHAPS, str(details)], cwd=ROOT, capture_output=True)
    assert ["Jansen" in str(json.loads(line)) for line in done.stderr.splitlines()] == [details] * 5
