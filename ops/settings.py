"""Settings. Each is a flag, a FAIRKEEP_ variable and a key in the TOML file, in that order of priority."""

import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import urlsplit

import msgspec
from msgspec import Meta, Struct

from api.service.ask.options import Asking, Provider
from api.service.neighbours import Neighbours, Service, Source, Storage
from domain.errors import CannotRun
from domain.iris import Iris
from ops import neighbour_settings

MIB = 1 << 20

_URL = re.compile(r"https?://([\w.-]+|\[[0-9a-f:]+\])(:\d+)?(/([\w.~/-]|%[0-9A-F]{2})*#?)?", re.ASCII)


def _count(description: str, least: int = 1, most: int = 1 << 60) -> Meta:
    return Meta(description=description, ge=least, le=most)


def _interval(what: str) -> Meta:
    return _count(f"seconds between {what}; 0 is never", 0, 10**9)


class Settings(Struct, frozen=True, rename="kebab", forbid_unknown_fields=True):
    data: Annotated[str, Meta(description="the data folder", min_length=1)] = "data"
    database_url: Annotated[str, Meta(description="a Postgres to use in place of the embedded one")] = ""
    model: Annotated[str, Meta(description="a model folder; without one, the stored model stays")] = ""
    accept_violations: Annotated[
        bool, Meta(description="take a new model even if stored entities break it")
    ] = False
    host: Annotated[str, Meta(description="the address to listen on")] = "127.0.0.1"
    port: Annotated[int, _count("the port to listen on", most=65535)] = 8080
    public_url: Annotated[
        str, Meta(description="where users reach the server; http://localhost:PORT if unset")
    ] = ""
    iri_base: Annotated[
        str, Meta(description="how users' and workspaces' IRIs start; http://HOST/iri/ if unset")
    ] = ""
    workers: Annotated[int, _count("HTTP worker processes", most=20)] = 2
    blobs: Annotated[
        str, Meta(description="a folder or s3://BUCKET/PREFIX for files' content; DATA/blobs if unset")
    ] = ""
    s3_endpoint: Annotated[str, Meta(description="the URL of the S3 service")] = ""
    s3_region: Annotated[str, Meta(description="the bucket's region")] = "us-east-1"
    s3_access_key: Annotated[str, Meta(description="the id of the key for the bucket")] = ""
    s3_secret_key: Annotated[str, Meta(description="that key's secret")] = ""
    s3_machine_credentials: Annotated[
        bool, Meta(description="without keys, use the role of this machine or pod")
    ] = False
    s3_ca_file: Annotated[str, Meta(description="PEM certificates to trust for the S3 service")] = ""
    admin_password: Annotated[str, Meta(description="for the account that the first start makes")] = ""
    local_accounts: Annotated[bool, Meta(description="let local accounts sign in")] = True
    login_lifetime: Annotated[int, _count("seconds that a login lasts at most", most=10**9)] = 12 * 3600
    login_idle: Annotated[int, _count("seconds that an unused login lasts", most=10**9)] = 2 * 3600
    oidc_issuer: Annotated[str, Meta(description="an OpenID Connect provider, such as a Keycloak realm")] = ""
    oidc_backend_url: Annotated[str, Meta(description="the issuer, as this server reaches it")] = ""
    oidc_client_id: Annotated[str, Meta(description="this server's client at the provider")] = ""
    oidc_client_secret: Annotated[str, Meta(description="that client's secret")] = ""
    oidc_scope: Annotated[str, Meta(description="what a sign-in asks for")] = "openid profile email"
    oidc_accepted_clients: Annotated[str, Meta(description="other clients whose tokens are taken")] = ""
    oidc_required_authority: Annotated[str, Meta(description="a value that `authorities` must hold")] = ""
    oidc_password_grant: Annotated[bool, Meta(description="let the provider check Basic passwords")] = False
    keycloak_sync: Annotated[int, _count("seconds between reads of its user list; 0 is never", 0, 10**9)] = 0
    default_roles: Annotated[str, Meta(description="for the provider's new users")] = "canViewPublicMetadata"
    superadmin: Annotated[str, Meta(description="a username at the provider")] = "organisation-admin"
    cors_origins: Annotated[str, Meta(description="other sites whose pages may call the API")] = ""
    trusted_proxies: Annotated[str, Meta(description="addresses whose X-Forwarded-For is believed")] = ""
    reuse_deleted_names: Annotated[
        bool, Meta(description="let a new file or directory take a deleted one's name")
    ] = False
    hide_emails: Annotated[bool, Meta(description="show others' email addresses to admins only")] = False
    collection_quota: Annotated[
        int, _count("bytes for a collection without a quota of its own; 0 is no limit", 0)
    ] = 0
    upload_lifetime: Annotated[int, _count("seconds that an idle resumable upload is kept", most=10**9)] = (
        7 * 86400
    )
    backup_to: Annotated[
        str, Meta(description="a folder or s3://BUCKET/PREFIX for scheduled backups; none are made if unset")
    ] = ""
    backup_s3_endpoint: Annotated[str, Meta(description="for backups, in place of s3-endpoint")] = ""
    backup_s3_region: Annotated[str, Meta(description="goes with backup-s3-endpoint")] = "us-east-1"
    backup_s3_access_key: Annotated[str, Meta(description="goes with backup-s3-endpoint")] = ""
    backup_s3_secret_key: Annotated[str, Meta(description="goes with backup-s3-endpoint")] = ""
    backup_interval: Annotated[int, _interval("backups")] = 3600
    verify_interval: Annotated[int, _interval("checks of the log and all blobs")] = 30 * 86400
    sweep_interval: Annotated[int, _interval("sweeps of the blobs that crashed uploads left")] = 86400
    compact_interval: Annotated[int, _interval("compactions")] = 7 * 86400
    audit_days: Annotated[int, _count("days that the audit log is kept", most=36_500)] = 50
    audit_stdout: Annotated[bool, Meta(description="write the audit log to standard output too")] = False
    monitor_port: Annotated[int, _count("for metrics and probes, with no login; 0 is none", 0, 65535)] = 0
    monitor_host: Annotated[str, Meta(description="the address of that port")] = "127.0.0.1"
    log_format: Annotated[str, Meta(description="text or json", pattern="^(text|json)$")] = "text"
    log_requests: Annotated[bool, Meta(description="log a line for each request")] = False
    log_details: Annotated[bool, Meta(description="log errors' own words, which can quote users' data")] = (
        False
    )
    extra_storage: Annotated[bool, Meta(description="give each user a private storage for exports")] = True
    extra_storage_folders: Annotated[
        str, Meta(description="its top level, with commas between; exports go to the first", min_length=1)
    ] = "analysis-export"
    extra_storage_quota: Annotated[int, _count("its bytes for each user; 0 is no limit", 0)] = 10_240 * MIB
    services: Annotated[dict[str, Service], Meta(description="links in the menu, as JSON")] = {}
    storages: Annotated[dict[str, Storage], Meta(description="external WebDAV storages, as JSON")] = {}
    metadata_sources: Annotated[dict[str, Source], Meta(description="other repositories, as JSON")] = {}
    icons: Annotated[dict[str, str], Meta(description="SVG files by name, as JSON")] = {}
    ask: Annotated[bool, Meta(description="answer questions in plain language")] = True
    ask_url: Annotated[str, Meta(description="an OpenAI-compatible endpoint that reads the questions")] = ""
    ask_model: Annotated[str, Meta(description="the name of its language model")] = ""
    ask_key: Annotated[str, Meta(description="its API key")] = ""
    ask_provider: Annotated[str, Meta(description="what users see it called; MODEL at HOST if unset")] = ""
    ask_seconds: Annotated[int, _count("to wait for it", most=3600)] = 30
    max_question_characters: Annotated[int, _count("of a question", most=5000)] = 1000
    max_file_bytes: Annotated[int, _count("of one file; 0 is no limit", 0)] = 0
    max_rdf_bytes: Annotated[int, _count("of an RDF body")] = 256 * MIB
    max_table_bytes: Annotated[int, _count("of a CSV file or workbook")] = 64 * MIB
    max_unpacked_bytes: Annotated[int, _count("of a workbook, unpacked")] = 512 * MIB
    max_document_bytes: Annotated[int, _count("of a JSON, XML, form or SPARQL body")] = MIB
    max_header_bytes: Annotated[int, _count("of a request's address and headers", 4096)] = 128 * 1024
    max_form_files: Annotated[int, _count("files in one upload")] = 100_000
    max_stall_seconds: Annotated[int, _count("in which a client sends or takes no byte")] = 300
    max_connections: Annotated[int, _count("of one worker", most=10**5)] = 1000
    max_nesting: Annotated[int, _count("of RDF, XML and JSON", most=128)] = 64
    max_name_bytes: Annotated[int, _count("of a file's or folder's name", 64, 2000)] = 1024
    max_path_depth: Annotated[int, _count("names in a path", 2, 256)] = 128
    max_query_seconds: Annotated[int, _count("for a SPARQL query", most=10**6)] = 60
    max_query_memory: Annotated[int, _count("bytes for a SPARQL query", 256 * MIB)] = 2048 * MIB
    max_page_size: Annotated[int, _count("rows in a page of a view or a search", most=10**6)] = 10_000
    max_join_items: Annotated[int, _count("linked things that a joined cell shows", most=10**6)] = 50
    max_page_milliseconds: Annotated[int, _count("for a page of a view", most=10**9)] = 10_000
    max_count_milliseconds: Annotated[int, _count("for a view's count or facets", most=10**9)] = 60_000

    @property
    def neighbours(self) -> Neighbours:
        folders = self.extra_storage_folders.split(",") if self.extra_storage else []
        extra = tuple(dict.fromkeys(map(str.strip, folders)))
        return Neighbours(self.services, self.storages, self.metadata_sources, self.icons, extra)

    @property
    def asking(self) -> Asking:
        url = self.ask_url.rstrip("/").removesuffix("/chat/completions")
        name = self.ask_provider or f"{self.ask_model} at {urlsplit(url).hostname}"
        provider = Provider(name, url, self.ask_model, self.ask_key, self.ask_seconds) if url else None
        return Asking(self.ask, self.max_question_characters, provider)

    @property
    def iris(self) -> Iris:
        url = self.public_url.rstrip("/") or f"http://localhost:{self.port}"
        host = urlsplit(url).hostname or ""
        # Fairspace's web client assumes this base: always http, and without the port.
        return Iris(url, self.iri_base or f"http://{f'[{host}]' if ':' in host else host}/iri/")


