"""All pages."""

from api.web import home
from api.web.frame import assets

AREAS = (
    assets,
    home,
)
