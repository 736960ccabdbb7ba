import re
from pathlib import Path

import pytest

from domain.errors import CannotRun
from tests.hierarchy.trees import MODEL, T
from vocab.folder import EXAMPLE, read_folder
from vocab.model import Model

PREFIXES = "".join(re.findall("@prefix.*\n", (MODEL / "vocabulary.ttl").read_text()))


def test_the_terms_are_read_by_their_values_and_in_both_namespaces():
    folder = read_folder(MODEL)
    hierarchy = Model(folder.vocabulary).hierarchy
    assert ([each.plural for each in hierarchy.below(None)], folder.warnings) == (["Labs", "Shelves"], [])
    assert [each.name for each in hierarchy.levels.values() if each.admin_only] == ["Lab", "Assay"]
    assert T + "Note" not in hierarchy.levels
    assert Model(read_folder(EXAMPLE).vocabulary).hierarchy is None


def test_a_class_in_the_namespace_of_metatrees_manual_keeps_its_iri():
    model = Model(PREFIXES + "mt:Department a rdfs:Class ; mt:partOfHierarchy true ; mt:hierarchyRoot true .")
    assert list(model.hierarchy.levels) == ["https://metatree.nl/ontology#Department"]


@pytest.mark.parametrize(
    ("turtle", "complaint"),
    [
        ("ex:A a rdfs:Class ; fs:partOfHierarchy true .", "hierarchyRoot"),
        ("ex:A fs:partOfHierarchy true ; fs:hierarchyRoot true .", "not a class"),
        ("ex:A a rdfs:Class ; fs:partOfHierarchy true ; fs:hierarchyDescendants ex:A .", "must be a list"),
    ],
)
def test_a_hierarchy_that_cannot_work_is_refused(tmp_path, turtle, complaint):
    (tmp_path / "vocabulary.ttl").write_text(PREFIXES + turtle)
    with pytest.raises(CannotRun, match=complaint):
        read_folder(tmp_path)


def test_the_model_in_the_docs_loads_cleanly(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "hierarchies.md").read_text()
    for name, language in (("vocabulary.ttl", "turtle"), ("views.yaml", "yaml")):
        (tmp_path / name).write_text(re.search(f"```{language}\n(.*?)```", page, re.DOTALL)[1])
    assert read_folder(tmp_path).warnings == []
