"""What the file browser shows in addition where directories have types."""

from collections.abc import Sequence

from litestar import get

from api.http.requests import Request
from api.service.storing import directories
from api.service.visit import Visit
from domain import access
from domain.decisions.typed.levels import offered
from domain.state import Place
from domain.things import Id


def facts(visit: Visit, places: Sequence[Place]) -> dict[Id, dict[str, object]]:
    """For the rows of a listing, and for the directories above it."""
    tree, by_id = visit.tree, {place.id: place for place in places}
    return {
        id: {
            "type": each.level.type,
            "typeName": each.level.name,
            "external": each.level.external,
            "entity": each.entity,
            "missing": each.missing,
            # A deleted top-level directory gives no access, but those who had it can bring it back.
            "writable": each.writable
            or (
                by_id[id].is_collection
                and access.may_undelete(visit.user, by_id[id].collection)
                and not tree.reserved_level(each.level.type)
            ),
        }
        for id, each in directories.describe(visit, places).items()
    }


def state(visit: Visit, place: Place | None, *, writes: bool) -> dict[str, object]:
    """Of the page of a directory or file. None is the top level."""
    tree = visit.tree
    trail = (
        [Place(place.trail[:depth], place.collection) for depth in range(1, len(place.trail) + 1)]
        if place
        else []
    )
    above = facts(visit, trail)
    return {
        "trail": [above.get(each.id) for each in trail],
        "offered": [
            {
                "type": each.type,
                "name": each.name,
                "plural": each.plural,
                "writable": writes and not tree.reserved_level(each.type),
            }
            for each in offered(tree, place)
        ],
    }


@get("/metadata/directories", sync_to_thread=True)
def list_directories(call: Request, visit: Visit) -> list[dict[str, object]]:
    entity = visit.catalog.entity_with_iri(call.query.get("iri", ""))
    places = directories.standing_for(visit, entity.id) if entity else []
    return [{"id": each.id, "path": each.path, "deleted": bool(each.deleted)} for each in places]


ROUTES = [list_directories]
