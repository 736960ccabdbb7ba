"""`make bench`: Fairkeep and a peer do the same work in turn, and each row gives their ratio."""

import argparse
import importlib
import os
import platform
import tempfile
from pathlib import Path

from tests.bench.rows import HEADER

GROUPS = (
    "files",
    "bucket",
    "metadata",
    "views",
    "pages",
    "rebuild",
    "importing",
    "history",
    "sign_in",
    "sizes",
    "mixed",
    "growth",
)


def main():
    parser = argparse.ArgumentParser(prog="make bench ARGS=", description=__doc__)
    parser.add_argument("groups", nargs="*", help=f"of {', '.join(GROUPS)}; all if none is named")
    parser.add_argument("--scale", type=float, default=1, help="multiplies the amount of data")
    given = parser.parse_args()
    if unknown := set(given.groups) - set(GROUPS):
        parser.error(f"there is no group {min(unknown)}")
    machine = f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}"
    print(f"{machine}, scale {given.scale:g}")
    for group in given.groups or GROUPS:
        print(f"\n## {group}\n\n{HEADER}", flush=True)
        with tempfile.TemporaryDirectory(prefix="fairkeep-bench-") as folder:
            # Apache's children run as another user.
            Path(folder).chmod(0o711)
            for row in importlib.import_module(f"tests.bench.{group}").rows(Path(folder), given.scale):
                print(row, flush=True)


main()