FIELDS = {field.encode_name: field for field in msgspec.structs.fields(Settings)}
_PATHS = ("data", "model", "blobs", "backup-to", "s3-ca-file")
_TABLES = ("services", "storages", "metadata-sources", "icons")
#: Separated by commas. In the file they may be arrays.
_LISTS = ("oidc-accepted-clients", "default-roles", "cors-origins", "trusted-proxies")


def variable(name: str) -> str:
    return "FAIRKEEP_" + name.upper().replace("-", "_")


def load(flags: Mapping[str, object], config: str | None) -> Settings:
    config = config or os.environ.get("FAIRKEEP_CONFIG")
    given: dict[str, tuple[object, str]] = _from_file(Path(config)) if config else {}
    given |= {name: (text, variable(name)) for name in FIELDS if (text := os.environ.get(variable(name)))}
    given |= {name: (value, f"--{name}") for name, value in flags.items()}
    values = {}
    for name, (value, source) in given.items():
        try:
            if name in _TABLES and isinstance(value, str):
                value = msgspec.json.decode(value)
            values[name] = msgspec.convert(value, FIELDS[name].type, strict=False)
        except msgspec.DecodeError as error:
            raise CannotRun(f"{source} is not valid: {error}.") from None
    settings = msgspec.convert(values, Settings)
    _check_addresses(settings)
    _check_provider(settings)
    neighbour_settings.check(settings.neighbours)
    return settings


