"""From settings to the parts that work together."""

from datetime import timedelta
from typing import Any

from api.service.repository import Limits, Repository
from domain.decisions.tree import Policy
from domain.things import ROOT
from eventstore.database import Database
from ops import stores
from ops.data_folder import DataFolder
from ops.settings import Settings
from projections.follower import Follower, Projection
from projections.graph.queries import GraphQueries
from projections.graph.store import Graph, GraphSettings
from projections.precedence import Precedence
from projections.search.queries import SearchQueries
from projections.search.store import Search
from projections.views.keeper import Views
from projections.views.queries import ViewQueries


def repository(settings: Settings, database: Database) -> Repository:
    data = DataFolder(settings.data)
    machine = data.machine if data.exists else ROOT
    return Repository(
        database,
        stores.blobs(settings),
        GraphQueries(data.graph, database, machine, settings.max_query_seconds, settings.max_query_memory),
        views=ViewQueries(database, machine, settings.iris),
        search=SearchQueries(data.search, database, machine, settings.iris),
        machine=machine,
        iris=settings.iris,
        policy=Policy(
            settings.reuse_deleted_names,
            settings.max_name_bytes,
            settings.max_path_depth,
            settings.collection_quota or None,
        ),
        limits=Limits(
            rdf_bytes=settings.max_rdf_bytes,
            table_bytes=settings.max_table_bytes,
            unpacked_bytes=settings.max_unpacked_bytes,
            document_bytes=settings.max_document_bytes,
            form_files=settings.max_form_files,
            nesting=settings.max_nesting,
            file_bytes=settings.max_file_bytes or None,
            extra_bytes=settings.extra_storage_quota or None,
            upload_lifetime=timedelta(seconds=settings.upload_lifetime),
            page_size=settings.max_page_size,
            join_items=settings.max_join_items,
            page_milliseconds=settings.max_page_milliseconds,
            count_milliseconds=settings.max_count_milliseconds,
        ),
        neighbours=settings.neighbours,
        asking=settings.asking,
        hide_emails=settings.hide_emails,
    )


def followers(settings: Settings, database: Database) -> dict[str, Follower[Any]]:
    data = DataFolder(settings.data)
    graph = Graph(data.graph, database, GraphSettings(settings.iris, settings.hide_emails))
    projections: list[Projection[Any]] = [Views(database), graph, Search(data.search, database)]
    precedence = Precedence()
    return {each.name: Follower(each, database, data.machine, precedence) for each in projections}
