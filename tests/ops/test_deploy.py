"""The deployment files name only what exists. `ops/deploy/check` holds them to their own tools."""

import re

import pytest
import yaml

from ops import settings
from ops.processes.child import GRACE
from tests.needs import ROOT

DEPLOY = ROOT / "ops/deploy"
CHART = DEPLOY / "helm/fairkeep"
VARIABLES = {settings.variable(name): name for name in settings.FIELDS}


@pytest.mark.parametrize("pattern", ["Dockerfile", "compose/*.yaml", "helm/**/*.yaml"])
def test_every_variable_is_a_setting(pattern):
    named = {name for path in DEPLOY.glob(pattern) for name in re.findall(r"FAIRKEEP_\w+", path.read_text())}
    assert named
    assert named - set(VARIABLES) == set()


def test_the_settings_that_they_give_are_taken():
    given = yaml.safe_load((DEPLOY / "compose/compose.yaml").read_text())["services"]["fairkeep"]
    assert settings.load({VARIABLES[name]: value for name, value in given["environment"].items()}, None).blobs
    assert settings.load(yaml.safe_load((CHART / "values.yaml").read_text())["settings"], None).log_requests
    assert settings.load({}, str(DEPLOY / "systemd/fairkeep.toml")).monitor_port
    asked = re.findall(
        r'\.Values\.(?:settings|secrets) "(.*?)"', (CHART / "templates/settings.yaml").read_text()
    )
    assert set() < set(asked) < set(settings.FIELDS)


def test_they_wait_for_running_requests():
    text = "".join(path.read_text() for path in DEPLOY.rglob("*") if path.suffix in (".yaml", ".service"))
    waits = re.findall(r"(?:stop_grace_period: |terminationGracePeriodSeconds: |TimeoutStopSec=)(\d+)", text)
    assert [int(seconds) > GRACE + 10 for seconds in waits] == [True] * 3


def test_the_image_gets_every_package():
    let_in = re.findall(r"^!([a-z]+)$", (DEPLOY / "Dockerfile.dockerignore").read_text(), re.M)
    assert set(let_in) == {path.parent.name for path in ROOT.glob("*/__init__.py")} - {"tests"}
