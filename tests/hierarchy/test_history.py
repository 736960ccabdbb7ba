import pytest

from api.service.history.erasing import Extent
from api.service.metadata import models
from domain.errors import Invalid
from domain.progress import unshown
from projections.catalog.reader import Catalog
from tests.clients import SHOW_DELETED, ok, position_of
from tests.hierarchy.trees import MODEL, T, entity_at, grow, label_at, link, make, restrict, tell
from tests.servers import unique
from vocab.folder import EXAMPLE, read_folder


def install(server, model):
    models.install(server.repository, read_folder(model), unshown, accept_violations=True)


def test_the_past_has_the_old_name_with_the_old_label(ann, study):
    entity = entity_at(ann, sample := grow(ann, study, old="Sample"))
    then = {"As-Of": str(position_of(ok(tell(ann, entity, "t:mass 1"))))}
    ok(tell(ann, entity, 'rdfs:label "new"'))
    assert ann.props(sample, then)["linkedEntityIri"] == entity
    assert '"old"' in ok(ann.get("/api/metadata/", params={"subject": entity}, headers=then)).text


def test_the_history_of_a_directory_takes_in_its_entity(ann, study):
    sample = grow(ann, study, sample="Sample")
    ok(tell(ann, sample, "t:mass 1"))
    events = ann.history(subject=ann.iri_of(sample))
    assert [each["topic"] for each in events] == [
        "directory.created",
        "entity.created",
        "node.linked",
        "metadata.changed",
    ]
    assert events[2]["data"] == {"entity": entity_at(ann, sample), "type": T + "Sample"}


def test_a_restore_brings_back_names_labels_and_properties_everywhere(server, ann, study, shelf):
    sample = grow(ann, study, old="Sample")
    ok(ann.copy(sample, f"{shelf}/old"))
    then = server.position
    ok(tell(ann, study, 't:lead "Someone"'))
    ok(tell(ann, sample, 'rdfs:label "new" ; t:mass 5'))
    grow(ann, study, old="Sample")
    ok(ann.act(study, "restore", asOf=then))
    assert (ann.names(study), ann.names(shelf), label_at(ann, sample)) == (["old"],) * 3
    assert ("mass" in ann.about(entity_at(ann, sample)), "lead" in ann.about(entity_at(ann, study))) == (
        False,
        False,
    )


def test_a_restore_is_bound_by_types_and_by_other_collections(server, admin, ann, ben, study, shelf):
    sample = grow(ann, study, old="Sample")
    bare = server.position
    assay = grow(admin, sample, assay="Assay")
    ok(link(ann, f"{shelf}/old", entity_at(ann, sample)))
    undescribed = server.position
    ok(tell(admin, assay, 'rdfs:comment "checked"'))
    unrenamed = server.position
    ok(tell(ann, sample, 'rdfs:label "new"'))
    restrict(ann, shelf)
    with server.unchanged():
        assert [ann.act(study, "restore", asOf=each).status_code for each in (bare, undescribed)] == [
            403,
            403,
        ]
        assert ben.act(study, "restore", asOf=unrenamed).status_code == 403


def test_erasing_rebuilding_verifying_and_leaving_the_hierarchy(new_server):
    server = new_server("--workers", 1, "--model", EXAMPLE).start()
    ann, admin = server.user(), server.admin
    ok(admin.mkcol("plain", {"Owner": admin.create_workspace("team")}))
    install(server, MODEL)
    ok(admin.mkcol("plain/folder"))
    first, name = unique("first"), unique("patient")
    sample = grow(ann, "", shelf="Shelf", **{first: "Sample"})
    entity = entity_at(ann, sample)
    assert [admin.move(*each).status_code for each in ((sample, "plain/x"), ("plain/folder", "shelf/x"))] == [
        400,
        400,
    ]
    for top in ("other", "purged"):
        ok(make(ann, top, "Shelf"))
        ok(ann.copy(sample, f"{top}/{first}"))
    ok(tell(ann, entity, f'rdfs:label "{name}"'))
    ok(ann.remove("purged"))
    ok(admin.purge("purged"))
    kept = entity_at(ann, grow(ann, "other", kept="Sample"))
    restrict(ann, "other")

    paths = [ann.iri_of(f"{top}/{name}") for top in ("shelf", "other")]
    catalog, iris = Catalog(server.repository.database), server.repository.iris
    with pytest.raises(Invalid, match=f"/shelf/{name}"):
        Extent(catalog, iris, [entity])
    assert [each.path for each in Extent(catalog, iris, paths[:1]).copies()] == [("other", name)]
    erased = server.run("erase", *paths, "--reason", "Consent withdrawn")
    assert erased.returncode == 0, erased.stderr
    log = b"".join(state for (state,) in server.sql("SELECT state FROM events")).decode()
    assert [each in log for each in (first, name, entity, "kept")] == [False, False, False, True]
    verified = server.run("verify")
    assert verified.returncode == 0, verified.stdout + verified.stderr
    assert (ann.names("other", SHOW_DELETED), ann.labels("Sample"), server.user().labels("Sample")) == (
        ["kept"],
        ["kept"],
        [],
    )

    install(server, EXAMPLE)
    assert (ann.names(""), ann.describe(T + "mouse").status_code) == (["other", "shelf"], 403)
    assert server.user("canViewPublicMetadata").about(kept) == {}
    assert "canAudit" in ann.get("/api/users/current").json()
