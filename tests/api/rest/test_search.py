from uuid import uuid4

import pytest

from tests.clients import EX, FS, ok


@pytest.fixture
def word():
    """Made of letters, and far from any other test's words."""
    return "q" + uuid4().hex[:12].translate(str.maketrans("0123456789", "ghijklmnop"))


def test_file_search_finds_a_literal_phrase_in_names_and_descriptions(manager, stranger, collection):
    top = manager.iri_of(collection)
    ok(manager.upload(collection, dict.fromkeys(["d/b 5%.txt", "d/a.txt", "d2/55.txt", "d/._b 5%"], b"x")))
    ok(manager.say(f'<{top}/d/a.txt> rdfs:comment "Up to B 5% more" .'))
    assert manager.search("B 5%", "files", parentIRI=top) == {
        "query": "B 5%",
        "results": [
            {"id": f"{top}/d/a.txt", "label": "a.txt", "type": FS + "File", "comment": "Up to B 5% more"},
            {"id": f"{top}/d/b%205%25.txt", "label": "b 5%.txt", "type": FS + "File", "comment": None},
        ],
    }
    assert manager.found("", "files", parentIRI=f"{top}/d/") == ["d", "a.txt", "b 5%.txt"]
    assert manager.found("5_", "files", parentIRI=top) == []
    assert "a.txt" in manager.found("to b 5", "files", parentIRI=" ")
    assert stranger.found("", "files", parentIRI=top) == []


def test_file_search_stops_at_a_thousand_true_matches(manager, collection):
    near_misses = {f"a{n} xyzab abxyz": b"" for n in range(30)}
    ok(manager.upload(collection, near_misses | {f"b{n:04} xyzabxyz": b"" for n in range(1001)}))
    found = manager.found("xyzabxyz", "files", parentIRI=manager.iri_of(collection))
    assert found == [f"b{n:04} xyzabxyz" for n in range(1000)]


def test_look_up_prefers_an_exact_label_and_else_matches_where_words_start(server, admin, word):
    labels = [word, f"x-{word}y", f"x{word}", *(f"{word.upper()} {n:02}" for n in range(25))]
    ok(
        admin.say(
            "".join(f'<urn:{word}:{n}> a ex:Study; rdfs:label "{each}" .' for n, each in enumerate(labels))
        )
    )

    def found(query, user=admin, kind="Study"):
        return user.found(query, "lookup", resourceType=EX + kind)

    assert admin.search(word, "lookup", resourceType=EX + "Study")["results"] == [
        {"id": f"urn:{word}:0", "label": word, "type": None, "comment": None}
    ]
    assert found(word[:-1]) == labels[3:23]
    assert found(f"{word}Y") == [f"x-{word}y"]
    assert found(word[1:]) == found(word, kind="Sample") == found(word, server.user()) == []


def test_search_ranks_names_over_descriptions_over_links_and_pages(manager, collection, word):
    top = manager.iri_of(collection)
    ok(
        manager.upload(
            collection, dict.fromkeys([f"{word}.txt", "described", "tagged", "linked", "other"], b"x")
        )
    )
    ok(
        manager.say(f"""<urn:{word}> a ex:Study; rdfs:label "{word}" .
        <{top}/linked> ex:aboutStudy <urn:{word}> .
        <{top}/described> rdfs:comment "All <b> about {word}, at last" .
        <{top}/tagged> dcat:keyword "{word}" .""")
    )
    answer = manager.search(word)
    assert [each["label"] for each in answer["results"]] == [
        word,
        f"{word}.txt",
        "tagged",
        "described",
        "linked",
    ]
    assert [each["highlights"][0]["field"] for each in answer["results"]] == [
        "label",
        "label",
        "keyword",
        "comment",
        "link",
    ]
    assert answer["results"][3]["highlights"][0]["parts"] == [
        {"text": "All <b> about ", "match": False},
        {"text": word, "match": True},
        {"text": ", at last", "match": False},
    ]
    second = manager.search(word, page=2, size=2)
    assert (second["total"], second["results"]) == (5, answer["results"][2:4])
    assert manager.search(word, page=10**30)["results"] == []
    assert manager.found(f"{word} last") == ["described"]


