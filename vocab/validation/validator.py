"""What a write asks: which entities need checking, and what is wrong with them."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING

from domain.errors import Violation
from domain.statements import Graph, Literal, Statement
from domain.terms import LABEL, STRING, TYPE
from vocab.model import Model
from vocab.validation.nodes import Data, Node, Nodes
from vocab.validation.reach import Reach
from vocab.validation.report import violation
from vocab.validation.screen import Screen
from vocab.validation.targets import Targets

if TYPE_CHECKING:
    from vocab.validation.engine import Engine

MAX_VIOLATIONS = 1000
#: Large enough to need few queries, and small enough that a hopeless load is refused early.
_BATCH = 20_000


class _Alone:
    def __init__(self, iri: str, statements: Sequence[Statement]) -> None:
        self._graph = {iri: statements}

    def describe(self, iris: Collection[str]) -> Graph:
        return {iri: self._graph.get(iri, ()) for iri in iris}

    def referrers(self, iris: Collection[str], predicate: str | None = None) -> Collection[str]:
        return ()


class Validator:
    """Threads can share it."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._targets = Targets(model)
        self._screen = Screen(model, self._targets)
        self._reach = Reach(model, self._targets)

    def validate(self, data: Data, focus: Collection[str], *, screen: bool = True) -> list[Violation]:
        """The first `MAX_VIOLATIONS` of `violations`. Whoever excuses some must read them all."""
        return list(islice(self.violations(data, focus, screen=screen), MAX_VIOLATIONS))

    def violations(self, data: Data, focus: Collection[str], *, screen: bool = True) -> Iterator[Violation]:
        """Those in these entities and their blank nodes. The screen only makes it faster."""
        nodes, iris = Nodes(data), list(dict.fromkeys(focus))
        for start in range(0, len(iris), _BATCH):
            batch = iris[start : start + _BATCH]
            yield from self._violations(nodes, self._screen.doubtful(nodes, batch) if screen else batch)

    def label_faults(self, iri: str, kind: str, label: str) -> list[Violation]:
        """What is wrong with a label, whatever else an entity of this class has or lacks."""
        if self._takes_any_label(kind):
            return []
        alone = _Alone(iri, [(TYPE, kind), (LABEL, Literal(label))])
        return [each for each in self.violations(alone, [iri]) if each.predicate == LABEL]

    def _takes_any_label(self, kind: str) -> bool:
        """Spares pyshacl, which the missing properties would otherwise call on."""
        model = self._model
        own = model.shapes_for([kind])
        shapes = [*own, *(model.shapes[node] for shape in own for node in shape.links("property"))]
        return all(
            each.parameters <= {"datatype", "minCount", "maxCount"}
            and set(each.links("datatype")) <= {STRING}
            if each.predicate == LABEL
            else each.path or each.parameters <= {"property", "closed", "ignoredProperties"}
            for each in shapes
        )

    def affected(
        self,
        data: Data,
        changed: Mapping[str, Collection[str]],
        relinked: Mapping[str, Collection[str]] | None = None,
        fresh: Collection[str] = (),
    ) -> set[str]:
        """The other entities that a change could have made invalid.

        `changed` gives each subject's changed predicates, and `relinked` the objects that gained or lost a
        link by each predicate. `fresh` are the changed subjects to which nothing linked before.
        """
        return self._reach.affected(Nodes(data), changed, relinked or {}, fresh)

    @cached_property
    def _engine(self) -> "Engine":
        # Importing pyshacl takes half a second, and a process that sees only valid data may never need it.
        from vocab.validation.engine import Engine

        return Engine(self._model)

    def _violations(self, nodes: Nodes, iris: Sequence[str]) -> Iterator[Violation]:
        for start in range(0, len(iris), MAX_VIOLATIONS):
            batch = iris[start : start + MAX_VIOLATIONS]
            nodes.load(batch)
            checks = {iri: list(self._targets.within(nodes, iri)) for iri in batch}
            self._reach.preload(nodes, (check for each in checks.values() for check in each))
            for iri in batch:
                if checks[iri] and (findings := self._engine.findings(nodes, checks[iri])):
                    own = {iri, *nodes.blanks_of(iri)}
                    said: set[Node] = {value for node in own for _, value in nodes.about(node)}
                    worded = dict.fromkeys(violation(self._model, each, iri, own, said) for each in findings)
                    yield from sorted(worded, key=lambda v: (v.predicate or "", v.message, v.value or ""))