def _from_file(path: Path) -> dict[str, tuple[object, str]]:
    try:
        table: dict[str, Any] = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise CannotRun(f"{path} cannot be read: {error.strerror}.") from None
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise CannotRun(f"{path} is not TOML in UTF-8: {error}.") from None
    given: dict[str, tuple[object, str]] = {}
    for key, value in table.items():
        name = key.replace("_", "-")
        if name not in FIELDS:
            raise CannotRun(f"{path}: {key!r} is not a setting. `fairkeep serve --help` lists them.")
        if name in _PATHS and isinstance(value, str) and value and ":/" not in value:
            value = str(path.parent / value)
        if name == "icons" and isinstance(value, dict):
            value = {icon: str(path.parent / str(file)) for icon, file in value.items()}
        if name in _LISTS and isinstance(value, list):
            value = ",".join(map(str, value))
        given[name] = (value, f"{key} in {path}")
    return given


def _check_provider(settings: Settings) -> None:
    if settings.ask_url:
        neighbour_settings.check_url("--ask-url", settings.ask_url)
    if bool(settings.ask_url) != bool(settings.ask_model):
        raise CannotRun("--ask-url and --ask-model go together. Give both, or neither.")
    if not re.fullmatch("[!-~]*", settings.ask_key):
        raise CannotRun("--ask-key must be in ASCII, without spaces.")


def _check_addresses(settings: Settings) -> None:
    for name, url in (("public-url", settings.public_url), ("iri-base", settings.iri_base)):
        if url and (not _URL.fullmatch(url) or (name == "public-url" and "#" in url)):
            raise CannotRun(f"--{name} must be a plain http or https URL in ASCII, not {url!r}.")
    for name, url in (("oidc-issuer", settings.oidc_issuer), ("oidc-backend-url", settings.oidc_backend_url)):
        if url and (not _URL.fullmatch(url) or "#" in url):
            raise CannotRun(f"--{name} must be a plain http or https URL in ASCII, without a password.")
    if f"{settings.iris.base}/".startswith(f"{settings.iris.tree}/"):
        raise CannotRun("--iri-base cannot lie below /api/webdav/, where the files' IRIs are.")
