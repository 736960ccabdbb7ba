"""All pages."""

from api.web import home
from api.web.explore import model, search, views
from api.web.frame import assets
from api.web.metadata import cards, entities

AREAS = (
    assets,
    home,
    cards,
    entities,
    views,
    search,
    model,
)
