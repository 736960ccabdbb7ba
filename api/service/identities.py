"""Keeping the users of an identity provider in step with it."""

from collections.abc import Iterable

from api.service.repository import Repository, Write
from domain.decisions import identities
from domain.decisions.identities import Identity, Welcome
from domain.things import Id
from eventstore.outside import credentials
from projections.catalog.reader import Catalog


def recognise(repository: Repository, identity: Identity, welcome: Welcome) -> None:
    # Most often nothing has changed, and then the log's lock is not needed.
    if identities.recognise(Catalog(repository.database), identity, welcome):
        repository.write(lambda write: write.commit(identities.recognise(write.catalog, identity, welcome)))


def follow_superadmin(repository: Repository, welcome: Welcome) -> None:
    repository.write(lambda write: write.commit(identities.follow_superadmin(write.catalog, welcome)))


def set_present(repository: Repository, id: Id, present: bool) -> None:
    def work(write: Write) -> None:
        if user := write.catalog.user(id):
            write.commit(identities.set_present(user, present))

    repository.write(work)


def shut_out(repository: Repository, users: Iterable[Id]) -> None:
    """Their personal tokens would otherwise outlive their account at the provider."""
    for id in users:
        credentials.end_all(repository.database, id)
