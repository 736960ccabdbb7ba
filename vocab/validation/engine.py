"""Runs pyshacl, which has the last word on whatever the screen does not pass."""

import logging
from collections.abc import Iterable, Iterator
from queue import Empty, SimpleQueue
from typing import Any

from pyshacl.errors import ReportableRuntimeError
from pyshacl.pytypes import SHACLExecutor
from pyshacl.rdfutil.stringify import stringify_blank_node
from pyshacl.shapes_graph import ShapesGraph

from vocab.model import Model
from vocab.shapes import SH, Shape
from vocab.validation.nodes import Node, Nodes
from vocab.validation.rdflib_graphs import DataGraph, ShapeTriples, from_term, to_term
from vocab.validation.report import UNDECIDED, Finding

# Its debug lines quote the data, so this logger stands outside the tree that settings can turn up.
_SILENT = logging.Logger("pyshacl", logging.CRITICAL)
_EXECUTOR = SHACLExecutor(max_validation_depth=100)


class Engine:
    def __init__(self, model: Model) -> None:
        self._model = model
        # pyshacl writes to its shapes graph, so each serves one thread at a time.
        self._idle: SimpleQueue[ShapesGraph] = SimpleQueue()

    def findings(self, nodes: Nodes, checks: Iterable[tuple[Shape, Node]]) -> list[Finding]:
        try:
            shapes = self._idle.get_nowait()
        except Empty:
            shapes = ShapesGraph(ShapeTriples(self._model).graph, logger=_SILENT)
            _ = shapes.shapes  # Reading them fills the index that look-ups use.
        data = DataGraph(self._model, nodes)
        try:
            return [found for shape, node in checks for found in self._check(shapes, data, shape, node)]
        finally:
            self._idle.put(shapes)
            # pyshacl would keep the text of every blank node that it reports until the process ends.
            stringify_blank_node.dict_cache.clear()

    def _check(self, shapes: ShapesGraph, data: DataGraph, shape: Shape, node: Node) -> Iterator[Finding]:
        focus: Any = [to_term(node)]
        try:
            _, results = shapes.lookup_shape_from_node(to_term(shape.node)).validate(_EXECUTOR, data, focus)
        except (ReportableRuntimeError, RecursionError, TypeError, ArithmeticError):
            # It gives up on some values that have no order, and on endless chains of shapes.
            yield Finding(shape, UNDECIDED, node)
            return
        for _, result, triples in results:
            said = {
                str(predicate).removeprefix(SH): from_term(term[1] if isinstance(term, tuple) else term)
                for subject, predicate, term in triples
                if subject == result
            }
            source = self._model.shapes[str(said["sourceShape"])]
            name = str(said["sourceConstraintComponent"]).removeprefix(SH).removesuffix("ConstraintComponent")
            if source.rejects:
                stray = str(said["resultPath"]) if name == "Closed" else None
                yield Finding(source, name[0].lower() + name[1:], said["focusNode"], said.get("value"), stray)
