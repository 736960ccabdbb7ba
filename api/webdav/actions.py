"""POST: what Fairspace's clients do to files and collections beyond WebDAV."""

from asyncio import to_thread
from collections.abc import Mapping
from contextlib import closing
from typing import TypeVar

import msgspec

from api.http import spreadsheets
from api.http.replies import Reply
from api.http.requests import switch, whole_number
from api.http.threads import to_content_thread
from api.service.history import restoring
from api.service.metadata.tables import folders
from api.service.people import organisation
from api.service.storing.intake import Intake
from api.webdav.exchange import Exchange
from api.webdav.forms import Form
from domain.decisions import collections, deletion, files
from domain.errors import Invalid
from domain.things import Access, Mode, Status

T = TypeVar("T")

_ACTIONS = (
    "upload_files, upload_metadata, delete_all_in_directory, undelete, revert, restore, "
    "set_status, set_access_mode, set_permission, set_owned_by, set_quota, unpublish"
)


async def post(exchange: Exchange) -> Reply:
    with Intake(exchange.visit) as intake, closing(Form(exchange, intake)) as form:
        if "expect" in exchange.headers:
            await to_thread(_gate, exchange, form.fields.get("action", "upload_files"))
        exchange.request.form_fields = form.fields
        await form.read()
        exchange.request.form_files = [path for path, _ in form.files]
        dry_run = switch(exchange.request.query, "dryRun") or switch(form.fields, "dryRun")
        if form.fields.get("action") == "upload_metadata":
            return await to_thread(_upload_metadata, exchange, form, dry_run)
        if form.fields.get("action") == "restore":
            return await to_thread(_restore, exchange, form, dry_run)
        if dry_run:
            raise Invalid("Only the actions upload_metadata and restore have a dry run.")
        await (to_content_thread if form.files else to_thread)(_act, exchange, form, intake)
    return Reply(200)


def _gate(exchange: Exchange, action: str | None) -> None:
    visit = exchange.visit
    visit.show_deleted |= action == "undelete"
    # What is to be restored may have left its path.
    if action != "restore" and not (action == "set_quota" and visit.user.is_admin):
        collections.require_say(visit.tree, exchange.path)


def _upload_metadata(exchange: Exchange, form: Form, dry_run: bool) -> Reply:
    _gate(exchange, "upload_metadata")
    exchange.visit.precondition(exchange.visit.tree)
    hints = spreadsheets.hints(form.fields)
    report = folders.upload(exchange.visit, exchange.path, form.table(), hints, dry_run=dry_run)
    # Fairspace answers with no body, so there is one only when it is wanted or holds a warning.
    wanted = dry_run or report.notes or "application/json" in exchange.headers.get("accept", "")
    return spreadsheets.reported(report) if wanted else Reply(200)


def _restore(exchange: Exchange, form: Form, dry_run: bool) -> Reply:
    if not form.fields.get("asOf"):
        raise Invalid("The field `asOf` is missing: the position or time to go back to.")
    restored = restoring.restore(exchange.visit, exchange.path, form.fields["asOf"], dry_run=dry_run)
    return Reply(200, {"content-type": "application/json"}, msgspec.json.encode(restored))


def _act(exchange: Exchange, form: Form, intake: Intake) -> None:
    visit, path, fields = exchange.visit, exchange.path, form.fields
    _gate(exchange, fields.get("action"))

    def field(name: str) -> str:
        if not fields.get(name):
            raise Invalid(f"The field `{name}` is missing.")
        return fields[name]

    def choice(name: str, choices: Mapping[str, T]) -> T:
        if field(name) not in choices:
            raise Invalid(f"The field `{name}` must be one of {', '.join(choices)}.")
        return choices[field(name)]

    match fields.get("action"):
        case "upload_files":
            if unsent := [name for name in fields if name != "action" and name not in exchange.request.query]:
                raise Invalid(f"The part {unsent[0][:200]!r} has no filename, so it would not be stored.")
            intake.store_many(path, form.files, exchange.iri_in("entity-type"))
        case "delete_all_in_directory":
            visit.change(deletion.delete_children, path)
        case "undelete":
            visit.change(deletion.undelete, path)
        case "revert":
            visit.change(files.revert, path, whole_number(field("version"), "version"))
        case "set_status":
            visit.change(
                collections.set_status, path, choice("status", {each.value: each for each in Status})
            )
        case "set_access_mode":
            visit.change(collections.set_mode, path, choice("mode", {each.value: each for each in Mode}))
        case "set_permission":
            level = choice("access", {each.label: each for each in Access})
            visit.change(collections.grant, path, organisation.local_name(visit, field("principal")), level)
        case "set_owned_by":
            visit.change(collections.set_owner, path, organisation.local_name(visit, field("owner")))
        case "set_quota":
            quota = None if field("quota") == "None" else whole_number(field("quota"), "quota")
            visit.change(collections.set_quota, path, quota)
        case "unpublish":
            visit.change(collections.unpublish, path)
        case _:
            raise Invalid(f"The field `action` must be one of {_ACTIONS}.")
