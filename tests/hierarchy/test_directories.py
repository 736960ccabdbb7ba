import pytest

from tests.clients import FS, SHOW_DELETED, ok
from tests.hierarchy.trees import T, entity_at, grow, label_at, link, make, restrict, tell
from tests.servers import unique


def test_a_new_directory_gets_an_entity_though_a_required_property_is_missing(server, ann, lab):
    assert (
        ann.mkcol(f"{lab}/ trial ", {"Entity-Type": T + "Study", "Linked-Entity-IRI": ""}).status_code == 201
    )
    kind, entity, access = ann.pick(f"{lab}/trial", "linkedEntityType", "linkedEntityIri", "access")
    assert (kind, access) == (T + "Study", "Write")
    said = ann.about(entity)
    assert (said["type"], said["label"], said["createdBy"]) == ([T + "Study"], ["trial"], [ann.iri])
    said = ann.about(ann.iri_of(f"{lab}/trial"))
    assert (said["linkedEntity"], said["linkedEntityType"], said["comment"]) == ([entity], [kind], [""])


def test_a_top_level_directory_is_a_directory_below_the_root(admin, ann, lab):
    said = ann.about(ann.iri_of(lab))
    assert (said["type"], said["belongsTo"]) == ([FS + "Directory"], [f"{ann.url}/api/webdav"])
    assert (admin.props(lab)["access"], ann.props(lab)["access"]) == ("Write", "Read")


def test_a_linked_entity_keeps_its_label_and_overrules_the_type(ann, study, shelf):
    entity = entity_at(ann, grow(ann, study, blood="Sample"))
    ok(ann.mkcol(f"{shelf}/other name", {"Linked-Entity-IRI": f"{entity}", "Entity-Type": T + "Shelf"}))
    assert ann.pick(f"{shelf}/other name", "linkedEntityIri", "linkedEntityType") == [entity, T + "Sample"]
    assert label_at(ann, f"{shelf}/other name") == ["blood"]


def test_without_a_type_the_only_one_that_fits_is_taken(ann, lab):
    ok(ann.mkcol(f"{lab}/plain"))
    assert ann.props(f"{lab}/plain")["linkedEntityType"] == T + "Study"
    refusal = ann.mkcol(f"{lab}/plain/which")
    assert (refusal.status_code, T + "Sample" in refusal.text, T + "Scan" in refusal.text) == (
        400,
        True,
        True,
    )


def test_what_cannot_be_made(server, admin, ann, lab, study):
    scan, gone = grow(ann, study, scan="Scan"), grow(ann, study, gone="Sample")
    ok(ann.remove(gone))
    ok(tell(ann, deleted := f"{T}{unique('s')}", 'a t:Sample ; rdfs:label "x"', "PUT"))
    ok(ann.delete("/api/metadata/", params={"subject": deleted}))
    with server.unchanged():
        assert [
            admin.dav("MKCOL", f"{lab}/x", {"Entity-Type": T + "Study"}, content=b"x").status_code,
            admin.mkcol("x").status_code,
            make(admin, "x", "Study").status_code,
            make(admin, "x" * 128, "Lab").status_code,
            make(admin, f"{lab}/x", "Sample").status_code,
            make(admin, f"{lab}/x", "Note").status_code,
            make(admin, f"{lab}/x", "Nothing").status_code,
            make(admin, f"{lab}/a\\b", "Study").status_code,
            make(admin, f"{lab}/ ", "Study").status_code,
            make(admin, f"{study}/no!", "Sample").status_code,
            make(admin, f"{scan}/x", "Scan").status_code,
            admin.mkcol(f"{scan}/x").status_code,
            link(admin, f"{study}/x", deleted).status_code,
            link(admin, f"{study}/x", T + "unknown").status_code,
            link(admin, f"{study}/x", T + "mouse").status_code,
            link(admin, f"{study}/x", admin.iri).status_code,
        ] == [415, *[400] * 15]
        assert [make(admin, each, "Lab").status_code for each in (lab, study)] == [405, 405]
        assert [make(admin, each, "Sample").status_code for each in (gone, f"{lab}/no/x")] == [409, 409]


def test_an_admin_only_type_is_refused_by_its_class_however_it_is_named(server, admin, ann, study, shelf):
    sample = grow(ann, study, sample="Sample")
    entity = entity_at(admin, grow(admin, sample, assay="Assay"))
    with server.unchanged():
        assert make(ann, unique("lab"), "Lab").status_code == 403
        assert make(ann, f"{sample}/x", "Assay").status_code == 403
        assert link(ann, f"{sample}/x", entity).status_code == 403
        assert ann.mkcol(f"{sample}/x").status_code == 403
    ok(make(ann, f"{sample}/assay/scan", "Scan"))


