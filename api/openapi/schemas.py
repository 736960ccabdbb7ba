"""JSON Schemas, from examples and from the structs that handlers decode."""

from importlib import import_module
from typing import Any

import msgspec

Schema = dict[str, Any]

_TYPES = {bool: "boolean", int: "integer", float: "number", str: "string", list: "array", dict: "object"}


def of_example(example: Any) -> Schema:
    if example is None:
        return {}
    schema: Schema = {"type": _TYPES[type(example)]}
    if isinstance(example, list):
        schema["items"] = of_example(example[0] if example else None)
    elif isinstance(example, dict):
        schema["properties"] = {name.rstrip("~*"): _member(name, value) for name, value in example.items()}
        schema["required"] = [name for name in example if name[-1] not in "~*"]
    return schema


def _member(name: str, example: Any) -> Schema:
    schema = {} if name.endswith("*") else of_example(example)
    return schema | {"type": [schema["type"], "null"]} if schema and name.endswith("~") else schema


def unmarked(example: Any) -> Any:
    if isinstance(example, dict):
        return {name.rstrip("~*"): unmarked(value) for name, value in example.items()}
    return [unmarked(each) for each in example] if isinstance(example, list) else example


def of_struct(name: str, components: dict[str, Schema]) -> Schema:
    """A reference. What it refers to is added to the components."""
    module, struct = name.rsplit(".", 1)
    kind = getattr(import_module(f"api.rest.{module}"), struct)
    (reference,), found = msgspec.json.schema_components([kind], ref_template="#/components/schemas/{name}")
    # Docstrings are written for readers of the source.
    components |= {key: {k: v for k, v in each.items() if k != "description"} for key, each in found.items()}
    return reference
