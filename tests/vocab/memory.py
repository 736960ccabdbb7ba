"""A repository held in a dictionary, and Turtle without its prefixes."""

from domain.statements import all_links
from vocab.model import Model
from vocab.rdf import Syntax, parse
from vocab.validation import Validator

PREFIXES = (
    "@prefix : <urn:x:> . @prefix sh: <http://www.w3.org/ns/shacl#> . "
    "@prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> . "
    "@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> . "
    "@prefix xsd: <http://www.w3.org/2001/XMLSchema#> . @prefix fs: <https://fairspace.nl/ontology#> . "
    "@prefix ex: <https://example.org/fairkeep/model#> . "
    "@prefix term: <https://example.org/fairkeep/terms/> . "
)


class Memory:
    def __init__(self, graph):
        self.graph = graph
        self.calls = []

    def describe(self, iris):
        self.calls.append("describe")
        return {iri: self.graph[iri] for iri in iris if iri in self.graph}

    def referrers(self, iris, predicate=None):
        self.calls.append("referrers")
        return [
            subject
            for subject, said in self.graph.items()
            if all_links(each for each in said if predicate in (None, each[0])).intersection(iris)
        ]


def turtle(text):
    return parse((PREFIXES + text).encode(), Syntax.TURTLE)


def model(text):
    return Model(PREFIXES + text)


def violations(shapes, data, focus=None):
    graph = turtle(data)
    return Validator(model(shapes)).validate(Memory(graph), focus or list(graph))
