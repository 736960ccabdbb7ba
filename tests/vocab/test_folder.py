import shutil

import pytest

from domain.errors import CannotRun
from domain.statements import Literal
from domain.terms import LABEL
from tests.needs import shared
from tests.vocab.memory import PREFIXES, Memory
from vocab.folder import EXAMPLE, read_folder
from vocab.model import Model
from vocab.validation import Validator
from vocab.validation.rules import is_understood


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder


@pytest.mark.parametrize(("name", "terms"), [("example", 35), ("curie", 1709), ("metatree", 2)])
def test_a_real_model_loads_cleanly_is_screened_in_full_and_accepts_its_taxonomies(name, terms):
    folder = read_folder(EXAMPLE if name == "example" else shared(f"models/{name}"))
    model = Model(folder.vocabulary)
    assert (folder.warnings, len(folder.taxonomies)) == ([], terms)
    for shape in model.shapes.values():
        assert is_understood(model, shape) if shape.path else shape.parameters <= {"property"}
    for screen in (True, False):
        assert Validator(model).validate(Memory(folder.taxonomies), folder.taxonomies, screen=screen) == []


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_model_saved_on_windows_is_the_same_model(tmp_path, encoding):
    for file in EXAMPLE.iterdir():
        (tmp_path / file.name).write_text(file.read_text(), encoding, newline="\r\n")
    assert read_folder(tmp_path) == read_folder(EXAMPLE)


def test_the_digest_follows_what_the_taxonomies_say_and_not_where(tmp_path):
    shutil.copytree(EXAMPLE, tmp_path, dirs_exist_ok=True)
    (tmp_path / "taxonomies").mkdir()
    (tmp_path / "taxonomies.ttl").rename(tmp_path / "taxonomies/all.ttl")
    assert read_folder(tmp_path) == read_folder(EXAMPLE)
    folder = read_folder(write(tmp_path, {"taxonomies/more.nt": f'<urn:x:a> <{LABEL}> "A" .'}))
    assert folder.taxonomies["urn:x:a"] == [(LABEL, Literal("A"))]
    assert folder.taxonomies_digest != read_folder(EXAMPLE).taxonomies_digest


def test_an_untidy_model_loads_with_warnings(tmp_path):
    text = "\n<T> a rdfs:Class ; sh:sparql [] ; sh:property [ sh:path :p ; sh:maxcount 1 ; sh:class :U ]"
    folder = read_folder(write(tmp_path, {"vocabulary.ttl": PREFIXES + text, "taxonomies/a.txt": ""}))
    assert "http://localhost/model/T" in Model(folder.vocabulary).classes
    assert folder.views == ""
    assert [warning.removeprefix("vocabulary.ttl: ") for warning in folder.warnings] == [
        "line 2: relative IRIs are taken to start with http://localhost/model/",
        "the last statement has no full stop; is the file complete?",
        "sh:maxcount is not a known term and has no effect; did you mean sh:maxCount?",
        "sh:sparql is not part of SHACL Core and is not enforced",
        "shape for <urn:x:p> of <http://localhost/model/T>: its sh:class <urn:x:U> is not defined",
        "a.txt is not read; a taxonomy ends in .ttl, .nt, .jsonld",
    ]


@pytest.mark.parametrize(
    ("files", "complaint"),
    [
        ({}, "vocabulary.ttl: No such file"),
        ({"vocabulary.ttl": "<a> <b> <c> .\n\nx:y <b> <c> ."}, "vocabulary.ttl: line 3: .*prefix"),
        ({"vocabulary.ttl": b"\n# caf\xe9"}, "vocabulary.ttl: line 2: byte 0xE9"),
        ({"vocabulary.ttl": PREFIXES + ":T sh:minCount 1 ."}, "vocabulary.ttl: shape <urn:x:T>"),
        ({"vocabulary.ttl": "", "taxonomies/a.ttl": "\n<urn:a> ;"}, "a.ttl: line 2"),
        ({"vocabulary.ttl": "", "views.yaml": "views:\n\t- a"}, "views.yaml: line 2"),
        ({"vocabulary.ttl": "", "views.yaml": "views: [{name: A}]"}, 'views.yaml: view "A": .*"title"'),
    ],
)
def test_a_broken_model_is_refused_in_one_line_that_says_where(tmp_path, files, complaint):
    with pytest.raises(CannotRun, match=complaint) as refusal:
        read_folder(write(tmp_path, files))
    assert "\n" not in str(refusal.value)


def test_a_file_is_not_a_model_folder():
    with pytest.raises(CannotRun, match="not a folder"):
        read_folder(EXAMPLE / "vocabulary.ttl")
