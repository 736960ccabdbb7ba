"""What clients keep on a node for themselves: dead properties, and their own modification time."""

from collections.abc import Mapping
from datetime import datetime

from domain.decisions.tree import Tree
from domain.errors import TooLarge
from domain.events import Event, FileDated, Properties, PropertiesChanged
from domain.things import Path

#: Dead properties travel with every listing of their node.
MAX_CHARACTERS = 65_536


def change(
    tree: Tree, path: Path, values: Mapping[str, str | None], client_time: datetime | None
) -> list[Event]:
    place = tree.writable(path)
    tree.require_unlocked(place)
    node = place.node
    changed = {name: value for name, value in values.items() if node.properties.get(name) != value}
    if sum(len(value or "") for value in {**node.properties, **changed}.values()) > MAX_CHARACTERS:
        raise TooLarge(f"The properties of one item can hold at most {MAX_CHARACTERS:,} characters of XML.")
    events: list[Event] = [PropertiesChanged(node.id, Properties(changed))] if changed else []
    if client_time and node.latest and node.latest.client_time != client_time:
        events.append(FileDated(node.id, client_time))
    return events
