import pytest

from domain.errors import CannotRun
from ops.commands.take_over import carry_out
from ops.settings import Settings
from tests.clients import SHOW_DELETED, ok
from tests.hierarchy.trees import MODEL, T, entity_at, make
from tests.ops.importing.legacy import BASE, MADE, URL, Legacy
from vocab.folder import EXAMPLE


@pytest.fixture
def metatree(tmp_path):
    legacy = Legacy(tmp_path, empty=True)
    legacy.say("i:ben", 'a fs:User; fs:id "ben"; fs:username "ben"; rdfs:label "Ben Ode"; fs:isAdmin false')
    for path, entity, kind in (
        ("Lab", "Lab", "Lab"),
        ("Lab/Study", "Study", "Study"),
        ("Lab/Study/S1", "S1", "Sample"),
        ("Shelf", "Shelf", "Shelf"),
        ("Shelf/alias", "S1", "Sample"),
    ):
        legacy.say(f"i:{entity}", f'a <{T}{kind}>; rdfs:label "{entity}"; {MADE}')
        linked = f"fs:linkedEntity i:{entity}; fs:linkedEntityType <{T}{kind}>"
        legacy.say(f"</{path}>", f'a fs:Directory; rdfs:comment ""; {linked}; {MADE}')
    legacy.say("</Lab>", f"fs:belongsTo <{URL}/api/webdav>")
    legacy.file("</Lab/Study/notes>", b"notes")
    for path in ("Shelf", "Shelf/alias"):
        legacy.say(f"</{path}>", 'fs:deletedBy i:ben; fs:dateDeleted "2022-01-01T00:00:00Z"^^xsd:dateTime')
    return legacy


def test_typed_directories_keep_their_entities_and_stay_open_to_all(metatree, new_server, capsys):
    server = new_server("--workers", 1, "--iri-base", BASE)
    carry_out(Settings(data=str(server.data), model=str(MODEL)), metatree.order())
    report = capsys.readouterr().out
    # Metatree makes an entity without the properties that its class requires.
    assert [line.split("\t")[:2] for line in report.splitlines()] == [["invalid", BASE + "Study"]]
    user = server.start().user()
    assert (user.names(""), user.read("Lab/Study/notes").content) == (["Lab"], b"notes")
    assert user.pick("Lab/Study", "linkedEntityIri", "linkedEntityType") == [BASE + "Study", T + "Study"]
    assert entity_at(user, "Lab/Study/S1") == entity_at(user, "Shelf/alias") == BASE + "S1"
    assert user.about(BASE + "S1")["createdBy"] == [BASE + "ben"]
    ok(make(user, "Lab/Study/S2", "Sample"))
    assert user.remove("Lab").status_code == 403
    ok(user.act("Shelf", "undelete", SHOW_DELETED))
    assert user.names("Shelf") == ["alias"]
    assert f"<{BASE}S1> ".encode() in ok(user.read("Lab", format="bagit")).content


def test_it_needs_a_model_with_a_hierarchy(metatree, tmp_path):
    with pytest.raises(CannotRun, match="no hierarchy"):
        carry_out(Settings(data=str(tmp_path / "data"), model=str(EXAMPLE)), metatree.order())
