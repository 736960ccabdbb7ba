"""An event as its reader gets it: with IRIs for ids, a sentence, and nothing that is hidden from them."""

from collections.abc import Iterable, Iterator
from typing import Any

import msgspec
from msgspec import Struct

from api.service.history.sight import Sight
from domain import access
from domain import events as e
from domain.statements import Blank, Items, Literal, Statement, Value, all_links, relink
from domain.subjects import instant
from domain.terms import STRING
from domain.things import ROOT, Id, Stamp
from projections.history.entries import Entry

#: The facts that hold the id of another thing.
_REFERENCES = ("parent", "owner", "principal", "user", "source", "entity", "type")

#: They follow the actor's name, and are filled in with the subject, the facts and the things they refer to.
_SENTENCES: dict[type[e.Event], str] = {
    e.RepositoryCreated: "created the repository",
    e.RepositoryRestored: "restored the repository from a backup that went on to {abandoned_position}",
    e.ModelChanged: "set the model",
    e.DetailsErased: "erased the details of {subject}",
    e.UserAdded: "added the user {subject}",
    e.ProfileChanged: "updated the profile of {subject}",
    e.RolesSet: "set the roles of {subject} to {roles}",
    e.UserDisabled: "disabled the account of {subject}",
    e.UserEnabled: "enabled the account of {subject}",
    e.WorkspaceCreated: "created the workspace {subject}",
    e.MemberSet: "set the role of {user} in {subject} to {role}",
    e.WorkspaceOpened: "made every user a member of {subject}",
    e.WorkspaceClosed: "ended every membership of {subject}",
    e.WorkspaceDeleted: "deleted the workspace {subject}",
    e.CollectionCreated: "created the collection {subject} in {owner}",
    e.GrantSet: "set the access of {principal} to {subject} to {access}",
    e.StatusSet: "set the status of {subject} to {status}",
    e.ModeSet: "set the access mode of {subject} to {mode}",
    e.OwnerSet: "handed {subject} over to {owner}",
    e.QuotaSet: "set the quota of {subject} to {quota}",
    e.DirectoryCreated: "created the directory {subject}",
    e.FileCreated: "created the file {subject}",
    e.FileWritten: "wrote version {number} of {subject} ({size:,} bytes)",
    e.FileDated: "set the modification time of {subject}",
    e.NodeLinked: "made {subject} stand for {entity}",
    e.NodeMoved: "moved {origin} to {subject}",
    e.NodeDeleted: "deleted {subject}",
    e.NodeUndeleted: "undeleted {subject}",
    e.NodePurged: "purged {subject}",
    e.PropertiesChanged: "changed the WebDAV properties of {subject}",
    e.EntityCreated: "introduced {subject}",
    e.MetadataChanged: "changed the metadata of {subject}",
    e.EntityDeleted: "deleted {subject}",
    e.EntityUndeleted: "undeleted {subject}",
}


class Told(Struct, frozen=True):
    position: int
    time: str
    actor: str | None
    topic: str
    #: The IRI that it had then.
    subject: str | None
    #: Of the subject. It stays the same through moves.
    id: Id
    summary: str
    data: dict[str, Any]
    hash: str


def _references(event: e.Event) -> dict[str, Id]:
    return {name: id for name in _REFERENCES if (id := getattr(event, name, None)) and id != ROOT}


def _stamps(event: e.Event) -> dict[str, Stamp]:
    """What an imported event says of the time before the import."""
    return {name: stamp for name in ("original", "modified") if (stamp := getattr(event, name, None))}


def _statements(event: e.Event) -> dict[str, tuple[Statement, ...]]:
    match getattr(event, "details", None):
        case e.Introduction(statements=added):
            return {"added": added}
        case e.Difference(added=added, removed=removed):
            return {"added": added, "removed": removed}
    return {}


