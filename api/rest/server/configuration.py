"""What a client asks before it draws its menu."""

from asyncio import to_thread
from pathlib import Path
from typing import cast

from litestar import get
from litestar.params import FromPath
from litestar.types import ASGIApp

from api.http.replies import Reply
from api.rest.dialects import dialect_of
from api.service.neighbours import Source
from api.service.visit import Visit
from domain.errors import NotFound

_BUNDLED = {file.stem: file for file in Path(__file__).with_name("icons").glob("*.svg")}
#: Clients compare sizes with the limit, so no limit is given as one that a JavaScript number holds.
_UNLIMITED = 1 << 52
_ICON_HEADERS = {
    "content-type": "image/svg+xml",
    "cache-control": f"private, max-age={30 * 86400}",
    "content-security-policy": "sandbox",
}


def _icon_file(visit: Visit, name: str | None) -> Path | None:
    own = visit.repository.neighbours.icons.get(name or "")
    return Path(own) if own else _BUNDLED.get(name or "")


def _icon_path(visit: Visit, name: str | None) -> str | None:
    return f"/api/icons/{name}" if _icon_file(visit, name) else None


@get("/api/config")
async def read_config(visit: Visit) -> dict[str, object]:
    size = visit.repository.limits.file_bytes or _UNLIMITED
    power = max(each for each in range(5) if size % 1024**each == 0)
    unit = ("B", "KB", "MB", "GB", "TB")[power]
    return {"maxFileSize": f"{size // 1024**power}{unit}", "maxFileSizeBytes": size}


@get("/api/features")
async def list_features(visit: Visit) -> list[str]:
    if not dialect_of(visit).has_features:
        return []
    repository = visit.repository
    features = {"ExtraStorage": repository.neighbours.extra_folders, "LlmSearch": repository.asking.is_on}
    return [name for name, is_on in features.items() if is_on]


@get("/api/services")
async def list_services(visit: Visit) -> list[dict[str, object]] | dict[str, str]:
    if dialect_of(visit).services_by_name:
        return {name: each.url for name, each in visit.repository.neighbours.services.items()}
    return [
        {"name": each.name, "url": each.url, "iconPath": _icon_path(visit, each.icon_name)}
        for each in visit.repository.neighbours.services.values()
    ]


@get(["/api/icons/{name:str}", "/api/iconsvg/{name:str}"])
async def read_icon(visit: Visit, name: FromPath[str]) -> ASGIApp:
    file = _icon_file(visit, name)
    if file is None or not file.is_file():
        raise NotFound("There is no icon of this name.")
    return cast(ASGIApp, Reply(200, _ICON_HEADERS, await to_thread(file.read_bytes)))


@get("/api/status")
async def check_login() -> ASGIApp:
    return cast(ASGIApp, Reply(200))


@get("/api/storages")
async def list_storages(visit: Visit) -> list[dict[str, object]]:
    return [
        {
            "name": key,
            "label": each.label or key,
            "path": f"/api/storages/{key}/webdav",
            "searchPath": f"/api/storages/{key}/search" if each.search_url else None,
            "rootDirectoryIri": each.root_directory_iri,
        }
        for key, each in visit.repository.neighbours.storages.items()
        if each.admits(visit.user)
    ]


@get("/api/metadata-sources")
async def list_sources(visit: Visit) -> list[dict[str, object]]:
    sources = visit.repository.neighbours.sources
    own = {"": Source()} if all(each.url for each in sources.values()) else {}
    return [
        {
            "name": key if each.url else None,
            "label": each.label or (key if each.url else "Metadata"),
            "path": f"/api/metadata-sources/{key}" if each.url else None,
            "iconPath": _icon_path(visit, each.icon_name),
        }
        for key, each in (own | sources).items()
        if each.admits(visit.user)
    ]


ROUTES = [read_config, list_features, list_services, read_icon, check_login, list_storages, list_sources]