def test_search_is_blind_to_case_and_accents_and_forgives_one_typo(admin, word):
    ok(admin.say(f'<urn:{word}> a ex:Study; rdfs:label "{word} Sjögren Łódź άλφα 東京大学 2019" .'))
    for typed in (
        "SJOGREN",
        "sjo\u0308gren",
        "lodz",
        "ΑΛΦΑ",
        "大学",
        "sjo",
        "sjorgen",
        "sjgren",
        "sjogrens",
        "sjugren",
    ):
        (result,) = admin.search(f"{word} {typed}")["results"]
        assert sum(part["match"] for part in result["highlights"][0]["parts"]) >= 2, typed
    for typed in ("sjugrem", "2018"):
        assert admin.found(f"{word} {typed}") == []


def test_what_is_typed_is_never_syntax(admin, word):
    ok(admin.say(f'<urn:{word}> a ex:Study; rdfs:label "{word}" .'))
    for typed in (f"-{word}", f'"{word}', f"({word}*^~", f"{word}\0"):
        assert admin.found(typed) == [word]
    for typed in (f"name:{word}", f"{word} OR nothing", "*", "", "z" * 100_000):
        assert admin.search(typed)["total"] == 0


def test_a_renamed_or_deleted_target_changes_what_finds_its_files(manager, collection, word):
    ok(manager.say(f'<urn:{word}> a ex:Study; rdfs:label "{word} before" .'))
    ok(manager.say(f"<{manager.iri_of(collection)}> ex:aboutStudy <urn:{word}> ."))
    assert collection in manager.found(f"{word} before")
    ok(manager.say(f'<urn:{word}> rdfs:label "{word} after" .', "PATCH"))
    assert (manager.found(f"{word} before"), manager.found(f"{word} after")) == (
        [],
        [f"{word} after", collection],
    )
    ok(manager.delete("/api/metadata/", params={"subject": f"urn:{word}"}))
    assert manager.found(word) == []


def test_no_result_total_or_highlight_tells_of_what_the_caller_cannot_read(
    server, manager, stranger, workspace, collection, word
):
    top, member = manager.iri_of(collection), server.user()
    ok(server.admin.set_member(workspace, member, "Member"))
    ok(manager.grant(collection, member, "Read"))
    ok(manager.write(f"{collection}/{word}x secret"))
    ok(
        manager.say(f"""<urn:{word}> a ex:Study; rdfs:label "{word}xy public";
        ex:registration <{top}/{word}x%20secret> . <{top}/{word}x%20secret> ex:aboutStudy <urn:{word}> .""")
    )
    for user, hidden in ((stranger, "secret"), (member, "public")):
        assert manager.search(f"{word} {hidden}")["total"] == 2
        assert user.search(f"{word} {hidden}")["total"] == 0
        answer = user.search(word)
        assert (answer["total"], hidden in str(answer)) == (1, False)


@pytest.mark.parametrize(
    ("route", "body", "message"),
    [
        ("files", {}, "query"),
        ("files", {"query": "", "parentIRI": "' OR 1=1"}, "parentIRI must be"),
        ("lookup", {"query": "a"}, "resourceType"),
        ("lookup", {"query": "a", "resourceType": "Study"}, "full IRI"),
        ("", {"query": "a", "size": 10_001}, "max-page-size"),
        ("", {"query": " ".join(map(str, range(33)))}, "more than 32 words"),
    ],
)
def test_a_bad_search_is_refused(admin, route, body, message):
    answer = admin.post(f"/api/search/{route}", json=body)
    assert answer.status_code == 400
    assert message in answer.json()["message"]