def test_every_type_of_a_subtree_counts(server, admin, ann, lab, study):
    assay = grow(admin, study, sample="Sample", assay="Assay")
    with server.unchanged():
        assert ann.copy(study, f"{lab}/copy").status_code == 403
        assert ann.move(study, f"{lab}/moved").status_code == 403
        assert ann.remove(study).status_code == 403
        assert ann.act(study, "delete_all_in_directory").status_code == 403
        assert ann.remove(assay).status_code == 403
        assert ann.remove(lab).status_code == 403
    ok(admin.remove(study))
    assert ann.act(study, "undelete").status_code == 403


def test_a_file_goes_by_its_directory(server, admin, ann, lab, study):
    ok(admin.write(f"{lab}/rules.txt", b"rules"))
    ok(ann.write(f"{study}/a.txt", b"one"))
    ok(admin.write(f"{study}/a.txt", b"two"))
    assert ann.pick(f"{lab}/rules.txt", "access", "linkedEntityIri", "linkedEntityType") == ["Read", "", ""]
    with server.unchanged():
        assert ann.write(f"{lab}/rules.txt").status_code == 403
        assert ann.write(f"{lab}/new.txt").status_code == 403
        assert ann.remove(f"{lab}/rules.txt").status_code == 403
        assert ann.move(f"{study}/a.txt", f"{lab}/a.txt").status_code == 403
        assert ann.upload(lab, {"a.txt": b"x"}).status_code == 403
        assert admin.move(f"{lab}/rules.txt", study, overwrite=True).status_code == 409
    ok(ann.copy(f"{lab}/rules.txt", f"{study}/rules.txt"))
    ok(ann.move(study, f"{lab}/moved"))
    ok(ann.copy(f"{lab}/moved", f"{lab}/copy"))
    assert [len(ann.versions(f"{lab}/{each}/a.txt")) for each in ("copy", "moved")] == [1, 2]
    assert {ann.iri, admin.iri} == {each["author"] for each in ann.versions(f"{lab}/moved/a.txt")}


def test_an_upload_types_the_folders_that_it_makes(server, admin, ann, lab, study, shelf):
    form = {"data": {"action": "upload_files"}, "files": {"a/b/c.txt": ("c", b"c")}}
    ok(ann.dav("POST", shelf, {"Entity-Type": T + "Shelf"}, **form))
    assert (ann.props(f"{shelf}/a/b")["linkedEntityType"], label_at(ann, f"{shelf}/a/b")) == (
        T + "Shelf",
        ["b"],
    )
    ok(admin.upload(lab, {"new/c.txt": b"c"}))
    assert admin.props(f"{lab}/new")["linkedEntityType"] == T + "Study"
    grow(admin, study, sample="Sample", assay="Assay")
    with server.unchanged():
        assert ann.upload(shelf, {"x/c.txt": b"c"}).status_code == 400
        assert ann.upload(study, {"sample/assay/c.txt": b"c"}).status_code == 403


def test_a_copy_shares_entities_keeps_labels_and_skips_what_is_deleted(ann, ben, lab, study):
    sample = grow(ann, study, kept="Sample")
    ok(ann.remove(grow(ann, study, gone="Sample")))
    assert ben.copy(study, f"{lab}/copy").status_code == 201
    assert ben.names(f"{lab}/copy", SHOW_DELETED) == ["kept"]
    assert entity_at(ben, f"{lab}/copy/kept") == entity_at(ben, sample)
    assert (label_at(ben, f"{lab}/copy"), ben.about(ben.iri_of(f"{lab}/copy"))["createdBy"]) == (
        ["study"],
        [ben.iri],
    )


@pytest.mark.parametrize("method", ["COPY", "MOVE"])
def test_where_a_directory_cannot_go(server, ann, lab, study, shelf, method):
    sample, inner = grow(ann, study, sample="Sample"), grow(ann, shelf, a="Shelf", b="Shelf")
    grow(ann, shelf, taken="Sample")
    ok(ann.remove(grow(ann, shelf, gone="Sample")))

    def status(path, target, **options):
        return ann.move(path, target, method=method, **options).status_code

    with server.unchanged():
        assert [status(sample, each) for each in (f"{lab}/x", "x", f"{shelf}/a\\b", f"{shelf}/ ")] == [
            400
        ] * 4
        assert status(sample, f"{shelf}/taken") == 412
        assert status(sample, f"{shelf}/taken", overwrite=True) == 409
        assert status(sample, f"{shelf}/gone", overwrite=True) == 409
        assert [status(each, f"{inner}/x") for each in (shelf, f"{shelf}/a", inner)] == [403] * 3
        assert status(inner, "x" * 128) == 400


