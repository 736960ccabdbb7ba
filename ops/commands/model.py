"""`fairkeep model check`."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TextIO

from api.service.metadata import models
from domain.errors import CannotRun, Violation
from ops.commands import session
from ops.postgres import opening
from ops.progress import ProgressLine
from ops.settings import Settings
from vocab.folder import ModelFolder, read_folder


def read(path: Path) -> ModelFolder:
    folder = read_folder(path)
    for warning in folder.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    return folder


def show(violations: Iterable[Violation], output: TextIO) -> int:
    """Returns how many entities they are about."""
    subjects = set()
    for violation in violations:
        subjects.add(violation.subject)
        print(models.line(violation), file=output)
    return len(subjects)


def check(settings: Settings, path: Path) -> None:
    folder = read(path)
    if not opening.exists(settings):
        models.check_terms(folder)
        print(f"The model is sound. There is no repository in {settings.data} to check against it.")
        return
    with session.opened(settings) as repository:
        if count := show(
            models.rejected_by(repository, folder, ProgressLine("Checking stored metadata")), sys.stdout
        ):
            raise CannotRun(f"The model would reject {count:,} of the stored entities.")
    print("The model is sound, and all stored metadata fits it.")
