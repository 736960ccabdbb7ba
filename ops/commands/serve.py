"""`fairkeep serve`: set the repository up, then keep its processes running."""

import errno
import logging
import secrets
import signal
import socket
import sys
import time
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from msgspec.structs import replace

from api.monitoring import metrics
from api.service import health
from api.service.metadata import models
from api.service.people import accounts, identities
from api.service.repository import Repository
from domain.errors import CannotRun
from domain.things import Role
from eventstore.database import Database
from eventstore.outside import pairing
from ops import sign_in, stores
from ops.commands import model, session
from ops.data_folder import DataFolder
from ops.postgres import schema
from ops.postgres.embedded import EmbeddedPostgres
from ops.processes.monitor import Monitor
from ops.processes.nursery import NAME, Nursery, worker_slots
from ops.progress import ProgressLine
from ops.settings import Settings
from projections import board
from projections.catalog.reader import Catalog
from projections.graph import checkpoints
from projections.search import publication
from vocab.folder import EXAMPLE, ModelFolder, read_folder

logger = logging.getLogger(__name__)

_EMPTY = (
    "It is empty. For one full of made-up data, run `make demo` or `fairkeep demo --data demo-data` instead."
)


def serve(settings: Settings) -> None:
    with closing(Nursery()) as nursery:
        run(settings, nursery)


def run(settings: Settings, nursery: Nursery) -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    rules = sign_in.rules(settings)
    sign_in.trusted_proxies(settings)
    folder = model.read(Path(settings.model)) if settings.model else None
    data, blobs = DataFolder(settings.data), stores.blobs(settings)
    if settings.backup_to:
        stores.backup(settings, settings.backup_to)
    data.create()
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        stack.enter_context(data.lock_for_server())
        listener = stack.enter_context(_listen(settings.host, settings.port, "--port"))
        metrics.reset(data.metrics, ["supervisor", NAME, *worker_slots(settings)])
        metrics.count_in(data.metrics, "supervisor")
        monitor = Monitor()
        if settings.monitor_port:
            monitor.serve(_listen(settings.monitor_host, settings.monitor_port, "--monitor-port"))
        postgres = None if settings.database_url else EmbeddedPostgres(data.postgres)
        if postgres:
            stack.enter_context(data.wait_for("postgres"))
            stack.callback(postgres.stop)
            postgres.start()
            settings = replace(settings, database_url=postgres.url)
        schema.migrate(settings.database_url)
        database = stack.enter_context(closing(Database(settings.database_url, 2)))
        pairing.claim(database, blobs, alone=set(board.running(database)) <= {data.machine})
        repository = session.ready(settings, database)
        _install_model(repository, folder, settings)
        if rules.local_accounts:
            _add_admin(repository, settings.admin_password)
        if rules.openid:
            identities.follow_superadmin(repository, rules.openid.welcome)
        board.enrol(repository.database, data.machine, settings.iris)
        checkpoints.withdraw(data.graph)
        publication.withdraw(data.search)

        stack.callback(nursery.close)
        nursery.start(replace(settings, admin_password=""), listener)
        stack.callback(listener.close)
        stack.callback(monitor.stopping.set)
        monitor.repository = repository
        _supervise(repository, nursery, postgres)


def _listen(host: str, port: int, flag: str) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    deadline = time.monotonic() + 1
    while True:
        try:
            return socket.create_server((host, port), family=family, backlog=2048)
        except OSError as error:
            if error.errno != errno.EADDRINUSE:
                raise CannotRun(f"Cannot listen on {host}:{port}: {error.strerror}.") from None
            # The workers of a server that was just killed take a moment to follow it.
            if time.monotonic() > deadline:
                raise CannotRun(f"Port {port} is already in use. Choose another with {flag}.") from None
            time.sleep(0.05)


def _install_model(repository: Repository, folder: ModelFolder | None, settings: Settings) -> None:
    had_one = Catalog(repository.database).model_position() > 0
    if folder is None and had_one:
        return
    try:
        changed = models.install(
            repository,
            folder or read_folder(EXAMPLE),
            ProgressLine("Checking stored metadata against the new model"),
            accept_violations=settings.accept_violations,
        )
    except models.Unfit as unfit:
        model.show(unfit.violations, sys.stderr)
        raise
    if changed and had_one:
        print(f"The model has changed to that in {settings.model}.", flush=True)


def _add_admin(repository: Repository, password: str) -> None:
    catalog = Catalog(repository.database)
    if catalog.user_named("admin") or any(
        user.local and Role.SUPERADMIN in user.roles for user in catalog.users()
    ):
        return
    chosen = password or secrets.token_urlsafe(15)
    accounts.add(repository, "admin", chosen, Role)
    if not password:
        print(f"Sign in as admin. The password is shown only this once: {chosen}", flush=True)


def _supervise(repository: Repository, nursery: Nursery, postgres: EmbeddedPostgres | None) -> None:
    announced, restarts = False, metrics.restart_counter(("worker", "projector", "postgres"))
    while True:
        time.sleep(0.2)
        if postgres and not postgres.running:
            logger.warning("Postgres has ended. Starting it again.")
            restarts.labels("postgres").inc()
            try:
                postgres.start()
            except CannotRun as error:
                logger.error("%s", error)
                time.sleep(2)
        if nursery.status is not None:
            raise CannotRun(f"The process that keeps the workers running ended with status {nursery.status}.")
        if not announced and all(health.components(repository).values()):
            announced = True
            print(
                f"Fairkeep is ready at {repository.iris.public_url}, with WebDAV at {repository.iris.tree}/",
                flush=True,
            )
            if not Catalog(repository.database).workspaces():
                print(_EMPTY, flush=True)
