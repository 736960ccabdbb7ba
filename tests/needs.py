"""What some tests need from outside the repository. Missing, it skips them; under CI it fails them."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def shared(name):
    """A file or folder of the third-party models and test suites, kept beside the checkout."""
    path = ROOT.parent / "shared" / name
    return path if path.exists() else _missing(f"../shared/{name} is not there")


def program(name):
    return shutil.which(name) or _missing(f"{name} is not installed")


def mounted(folder):
    """The folder, if a small disk could be mounted on it."""
    return folder if folder.is_mount() else _missing("mounting a small disk takes root")


def _missing(reason):
    if os.environ.get("CI") == "true":
        pytest.fail(reason)
    pytest.skip(reason)
