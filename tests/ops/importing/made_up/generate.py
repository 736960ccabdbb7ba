"""Writes the log, dump and blobs in this folder anew: `python -m tests.ops.importing.made_up.generate`."""

import shutil
import subprocess
import tempfile
from pathlib import Path

from tests.bench.peers import java

HERE = Path(__file__).parent

for name in ("log", "blobs"):
    shutil.rmtree(HERE / name, ignore_errors=True)
with tempfile.TemporaryDirectory() as work:
    subprocess.run([*java(Path(work)), HERE / "Story.java", HERE], check=True)
