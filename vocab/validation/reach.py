"""How far the shapes look from a focus node: an automaton whose moves follow links.

Run forwards, it tells what to load before pyshacl asks for it piecemeal. Run backwards from a change, it
finds the focus nodes whose verdict may depend on that change.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping

from domain.terms import TYPE
from vocab.model import Model
from vocab.shapes import Path, Shape, Step
from vocab.shapes.graph import reachable
from vocab.shapes.shape import COMPARISONS
from vocab.validation.nodes import Node, Nodes
from vocab.validation.targets import Targets

#: Recursive shapes and repeated paths could lead through the whole repository.
_PRELOADED_LINKS = 4


class _State:
    """A node's part in the evaluation of a shape."""

    def __init__(self) -> None:
        #: The predicates whose values are looked at here; all of them, if the shape is closed.
        self.reads: set[str] = set()
        self.closed = False
        self.reads_incoming = False
        #: A move without a step stays on the same node.
        self.onward: list[tuple[Step | None, _State]] = []
        self.back: list[tuple[Step | None, _State]] = []

    def lead(self, step: Step | None, other: "_State") -> "_State":
        self.onward.append((step, other))
        other.back.append((step, self))
        if step and step.inverse:
            self.reads_incoming = True
        elif step:
            self.reads.add(step.predicate)
        return other


_Places = dict[_State, set[Node]]


class Reach:
    def __init__(self, model: Model, targets: Targets) -> None:
        self._model = model
        self._targets = targets
        self._starts = {node: _State() for node in model.shapes}
        for shape in model.shapes.values():
            if shape.parameters:
                self._add(shape)
        self._roots = {
            self._starts[node]: shape
            for node, shape in model.shapes.items()
            if shape.targets and shape.parameters
        }
        live = reachable(self._roots, _following)
        linked = [other for state in live for step, other in state.onward if step]
        self._remote = [state for state in reachable(linked, _following) if state.reads or state.closed]
        self._looking_back = [state for state in live if state.reads_incoming]

    def preload(self, nodes: Nodes, checks: Iterable[tuple[Shape, Node]]) -> None:
        places: _Places = defaultdict(set)
        for shape, node in checks:
            places[self._starts[shape.node]].add(node)
        for _ in range(_PRELOADED_LINKS):
            here: _Places = defaultdict(set)
            for start, found in places.items():
                for state in reachable([start], lambda at: [to for step, to in at.onward if not step]):
                    here[state] |= found
            nodes.load(n for state, found in here.items() if state.reads or state.closed for n in found)
            nodes.load_referrers(n for state, found in here.items() if state.reads_incoming for n in found)
            places = defaultdict(set)
            for state, found in here.items():
                for step, other in state.onward:
                    if step:
                        places[other].update(_across(nodes, found, step.predicate, step.inverse))

    def affected(
        self,
        nodes: Nodes,
        changed: Mapping[str, Collection[str]],
        relinked: Mapping[str, Collection[str]],
        fresh: Collection[str],
    ) -> set[str]:
        # Whatever reaches a fresh subject does so by a new link, and is found through that link.
        old = {iri: changed[iri] for iri in changed.keys() - fresh}
        objects = set[str]().union(*relinked.values()).difference(fresh)
        reached: _Places = defaultdict(set)
        pending = self._changes(nodes, old, objects)
        while pending:
            state, found = pending.popitem()
            if found := found - reached[state]:
                reached[state] |= found
                for step, earlier in state.back:
                    before = _across(nodes, found, step.predicate, not step.inverse) if step else found
                    pending.setdefault(earlier, set()).update(before)
        for state, shape in self._roots.items():
            if "targetObjectsOf" in shape.targets:
                reached[state] |= objects
        return set(self._owners(nodes, reached, changed))

    def _changes(self, nodes: Nodes, changed: Mapping[str, Collection[str]], objects: set[str]) -> _Places:
        subjects: dict[str, set[Node]] = defaultdict(set)
        for iri, predicates in changed.items():
            for predicate in predicates:
                subjects[predicate].add(iri)
        blanks: set[Node] = set()
        if self._looking_back and self._remote:
            # Going back along a link can enter a blank node without passing the entity that holds it.
            nodes.load(changed)
            blanks = {label for iri in changed for label in nodes.blanks_of(iri)}
        places: _Places = {}
        for state in self._remote:
            read = subjects.keys() if state.closed else state.reads & subjects.keys()
            places[state] = blanks.union(*(subjects[predicate] for predicate in read))
        for state in self._looking_back:
            # Whatever the predicate: a link within a blank node is reported under that of its holder.
            places.setdefault(state, set()).update(objects)
        return places

    def _owners(self, nodes: Nodes, reached: _Places, changed: Collection[str]) -> Iterator[str]:
        checks = [
            (shape, node)
            for state, shape in self._roots.items()
            for node in reached.get(state, ())
            if isinstance(node, str) and nodes.owner(node) not in changed
        ]
        nodes.load(node for _, node in checks)
        if self._targets.objects_of:
            nodes.load_referrers(node for _, node in checks)
        for shape, node in checks:
            if any(shape is applied for applied in self._targets.of(nodes, node)):
                yield nodes.owner(node)

    def _add(self, shape: Shape) -> None:
        focus = self._starts[shape.node]
        focus.reads.update(other for name in COMPARISONS for other in shape.links(name))
        values = _follow(focus, shape.path) if shape.path else focus
        values.closed = "closed" in shape.values
        if "class" in shape.values:
            values.reads.add(TYPE)
        inner = list(shape.inner_shapes())
        if "qualifiedValueShapesDisjoint" in shape.values:
            shapes = self._model.shapes
            parents = [parent for parent in shapes.values() if shape.node in parent.links("property")]
            siblings = [shapes[node] for parent in parents for node in parent.links("property")]
            inner += [node for sibling in siblings for node in sibling.links("qualifiedValueShape")]
        for node in inner:
            values.lead(None, self._starts[node])


def _following(state: _State) -> list[_State]:
    return [other for _, other in state.onward]


def _follow(start: _State, path: Path) -> _State:
    if isinstance(path, Step):
        return start.lead(path, _State())
    if path.kind == "sequence":
        for part in path.parts:
            start = _follow(start, part)
        return start
    end = _State()
    for part in path.parts:
        entry = start.lead(None, _State())
        last = _follow(entry, part)
        last.lead(None, end)
        if path.kind.endswith("OrMorePath"):
            last.lead(None, entry)
    if path.kind.startswith("zero"):
        start.lead(None, end)
    return end


def _across(nodes: Nodes, found: Collection[Node], predicate: str, inverse: bool) -> set[Node]:
    (nodes.load_referrers if inverse else nodes.load)(found)
    return {other for node in found for other in nodes.step(node, predicate, inverse)}
