"""`fairkeep import fairspace`: a new repository from a Fairspace or Metatree installation."""

import gc
import sys
from pathlib import Path

from msgspec import Struct

from api.service.repository import Write
from domain.errors import CannotRun
from domain.events import Event
from domain.iris import WEBDAV
from eventstore.database import Database
from eventstore.outside import filling
from ops import fresh, stores, wiring
from ops.commands import model
from ops.importing import sources
from ops.importing.contents import Contents
from ops.importing.conversion import Conversion
from ops.importing.report import Finding, Report
from ops.postgres import schema
from ops.progress import ProgressLine
from ops.settings import Settings


class Order(Struct, frozen=True):
    """It has either a log or a dump."""

    log: Path | None
    dump: Path | None
    blob_dir: Path
    old_url: str
    dry_run: bool
    accept_damage: bool


def take_over(settings: Settings, order: Order) -> None:
    # Millions of objects are made and kept, and the collector would walk them over and over.
    gc.disable()
    carry_out(settings, order)


def carry_out(settings: Settings, order: Order) -> None:
    if not settings.model:
        raise CannotRun("Name the folder with the installation's vocabulary.ttl and views.yaml in --model.")
    folder, report = model.read(Path(settings.model)), Report(sys.stdout)
    if not order.dry_run:
        fresh.require_empty(settings, "An import")
    if order.log:
        replay = sources.read_log(order.log, report, ProgressLine("Reading the log"))
    else:
        replay = sources.read_dump(order.dump or Path(), report, ProgressLine("Reading the dump"))
    if not any(replay.graph.values()):
        raise CannotRun(f"{order.log or order.dump} holds no triples.")
    url = order.old_url.rstrip("/").removesuffix(WEBDAV)
    conversion = Conversion(replay, url, folder, settings, report)
    del replay
    contents = Contents(order.blob_dir, conversion.versions, report)
    conversion.check()
    if order.dry_run:
        contents.take(None, ProgressLine("Checking the files"))
    else:
        _require_whole(order, report)
        with fresh.unfinished(settings, "An import"):
            contents.take(stores.blobs(settings), ProgressLine("Copying the files"))
            _require_whole(order, report)
            # An import whose report could not be written has failed.
            sys.stdout.flush()
            with fresh.opened(settings) as database:
                _load(settings, database, conversion.commits(contents))
                fresh.finish(settings, database)
    if contents.unused:
        print(
            f"Blobs that no file uses, which stay behind: {contents.unused:,}. Purges leave such blobs, and "
            "so does a log or dump that lacks its end.",
            file=sys.stderr,
        )
    counts = ", ".join(f"{what}: {count:,}" for what, count in conversion.counts.items())
    verb = "Would import" if order.dry_run else "Imported"
    print(f"{verb} {counts}, bytes: {contents.size:,}.\nFindings: {report.summary}.", file=sys.stderr)
    _require_whole(order, report)
    bases = "".join(f" --iri-base {base}" for base in sorted(conversion.organisation.bases)[:1])
    print(f"To keep the old IRIs, serve it with --public-url {url}{bases}", file=sys.stderr)


def _require_whole(order: Order, report: Report) -> None:
    if report.counts[Finding.DAMAGED] and not order.accept_damage:
        raise CannotRun(
            "Nothing was imported, because content is missing or damaged: see the lines that start with "
            "`damaged`. Put it back in --blob-dir, or import without it with --accept-damage."
        )


def _load(settings: Settings, database: Database, commits: list[list[Event]]) -> None:
    def work(write: Write) -> None:
        filling.take_log(write.sql)
        done, total, progress = 0, sum(map(len, commits)), ProgressLine("Writing the log")
        for events in commits:
            write.commit(events)
            progress(done := done + len(events), total)

    schema.ensure_catalog(database, ProgressLine("Building the catalog"))
    wiring.repository(settings, database).write(work)