def test_a_recursive_type_moves_to_and_from_the_top_level(ann, ben, shelf):
    inner, top = grow(ann, shelf, inner="Shelf"), unique("top")
    entity = entity_at(ann, inner)
    ok(ann.write(f"{inner}/a.txt", b"a"))
    assert "inner" not in ann.names("")
    ok(ben.move(inner, top))
    assert (entity_at(ann, top), label_at(ann, top), ann.names(shelf)) == (entity, [top], [])
    ok(ann.move(top, f"{shelf}/back"))
    assert top not in ann.names("")
    assert (entity_at(ben, f"{shelf}/back"), ben.read(f"{shelf}/back/a.txt").text) == (entity, "a")
    ok(ben.copy(shelf, top))
    assert (ann.names(top), entity_at(ann, top)) == (["back"], entity_at(ann, shelf))


def test_a_new_name_goes_to_the_label_and_to_every_directory_of_the_entity(ann, ben, study, shelf):
    sample = grow(ann, study, old="Sample")
    entity = entity_at(ann, sample)
    grow(ann, shelf, a="Shelf")
    for path in (f"{shelf}/old", f"{shelf}/a/new"):
        ok(link(ann, path, entity))
    ok(ann.remove(f"{shelf}/old"))
    assert ben.move(sample, f"{study}/new").status_code == 201
    assert (ben.about(entity)["label"], ben.names(shelf, SHOW_DELETED)) == (["new"], ["a", "new"])
    assert ben.about(ben.iri_of(sample)) == {"movedTo": [ben.iri_of(f"{study}/new")]}


def test_a_move_under_the_same_name_leaves_the_entity_alone(ann, study, shelf):
    ok(link(ann, f"{shelf}/alias", entity_at(ann, grow(ann, study, blood="Sample"))))
    ok(ann.move(f"{shelf}/alias", f"{study}/alias"))
    assert (ann.names(study), label_at(ann, f"{study}/alias")) == (["alias", "blood"], ["blood"])


def test_one_clash_or_an_unfit_label_fails_the_whole_rename(server, ann, study, shelf):
    sample = grow(ann, study, old="Sample")
    ok(ann.copy(sample, f"{shelf}/old"))
    grow(ann, shelf, taken="Sample")
    with server.unchanged():
        assert ann.move(sample, f"{study}/taken").status_code == 409
        refusal = ann.move(sample, f"{study}/no!")
        assert (refusal.status_code, "pattern" in refusal.text) == (400, True)


def test_a_rename_does_not_reach_where_its_caller_cannot_write(server, ann, ben, study, shelf):
    sample = grow(ann, study, old="Sample")
    ok(ann.copy(sample, f"{shelf}/old"))
    grow(ann, shelf, secret="Sample")
    restrict(ann, shelf)
    with server.unchanged():
        free, taken = (ben.move(sample, f"{study}/{name}") for name in ("free", "secret"))
        assert (free.status_code, free.text) == (taken.status_code, taken.text)
        assert (free.status_code, shelf in free.text) == (403, False)
    ok(ann.move(sample, f"{study}/free"))


def test_anyone_renames_deletes_and_undeletes_a_top_level_directory_but_only_an_admin_purges(
    admin, ben, shelf
):
    entity = entity_at(ben, grow(ben, shelf, sample="Sample"))
    ok(ben.move(shelf, name := unique("shelf")))
    assert ben.act(name, "undelete").status_code == 409
    ok(ben.remove(name))
    assert (name in ben.names(""), ben.about(entity)["label"]) == (False, ["sample"])
    assert make(ben, name, "Shelf").status_code == 409
    assert ben.purge(name).status_code == 403
    ok(ben.act(name, "undelete", SHOW_DELETED))
    assert ben.pick(f"{name}/sample", "access") == ["Write"]
    ok(ben.remove(f"{name}/sample"))
    ok(admin.purge(f"{name}/sample"))
    assert ben.about(entity)["label"] == ["sample"]


def test_the_built_in_workspace_keeps_every_user(server, admin, ann, lab):
    everyone = ann.props(lab)["ownedBy"]
    with server.unchanged():
        assert admin.set_member(everyone, ann, "None").status_code == 400
        assert admin.delete("/api/workspaces/", params={"workspace": everyone}).status_code == 400


def test_a_directory_made_for_another_owner_is_not_opened_to_everyone(admin, ben, workspace):
    ok(admin.mkcol(name := unique("lab"), {"Entity-Type": T + "Lab", "Owner": workspace}))
    assert (name in admin.names(""), name in ben.names("")) == (True, False)
