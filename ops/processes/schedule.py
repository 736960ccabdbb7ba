"""The scheduled jobs. Whichever machine first finds one due runs it."""

import asyncio
import logging
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime

from apscheduler.schedulers.background import BackgroundScheduler

from api.audit.files import AuditFiles
from api.auth.openid import directory
from api.service.storing import fixity
from domain.errors import CannotRun, Refusal, Unavailable
from domain.progress import unshown
from eventstore.database import Advisory, Database
from eventstore.outside import chores, credentials, erasures, locks, redactions, released, uploads
from eventstore.s3.bucket import BucketFailure
from ops import scrubbing, sign_in, stores, wiring
from ops.backup.saving import save
from ops.commands import verify
from ops.data_folder import DataFolder
from ops.settings import Settings
from projections import board

logger = logging.getLogger(__name__)

#: Seconds between looks at what is due, and before a failed job is tried again.
_LOOK, _RETRY = 60, 3600
#: A damaged file must not keep the disks busy with reading all the others.
_RETRY_VERIFY = 86400


class Schedule:
    def __init__(self, settings: Settings, database: Database) -> None:
        self._settings = settings
        self._database = database
        self._data = DataFolder(settings.data)
        self._blobs = stores.blobs(settings)

    def start(self) -> None:
        settings, scheduler = self._settings, BackgroundScheduler(timezone=UTC)
        jobs = {
            "backup": (self._backup, settings.backup_interval if settings.backup_to else 0),
            "verify": (self._verify, settings.verify_interval),
            "sweep": (self._sweep, settings.sweep_interval),
            "compact": (self._compact, settings.compact_interval),
            "keycloak-sync": (self._read_users, settings.keycloak_sync),
            "tidy": (self._tidy, min(600, settings.upload_lifetime)),
        }
        # A job that outlasts its interval skips a turn, which is no cause for a warning.
        logging.getLogger("apscheduler").setLevel(logging.ERROR)
        now = {"next_run_time": datetime.now(UTC), "misfire_grace_time": None, "coalesce": True}
        for name, (job, interval) in jobs.items():
            seconds = min(interval / 2, _LOOK) or _LOOK
            scheduler.add_job(self._run_if_due, "interval", (name, job, interval), seconds=seconds, **now)
        scheduler.add_job(self._tidy_here, "interval", seconds=_LOOK, **now)
        scheduler.add_job(self._follow_erasures, "interval", seconds=2, **now)
        scheduler.start()

    def _run_if_due(self, name: str, job: Callable[[], None], interval: int) -> None:
        with suppress(Refusal):
            if not interval:
                # Another machine may be the one that runs it.
                if len(board.running(self._database)) <= 1:
                    chores.forget(self._database, [name])
                return
            with self._database.private() as session:
                chores.enrol(session, name, due=name in ("backup", "keycloak-sync", "tidy"))
                retry = _RETRY_VERIFY if name == "verify" else _RETRY
                if chores.claim(session, name, interval, min(interval, retry)):
                    chores.record(session, name, failed=not self._succeeds(name, job))

    def _succeeds(self, name: str, job: Callable[[], None]) -> bool:
        try:
            job()
        except BucketFailure as error:
            # Unlike the database's, a bucket's failure can be recorded, and health must show it.
            logger.error("The scheduled %s failed: %s", name, error.cause)
            return False
        except Unavailable:
            raise
        except Exception as error:
            foreseen = isinstance(error, CannotRun | Refusal | OSError)
            logger.error("The scheduled %s failed: %s", name, error, exc_info=not foreseen)
            return False
        return True

    def _backup(self) -> None:
        folder = stores.backup(self._settings, self._settings.backup_to)
        save(self._database, self._blobs, folder, unshown).require_whole()

    def _verify(self) -> None:
        with self._database.holding(Advisory.ERASURE, shared=True):
            verify.check_log(self._database, lambda what: unshown)
        if faults := list(fixity.damaged(self._database, self._blobs, unshown)):
            # The server's output is no place for files' names.
            raise CannotRun(f"{len(faults):,} versions are damaged. `fairkeep verify` names them.")

    def _sweep(self) -> None:
        if count := fixity.sweep(self._database, self._blobs):
            logger.info("Deleted %d blobs that crashed uploads had left", count)

    def _compact(self) -> None:
        if not board.is_busy(self._database):
            board.order_everywhere(self._database, board.FOLLOWERS, board.Task.COMPACT)

    def _read_users(self) -> None:
        if openid := sign_in.rules(self._settings).openid:
            try:
                asyncio.run(directory.synchronise(wiring.repository(self._settings, self._database), openid))
            except Unavailable as error:
                # Health must show it: while this fails, the tokens of those who have left stay good.
                raise CannotRun(str(error)) from None

    def _tidy(self) -> None:
        database = self._database
        locks.drop_expired(database)
        credentials.drop_expired(database)
        redactions.drop_expired(database)
        released.delete(database, self._blobs)
        uploads.drop_expired(database, self._blobs)
        # What a crash left of an erasure. While its command runs, that holds the lock.
        if position := erasures.latest(database, unscrubbed=True):
            views = board.standings(database, self._data.machine).get(board.SHARED_FOLLOWER)
            if views and (views.position or 0) >= position:
                with database.holding(Advisory.ERASURE):
                    scrubbing.scrub(database, self._blobs, self._data, unshown)

    def _follow_erasures(self) -> None:
        with suppress(Refusal):
            scrubbing.follow_erasures(self._database, self._data)

    def _tidy_here(self) -> None:
        with suppress(Refusal, OSError):
            scrubbing.drop_checkpoints(self._database, self._data)
            AuditFiles(self._data.audit, self._settings.audit_days).append([])
