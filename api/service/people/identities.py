"""Keeping the users of an identity provider in step with it."""

from collections.abc import Iterable

from api.service.repository import Repository, Write
from domain.decisions import identities
from domain.decisions.identities import Identity, Welcome
from domain.events import Event
from domain.things import Id
from eventstore.outside import credentials
from projections.catalog.reader import Catalog


def recognise(repository: Repository, identity: Identity, welcome: Welcome) -> None:
    """Also the way to add a user who has not signed in yet: they meet the account by their subject."""

    def decide(catalog: Catalog) -> list[Event]:
        return identities.recognise(catalog, repository.iris, identity, welcome)

    # Most often nothing has changed, and then the log's lock is not needed.
    if decide(Catalog(repository.database)):
        repository.write(lambda write: write.commit(decide(write.catalog)))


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
