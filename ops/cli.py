"""The `fairkeep` command."""

import argparse
import os
import sys
from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path
from typing import Any, get_args

from msgspec import NODEFAULT

from domain.errors import CannotRun, Refusal
from domain.things import Role
from ops import settings
from ops.settings import FIELDS, Settings

_EVERYWHERE = ("data", "database-url")
_WITH_BLOBS = (*_EVERYWHERE, "blobs", *(name for name in FIELDS if "s3-" in name))
_FILTERS = ("subject", "actor", "since", "until")


def _command(
    group: Any, name: str, summary: str, flags: Iterable[str] = _EVERYWHERE
) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = group.add_parser(
        name, help=summary, description=summary, allow_abbrev=False
    )
    options = parser.add_argument_group(
        "settings", "Each is also a FAIRKEEP_ variable and a key in the config file."
    )
    options.add_argument("--config", metavar="FILE", help="a TOML file of settings")
    for flag in flags:
        field = FIELDS[flag]
        kind, meta = get_args(field.type)
        how: dict[str, Any] = (
            {"action": argparse.BooleanOptionalAction}
            if kind is bool
            else {"metavar": "N" if kind is int else "TEXT"}
        )
        default = f" (default: {field.default})" if field.default not in (NODEFAULT, "", 0) else ""
        options.add_argument(
            f"--{flag}", dest=flag, default=argparse.SUPPRESS, help=meta.description + default, **how
        )
    return parser


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="fairkeep", description="A research data repository.")
    parser.add_argument("--version", action="version", version=f"fairkeep {version('fairkeep')}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    _command(commands, "serve", "run the repository", FIELDS)
    _command(commands, "demo", "run a new repository that is filled with made-up data", FIELDS)

    users = commands.add_parser("user", help="manage local accounts").add_subparsers(
        dest="action", required=True
    )
    add, passwd = _command(users, "add", "add an account"), _command(users, "passwd", "change a password")
    disable, enable = (
        _command(users, "disable", "lock an account"),
        _command(users, "enable", "unlock an account"),
    )
    for each in (add, passwd, disable, enable):
        each.add_argument("username")
    for each in (add, passwd):
        each.add_argument(
            "--password-stdin", action="store_true", help="read the password from standard input"
        )
    add.add_argument(
        "--role", action="append", default=[], choices=[role.value for role in Role], help="repeat for more"
    )
    add.add_argument("--name", help="the person's full name")
    add.add_argument("--email")

    models = commands.add_parser("model", help="work with a model").add_subparsers(
        dest="action", required=True
    )
    check = _command(
        models, "check", "say what is wrong with a model, and which stored entities it would reject"
    )
    check.add_argument("folder", type=Path)

    rebuild = _command(commands, "rebuild", "make projections anew from the log")
    rebuild.add_argument(
        "projections", nargs="*", metavar="catalog|views|graph|search", help="all, if none is named"
    )
    _add_history_commands(commands)
    _add_import(commands)
    _add_proxy_command(commands)
    return parser


def _add_history_commands(commands: Any) -> None:
    history = _command(commands, "history", "print the log's events")
    history.add_argument("--subject", metavar="IRI", help="or a path; a folder includes what is below it")
    history.add_argument("--actor", metavar="USER", help="a username or IRI")
    for end in ("--since", "--until"):
        history.add_argument(end, metavar="WHEN", help="a position or an ISO time, itself included")
    history.add_argument("--after", type=int, default=0, metavar="POSITION")
    history.add_argument("--limit", type=int, metavar="N")
    history.add_argument(
        "--format", choices=("table", "jsonl", "export"), default="table", help="export is the stored form"
    )

    verify = _command(commands, "verify", "check that nothing is lost or changed", _WITH_BLOBS)
    verify.add_argument("parts", nargs="*", metavar="log|blobs|projections", help="all, if none is named")
    verify.add_argument("--head", metavar="HASH", help="a hash noted earlier, which must still be in the log")

    backup = _command(commands, "backup", "bring a backup up to date", _WITH_BLOBS)
    backup.add_argument("target", help="a new folder or s3://BUCKET/PREFIX, or that of the last backup")
    backup.add_argument(
        "--recheck", action="store_true", help="read all that it holds, and mend what is damaged"
    )

    restore = _command(commands, "restore", "make a new repository from a backup", _WITH_BLOBS)
    restore.add_argument("backup", help="a folder or s3://BUCKET/PREFIX")
    restore.add_argument("--until", metavar="WHEN", help="a position or an ISO time; the end if unset")
    restore.add_argument(
        "--accept-damage", action="store_true", help="go on if content is missing or damaged"
    )

    erase = _command(commands, "erase", "remove a thing's details for good", _WITH_BLOBS)
    erase.add_argument(
        "iris", nargs="+", metavar="IRI", help="of an entity, user, workspace, file, folder or collection"
    )
    erase.add_argument("--reason", required=True, help="stays in the log, so it must name no one")
    erase.add_argument("--dry-run", action="store_true", help="only say what would go, and what would stay")


def _add_proxy_command(commands: Any) -> None:
    summary = "offer a repository's API on loopback, with the token in FAIRKEEP_TOKEN added"
    proxy = commands.add_parser("proxy", help=summary, description=summary, allow_abbrev=False)
    proxy.add_argument("--url", default=os.environ.get("FAIRKEEP_URL"), help="or else FAIRKEEP_URL")
    proxy.add_argument("--port", dest="listen", type=int, default=8080, metavar="N", help="(default: 8080)")
    proxy.add_argument("--token-file", type=Path, metavar="FILE", help="read anew for each request")
    proxy.set_defaults(config=None)


def _add_import(commands: Any) -> None:
    systems = commands.add_parser("import", help="take over an installation").add_subparsers(
        dest="action", required=True
    )
    flags = (*_WITH_BLOBS, "model", "max-name-bytes", "max-path-depth", "max-nesting")
    old = _command(systems, "fairspace", "make a new repository from Fairspace or Metatree", flags)
    graph = old.add_mutually_exclusive_group(required=True)
    graph.add_argument("--log", type=Path, metavar="DIR", help="its transaction log")
    graph.add_argument("--dump", type=Path, metavar="FILE", help="its graph, as N-Quads or N-Triples")
    old.add_argument("--blob-dir", type=Path, required=True, metavar="DIR", help="its blobs")
    old.add_argument("--old-url", required=True, metavar="URL", help="its public URL")
    old.add_argument("--dry-run", action="store_true", help="check and report, but write nothing")
    old.add_argument("--accept-damage", action="store_true", help="go on if content is missing or damaged")


def _run(given: argparse.Namespace, chosen: Settings) -> None:
    # Imported late, so that --help and a mistyped flag answer at once, and each command loads only its own.
    from ops import logs

    logs.start(chosen, given.command)
    match given.command, getattr(given, "action", None):
        case "serve", _:
            from ops.commands import serve

            serve.serve(chosen)
        case "demo", _:
            from ops.commands import demo

            demo.demo(chosen)
        case "user", "add":
            from ops.commands import user

            user.add(chosen, given.username, given.password_stdin, given.role, given.name, given.email)
        case "user", "passwd":
            from ops.commands import user

            user.passwd(chosen, given.username, given.password_stdin)
        case "user", action:
            from ops.commands import user

            user.set_disabled(chosen, given.username, action == "disable")
        case "model", _:
            from ops.commands import model

            model.check(chosen, given.folder)
        case "history", _:
            from ops.commands import history

            filters = {name: text for name in _FILTERS if (text := getattr(given, name))}
            history.history(chosen, filters, given.after, given.limit, given.format)
        case "verify", _:
            from ops.commands import verify

            verify.verify(chosen, given.parts, given.head)
        case "backup", _:
            from ops.commands import backup

            backup.backup(chosen, given.target, given.recheck)
        case "restore", _:
            from ops.commands import restore

            restore.restore(chosen, given.backup, given.until, given.accept_damage)
        case "erase", _:
            from ops.commands import erase

            erase.erase(chosen, given.iris, given.reason, given.dry_run)
        case "proxy", _:
            from ops.commands import proxy

            proxy.proxy(given.url, given.listen, given.token_file)
        case "import", _:
            from ops.commands import take_over

            order = take_over.Order(*(getattr(given, name) for name in take_over.Order.__struct_fields__))
            take_over.take_over(chosen, order)
        case "rebuild", _:
            from ops.commands import rebuild

            rebuild.rebuild(chosen, given.projections)


def main() -> None:
    given = _parser().parse_args()
    os.umask(0o077)
    # No Python that we start may import from the working directory.
    os.environ["PYTHONSAFEPATH"] = "1"
    try:
        _run(
            given,
            settings.load(
                {name: value for name, value in vars(given).items() if name in FIELDS}, given.config
            ),
        )
    except (CannotRun, Refusal) as error:
        sys.exit(f"fairkeep: {getattr(error, 'cause', error)}")
    except OSError as error:
        sys.exit(f"fairkeep: {error.filename}: {error.strerror}." if error.filename else f"fairkeep: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
