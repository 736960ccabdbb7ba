"""All pages."""

from api.web import admin, ask, history, home
from api.web.explore import model, search, views
from api.web.files import browser, previews, storages, typed
from api.web.frame import assets
from api.web.metadata import cards, entities
from api.web.organisation import account, collections, workspaces

AREAS = (
    account,
    admin,
    ask,
    assets,
    browser,
    cards,
    collections,
    entities,
    history,
    home,
    model,
    previews,
    search,
    storages,
    typed,
    views,
    workspaces,
)
