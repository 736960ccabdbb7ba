"""Passes an entity only if it understands every constraint on it and finds them all met."""

from collections.abc import Iterable, Sequence

from domain.statements import Blank, Items, Literal, Statement, Value, caseless
from domain.terms import FIRST, REST, SYSTEM_PREDICATES, TYPE
from vocab.model import Model
from vocab.shapes import Shape
from vocab.validation.nodes import Nodes
from vocab.validation.rules import EntityRule, ValueRule, entity_rules, is_understood, value_rules
from vocab.validation.targets import Targets


class _Plan:
    """The constraints on everything that has the same shapes, for one run."""

    def __init__(self) -> None:
        self.understood = True
        self.counts: list[tuple[str, int, int | None]] = []
        self.allowed: list[set[Value]] = []
        self.values: dict[str, list[ValueRule]] = {}
        self.whole: list[EntityRule] = []
        #: Types, terms and small numbers repeat, and need judging only once.
        self.passed: set[Statement] = set()

    def admits(self, predicates: Sequence[str]) -> bool:
        return (
            self.understood
            and all(allowed.issuperset(predicates) for allowed in self.allowed)
            and all(
                least <= (found := predicates.count(predicate)) and (most is None or found <= most)
                for predicate, least, most in self.counts
            )
        )


class Screen:
    def __init__(self, model: Model, targets: Targets) -> None:
        self.model = model
        self.targets = targets
        fields = [shape for shape in model.shapes.values() if shape.path and is_understood(model, shape)]
        self.rules = {shape.node: value_rules(model, shape) for shape in fields}
        self._typed_links = {shape.predicate for shape in fields if "class" in shape.values}

    def doubtful(self, nodes: Nodes, iris: Sequence[str]) -> list[str]:
        """The entities that it cannot pass."""
        entities, typed, targets = nodes.entities, self._typed_links, self.targets
        nodes.load(iris)
        nodes.load({v for iri in iris for p, v in entities[iri] if type(v) is str and p in typed})
        if targets.objects_of:
            nodes.load_referrers(iris)
        run = _Run(self, nodes)
        return [
            iri
            for iri in iris
            if iri in targets.named
            or (targets.objects_of and any(nodes.step(iri, str(p), True) for p in targets.objects_of))
            or not run.passes(entities[iri])
        ]


class _Run:
    def __init__(self, screen: Screen, nodes: Nodes) -> None:
        self._screen = screen
        self._targets = screen.targets
        self._entities = nodes.entities
        self._plans: dict[tuple[str, ...], _Plan] = {}
        self._outlines: dict[tuple[str | Statement, ...], _Plan | None] = {}

    def passes(self, statements: Sequence[Statement]) -> bool:
        # Entities with the same predicates and types have the same shapes, and the same counts.
        outline = tuple([statement if statement[0] == TYPE else statement[0] for statement in statements])
        try:
            plan = self._outlines[outline]
        except KeyError:
            plan = self._outlines[outline] = self._plan_for(statements)
        if plan is None:
            return False
        passed, rules, entities = plan.passed, plan.values, self._entities
        for statement in statements:
            if statement in passed:
                continue
            predicate, value = statement
            if type(value) is str or type(value) is Literal:
                for rule in rules.get(predicate, ()):
                    if not rule(value, entities):
                        return False
                if self._targets.named and caseless(statement)[1] in self._targets.named:
                    return False
            elif rules.get(predicate) or not self._passes_inside(value):
                return False
            passed.add(statement)
        return not plan.whole or all(holds(statements) for holds in plan.whole)

    def _passes_inside(self, value: Value) -> bool:
        if isinstance(value, Blank):
            return self.passes(value.statements)
        assert isinstance(value, Items)
        cells_are_targets = FIRST in self._targets.subjects_of or REST in self._targets.subjects_of
        if cells_are_targets or REST in self._targets.objects_of:
            return False
        return all(self.passes([(FIRST, item)]) for item in value.values)

    def _plan_for(self, statements: Sequence[Statement]) -> _Plan | None:
        predicates = [predicate for predicate, _ in statements]
        if not self._targets.objects_of.keys().isdisjoint(predicates):
            return None
        shapes = self._screen.model.shapes_for(v for p, v in statements if p == TYPE and type(v) is str)
        shapes += [shape for p in dict(statements) for shape in self._targets.subjects_of.get(p, ())]
        key = tuple(shape.node for shape in shapes)
        plan = self._plans.get(key) or self._plans.setdefault(key, self._compile(shapes))
        return plan if plan.admits(predicates) else None

    def _compile(self, shapes: Iterable[Shape]) -> _Plan:
        plan = _Plan()
        for shape in shapes:
            if shape.path:
                self._add(plan, shape)
                continue
            fields = [self._screen.model.shapes[node] for node in shape.links("property")]
            plan.understood &= shape.parameters <= {"property", "closed", "ignoredProperties"}
            for field in fields:
                self._add(plan, field)
            if "closed" in shape.values:
                ignored = [item for items in shape.lists.get("ignoredProperties", ()) for item in items]
                listed = [field.predicate for field in fields if field.predicate]
                plan.allowed.append({*SYSTEM_PREDICATES, *ignored, *listed})
        return plan

    def _add(self, plan: _Plan, field: Shape) -> None:
        if field.node not in self._screen.rules:
            plan.understood = False
        elif predicate := field.predicate:
            plan.counts.append((predicate, field.count("minCount") or 0, field.count("maxCount")))
            plan.values.setdefault(predicate, []).extend(self._screen.rules[field.node])
            plan.whole += entity_rules(field, predicate)
