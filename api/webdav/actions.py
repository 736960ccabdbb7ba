"""POST: what Fairspace's clients do to files and collections beyond WebDAV."""

from asyncio import to_thread
from collections.abc import Mapping
from typing import TypeVar

from api.http.replies import Reply
from api.http.requests import whole_number
from api.service import organisation
from api.service.files import Intake
from api.webdav.exchange import Exchange
from api.webdav.forms import Form
from domain.decisions import collections, deletion, files
from domain.errors import Invalid
from domain.things import Access, Mode, Status

T = TypeVar("T")

_ACTIONS = (
    "upload_files, delete_all_in_directory, undelete, revert, set_status, set_access_mode, "
    "set_permission, set_owned_by, set_quota, unpublish"
)


async def post(exchange: Exchange) -> Reply:
    with Intake(exchange.visit) as intake:
        form = Form(exchange, intake)
        if "expect" in exchange.headers:
            await to_thread(_gate, exchange, form.fields.get("action", "upload_files"))
        await form.read()
        await to_thread(_act, exchange, form, intake)
    return Reply(200)


def _gate(exchange: Exchange, action: str | None) -> None:
    visit = exchange.visit
    visit.show_deleted |= action == "undelete"
    if not (action == "set_quota" and visit.user.is_admin):
        collections.require_say(visit.tree, exchange.path)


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
            intake.store_many(path, form.files)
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
