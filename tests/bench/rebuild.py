"""Making every projection anew, beside Jena's load of the same triples."""

import re

from tests.bench import annotated, peers
from tests.bench.rows import Row, settle, timed
from vocab.folder import EXAMPLE


def rows(folder, scale):
    parts = {}
    with annotated.serving(folder / "server", int(25_000 * scale)) as (server, triples):

        def rebuild():
            done = server.run("rebuild")
            assert done.returncode == 0, done.stderr
            parts.update(re.findall(r"Rebuilt the (\w+) in ([\d.]+) s", done.stdout))

        annotated.caught_up(server)
        settle(server)
        serving = timed(rebuild)
        server.stop()
        stopped = timed(rebuild)
    data = folder / "data.nt"
    data.write_text(triples)
    jena, _ = peers.jena(folder, EXAMPLE, data, {}) or ({}, {})
    work = f"Rebuild everything at {len(triples.splitlines()):,} triples"
    yield Row(f"{work}, server running", serving, "Jena: load", jena.get("load"), 2)
    yield Row(f"{work}, server stopped", stopped, "Jena: load", jena.get("load"), 2)
    for name, seconds in parts.items():
        yield Row(f"Of that, the {name}", float(seconds), "all of it", stopped)
