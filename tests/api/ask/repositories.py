"""Two models, each with a few made-up things that questions can name."""

from decimal import Decimal
from functools import cache

from api.service.ask.outline import Outline, Term
from domain.statements import links_of, texts_of
from domain.terms import LABEL, TYPE
from domain.things import ModelSource
from projections.views.layout import Layout
from tests import needs
from tests.clients import ok
from vocab.folder import read_folder

MODELS = ("example", "curie")

_THINGS = {
    "example": """
        :Heart_Health a ex:Study; rdfs:label "Heart Health"; ex:principalInvestigator "Ada Okafor";
            ex:studyDesign term:cohort .
        :GUT-2 a ex:Study; rdfs:label "GUT-2"; ex:principalInvestigator "Jonas van Dijk" .
        :P-001 a ex:Subject; rdfs:label "P-001"; ex:species term:homo-sapiens; ex:sex term:female;
            ex:ageAtEnrolment 61; ex:enrolledIn :Heart_Health .
        :P-002 a ex:Subject; rdfs:label "P-002"; ex:species term:homo-sapiens; ex:sex term:male;
            ex:ageAtEnrolment 60 .
        :S-104 a ex:Sample; rdfs:label "S-104"; ex:takenFrom :P-001; ex:material term:whole-blood;
            ex:volume 2.5; ex:collectionDate "2016-01-01"^^xsd:date; rdfs:comment "Left over from a biopsy" .
        :S-105 a ex:Sample; rdfs:label "S-105"; ex:takenFrom :P-001; ex:material term:whole-blood;
            ex:volume 2.51; ex:collectionDate "2019-05-05"^^xsd:date .
        :S-106 a ex:Sample; rdfs:label "S-106"; ex:takenFrom :P-001; ex:material term:whole-blood;
            ex:volume 9.0; ex:collectionDate "2015-12-31"^^xsd:date .
        :S-107 a ex:Sample; rdfs:label "S-107"; ex:takenFrom :P-002; ex:material term:plasma;
            ex:collectionDate "2020-02-02"^^xsd:date .
        :A-1 a ex:Assay; rdfs:label "A-1"; ex:measures :S-104; ex:assayType term:rna-sequencing;
            ex:instrument "Illumina NovaSeq 6000" .
        :A-2 a ex:Assay; rdfs:label "A-2"; ex:measures :S-107; ex:assayType term:mass-spectrometry;
            ex:instrument "Orbitrap Fusion" .""",
    "curie": """
        :PAT-17 a curie:Subject; rdfs:label "PAT-17" .
        :BIO-3 a curie:BiologicalSample; rdfs:label "BIO-3"; curie:subject :PAT-17 .""",
}
_PREFIXES = """PREFIX : <https://example.org/things/> PREFIX term: <https://example.org/fairkeep/terms/>
PREFIX curie: <https://institut-curie.org/ontology#>"""


def iri(label):
    return "https://example.org/things/" + label.replace(" ", "_")


def folder(model):
    return needs.ROOT / "vocab/example" if model == "example" else needs.shared(f"models/{model}")


def fill(admin, model):
    ok(admin.say(_PREFIXES + _THINGS[model]))
    ok(admin.mkcol("Sequencing runs", {"Owner": admin.create_workspace("lab")}))


def ask(client, question, after=None):
    """`after` is the answer that it follows."""
    if after is None:
        return client.post("/api/aisearch/", json={"querytext": question})
    id = after["conversation"]["conversationId"]
    return client.post("/api/aisearch/chat", json={"querytext": question, "conversationId": id})


def converse(client, *questions, after=None):
    """The answer to the last."""
    for each in questions:
        after = ok(ask(client, each, after)).json(parse_float=Decimal)
    return after


@cache
def outline(model):
    """From the model's files, with no server."""
    read = read_folder(folder(model))

    def terms_of(kinds):
        said = read.taxonomies.items()
        return [
            Term(min(texts_of(each, LABEL)), iri) for iri, each in said if kinds & set(links_of(each, TYPE))
        ]

    return Outline(Layout(ModelSource(read.vocabulary, read.views, "")), terms_of)
