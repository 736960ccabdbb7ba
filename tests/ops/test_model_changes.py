import shutil

from tests.clients import EX, ok
from vocab.folder import EXAMPLE

TERMS = "https://example.org/fairkeep/terms/"


def test_a_model_changes_only_when_the_stored_entities_fit_or_the_operator_insists(new_server, tmp_path):
    model = shutil.copytree(EXAMPLE, tmp_path / "model")
    server = new_server("--model", model)
    assert "no repository" in server.run("model", "check", model).stdout
    admin = server.start().admin
    ok(
        admin.say(
            '<x:known> a ex:Subject; rdfs:label "A"; ex:ageAtEnrolment 3.'
            '<x:ageless> a ex:Subject; rdfs:label "B".'
        )
    )
    ok(admin.say(f'<{TERMS}male> rdfs:comment "A steward wrote this".'))
    assert "all stored metadata fits" in server.run("model", "check", model).stdout

    with (model / "vocabulary.ttl").open("a") as file:
        file.write('ex:Subject sh:property [ sh:path ex:ageAtEnrolment ; sh:name "Age" ; sh:minCount 1 ] .\n')
    terms = (model / "taxonomies.ttl").read_text()
    (model / "taxonomies.ttl").write_text(
        terms.replace('"Male"', '"Man"') + 'term:bile a ex:Material; rdfs:label "Bile".'
    )
    checked = server.run("model", "check", model)
    assert (checked.returncode, checked.stdout.split(":")[:2]) == (1, ["<x", "ageless> <https"])
    assert "x:known" not in checked.stdout

    position = server.position
    server.stop()
    refused = server.run("serve", "--model", model, "--port", server.port)
    assert refused.returncode == 1
    assert "<x:ageless>" in refused.stderr
    assert "--accept-violations" in refused.stderr

    server.start("--model", model, "--accept-violations")
    assert server.position == position + 3
    assert admin.about(TERMS + "male")["label"] == ["Man"]
    assert admin.about(TERMS + "male")["comment"] == ["A steward wrote this"]
    assert admin.select('SELECT ?t { ?t rdfs:label "Bile" }') == [(TERMS + "bile",)]
    assert (
        admin.say('<x:new> a ex:Subject; rdfs:label "C".').json()["details"][0]["predicate"]
        == EX + "ageAtEnrolment"
    )

    server.stop()
    shutil.rmtree(model)
    server.start("--workers", 1)
    assert server.position == position + 3
    assert admin.say('<x:new> a ex:Subject; rdfs:label "C".').status_code == 400


def test_terms_that_break_the_model_are_named(new_server, server, tmp_path):
    model = shutil.copytree(EXAMPLE, tmp_path / "model")
    with (model / "taxonomies.ttl").open("a") as file:
        file.write("term:nameless a ex:Material .\n")
    for done in (new_server().run("model", "check", model), server.run("model", "check", model)):
        assert (done.returncode, f"<{TERMS}nameless>" in done.stderr) == (1, True)