def mentions(entry: Entry) -> Iterator[Id]:
    """All that `tell` asks the sight about, besides the subject."""
    yield from filter(None, [entry.header.actor, *(each.actor for each in _stamps(entry.event).values())])
    yield from _references(entry.event).values()
    for statements in _statements(entry.event).values():
        yield from all_links(statements)


def is_mention(event: e.Event) -> bool:
    """An IRI that is only linked to is as secret as what links to it."""
    return isinstance(event, e.EntityCreated) and not (event.details and event.details.statements)


def tell(sight: Sight, entry: Entry) -> Told | None:
    """None if the event holds nothing that the reader may see."""
    event, header, at = entry.event, entry.header, entry.position
    data = _data(sight, event, at)
    if isinstance(event, e.MetadataChanged) and event.details and not (data["added"] or data["removed"]):
        return None
    if is_mention(event) and not sight.audits:
        return None
    words = msgspec.structs.asdict(event) | {
        name: sight.name(id, at) for name, id in {**_references(event), "subject": event.id}.items()
    }
    if isinstance(event, e.NodeMoved):
        words["origin"], data["from"] = sight.name(event.id, at - 1), sight.iri(event.id, at - 1)
    elif isinstance(event, e.RolesSet):
        words["roles"] = ", ".join(event.roles) or "none"
    sentence = _SENTENCES.get(type(event), "changed {subject}").format_map(words)
    if isinstance(event, e.FileWritten) and data["sourceVersion"]:
        sentence += f" from version {event.source_version}"
        sentence += "" if event.source == event.id else f" of {words['source']}"
    actor = sight.person(header.actor)
    if original := e.original_of(event):
        actor = sight.person(original.actor) if original.actor else "Someone"
        sentence += f" on {original.time:%Y-%m-%d}, before it was imported"
    return Told(
        at,
        instant(header.time),
        header.actor and sight.iri(header.actor, at),
        header.topic,
        sight.iri(event.id, at),
        event.id,
        f"{actor} {sentence}.",
        data,
        entry.record.hash,
    )


def _data(sight: Sight, event: e.Event, at: int) -> dict[str, Any]:
    data = msgspec.structs.asdict(event)
    del data["id"]
    if details := data.pop("details", None):
        data |= msgspec.structs.asdict(details)
    elif "details" in event.__struct_fields__:
        data["erased"] = True
    data.pop("statements", None)
    if data.get("parent") == ROOT:
        data["parent"] = sight.iris.tree
    data |= {name: sight.iri(id, at) for name, id in _references(event).items()}
    if isinstance(event, e.FileWritten) and not sight.audits:
        # A request's new blobs share a prefix, so a key would tell whether anyone else holds the content.
        del data["blob"]
        data["source_version"] = event.source_version if data["source"] else None
    data = {name: value for name, value in data.items() if name not in ("original", "modified")}
    for name, stamp in _stamps(event).items():
        data[name] = {"time": instant(stamp.time), "actor": stamp.actor and sight.iri(stamp.actor, at)}
    for name, statements in _statements(event).items():
        data[name] = _as_json(relink(statements, lambda id: sight.iri(id, at)))
    if not (sight.audits or access.may_see_email(sight.user, event.id, hidden=sight.hide_emails)):
        data.pop("email", None)
    return {_camel(name): value for name, value in data.items()}


def _camel(name: str) -> str:
    first, *rest = name.split("_")
    return first + "".join(map(str.capitalize, rest))


def _as_json(statements: Iterable[Statement]) -> list[dict[str, object]]:
    return [{"predicate": predicate, "object": _value(value)} for predicate, value in statements]


def _value(value: Value) -> dict[str, object]:
    """As in JSON-LD, but for a blank node."""
    match value:
        case Literal(text, _, language) if language:
            return {"@value": text, "@language": language}
        case Literal(text, datatype):
            return {"@value": text} if datatype == STRING else {"@value": text, "@type": datatype}
        case Blank(statements):
            return {"statements": _as_json(statements)}
        case Items(values):
            return {"@list": [_value(each) for each in values]}
    return {"@id": value}
