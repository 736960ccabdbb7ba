"""`fairkeep user`: local accounts."""

import getpass
import sys

from api.service.people import accounts
from domain.errors import CannotRun
from domain.things import Role
from ops.commands import session
from ops.settings import Settings


def _password(from_stdin: bool) -> str:
    if from_stdin:
        try:
            return sys.stdin.buffer.readline().decode("utf-8-sig").rstrip("\r\n")
        except UnicodeDecodeError:
            raise CannotRun("The password is not UTF-8.") from None
    if not sys.stdin.isatty():
        raise CannotRun("There is no terminal to ask for the password. Pipe it in, with --password-stdin.")
    password = getpass.getpass()
    if getpass.getpass("Again: ") != password:
        raise CannotRun("The two passwords differ.")
    return password


def add(
    settings: Settings, username: str, from_stdin: bool, roles: list[str], name: str | None, email: str | None
) -> None:
    password = _password(from_stdin)
    with session.opened(settings, create=True) as repository:
        accounts.add(repository, username, password, map(Role, roles), name=name, email=email)
    print(f"Added {username}.")


def passwd(settings: Settings, username: str, from_stdin: bool) -> None:
    password = _password(from_stdin)
    with session.opened(settings) as repository:
        accounts.set_password(repository, username, password)
    print(f"Changed the password of {username}.")


def set_disabled(settings: Settings, username: str, disabled: bool) -> None:
    with session.opened(settings) as repository:
        accounts.set_disabled(repository, username, disabled)
    print(f"{'Disabled' if disabled else 'Enabled'} {username}.")
