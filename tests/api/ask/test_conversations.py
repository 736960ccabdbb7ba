import asyncio
import re

import httpx
import pytest

from api.app import Application
from api.audit.files import AuditFiles
from api.service.history.erasing import erase
from ops import sign_in, wiring
from ops.settings import Settings
from tests.api.ask.repositories import ask, converse, iri
from tests.clients import ok
from tests.servers import PASSWORD, unique

BLOOD = "how many blood samples from female subjects were collected after 2015?"


def sources(answer):
    return [each["document"]["derivedStructData"] for each in answer["searchResults"]]


def titles(answer):
    return [each["title"] for each in sources(answer)]


def id_of(answer):
    return answer["conversation"]["conversationId"]


def topics(client):
    return {each["id"]: each for each in ok(client.get("/api/aisearch/allconversations")).json()}


def test_with_nothing_configured_the_built_in_reader_answers(admin):
    name = unique("Subject")
    ok(admin.say(f'<{iri(name)}> a ex:Subject; rdfs:label "{name}"; ex:ageAtEnrolment 33 .'))
    answer = converse(admin, f"what is the age of {name}?")
    assert (answer["provider"], answer["notes"], answer["warnings"]) == (None, [], [])
    assert sources(answer)[0]["extractive_answers"] == [{"content": "Age at enrolment: 33"}]


def test_an_answer_has_the_count_the_sources_and_a_query_that_the_views_take(asker):
    answer = converse(asker, BLOOD)
    assert [(each["title"], each["iri"]) for each in sources(answer)] == [
        (s, iri(s)) for s in ("S-104", "S-105")
    ]
    assert answer["reply"]["summary"]["summaryText"].startswith(
        "Found 2 Samples.\nRead as: Samples where Material is Whole blood and Collection date is "
        "2016-01-01 or later, linked to Subjects where Sex is Female."
    )
    narrower = ok(ask(asker, "only those with a volume above 2.5", answer)).json()
    assert (titles(narrower), narrower["interpretation"]["count"]) == (["S-105"], 1)
    assert asker.labels(narrower["interpretation"]["view"], *narrower["interpretation"]["filters"]) == [
        "S-105"
    ]


def test_matches_are_counted_by_a_column_and_words_are_searched_for(asker):
    groups = converse(asker, "samples collected since 2016 per material")["groups"]
    assert groups == [{"label": "Whole blood", "count": 2}, {"label": "Plasma", "count": 1}]
    found = converse(asker, "search for biopsy")
    assert (titles(found), found["interpretation"], found["search"]["count"]) == (["S-104"], None, 1)


def test_a_conversation_is_listed_from_its_first_question_continued_and_deleted(asker):
    question = 'plasma samples "<b>\\\0'
    first = converse(asker, question)
    id, listed = id_of(first), topics(asker)[id_of(first)]
    assert listed["topic"] == question
    assert re.fullmatch(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d", listed["start"])

    latest = ok(ask(asker, "what about blood?", first)).json()
    assert asker.get(f"/api/aisearch/conversation/{id}").json() == latest
    history = asker.get(f"/api/aisearch/history/{id}").json()
    assert history == latest["conversation"]
    assert [each["userInput"]["input"] for each in history["messages"][::2]] == [
        question,
        "what about blood?",
    ]
    assert [titles(each) for each in history["messages"][1::2]] == [["S-107"], ["S-104", "S-105", "S-106"]]

    assert ok(asker.post(f"/api/aisearch/deletechat/{id}")).json() == {}
    assert id not in topics(asker)
    assert ask(asker, "and serum?", first).status_code == 404


def test_a_new_chat_is_listed_once_it_has_a_question(asker):
    empty = {"conversation": ok(asker.get("/api/aisearch/newchat")).json()}
    assert id_of(empty) not in topics(asker)
    assert asker.get(f"/api/aisearch/conversation/{id_of(empty)}").json() == {}
    assert id_of(converse(asker, "studies", after=empty)) in topics(asker)


def test_not_even_an_admin_reaches_the_conversation_of_another(own_server, asker):
    with own_server.unchanged():
        answer, admin = converse(asker, "studies"), own_server.admin
    for id in (id_of(answer), "..%2F..", "1"):
        replies = [
            admin.get(f"/api/aisearch/conversation/{id}"),
            admin.get(f"/api/aisearch/history/{id}"),
            admin.post(f"/api/aisearch/deletechat/{id}"),
            ask(admin, "subjects", {"conversation": {"conversationId": id}}),
        ]
        assert [each.status_code for each in replies] == [404] * 4
    assert id_of(answer) in topics(asker).keys() - topics(admin).keys()


@pytest.mark.parametrize(
    ("route", "body", "status", "cause"),
    [
        ("", b'{"querytext": "  "}', 200, "{}"),
        ("", b"{}", 400, "querytext"),
        ("", b'{"querytext": 1}', 400, "querytext"),
        ("", b'{"querytext": "' + b"a" * 1001 + b'"}', 400, "max-question-characters"),
        ("chat", b'{"querytext": "studies"}', 400, "conversationId"),
        ("chat", b"{", 400, "Invalid request body"),
    ],
    ids=range(6),
)
def test_a_bad_question_is_not_kept(asker, route, body, status, cause):
    before, reply = topics(asker), asker.post(f"/api/aisearch/{route}", content=body)
    assert (reply.status_code, cause in reply.text, topics(asker)) == (status, True, before)


def test_a_question_of_many_unknown_words_gets_an_answer(asker):
    assert converse(asker, " ".join(f"zq{number}x" for number in range(150)))["warnings"]


def test_a_conversation_has_a_limit(own_server, asker):
    answer = converse(asker, "hello")
    fill = "UPDATE conversations SET turns = array_fill(turns[1], '{30}') WHERE id = %s"
    own_server.sql(fill, id_of(answer))
    assert "at most 30 questions" in ask(asker, "hello", answer).json()["message"]


def test_answers_follow_the_rights_of_today(own_server, asker):
    admin, name = own_server.admin, unique("vault")
    ok(admin.mkcol(name, {"Owner": admin.create_workspace(unique("team"))}))
    ok(admin.write(f"{name}/xylophone.txt"))
    questions = ("files", f"files in {name}", "files with xylo", "search for xylophone")
    assert [titles(converse(asker, each)) for each in questions] == [[]] * 4
    assert "could not place" in converse(asker, questions[1])["warnings"][0]

    ok(admin.grant(name, asker, "Read"))
    answers = [converse(asker, each) for each in questions]
    assert [titles(each) for each in answers] == [["xylophone.txt"]] * 4
    assert "xylophone.txt" not in str(own_server.sql("SELECT * FROM conversations"))

    ok(admin.grant(name, asker, "None"))
    again = [ok(asker.get(f"/api/aisearch/conversation/{id_of(each)}")) for each in answers]
    assert not any("xylophone.txt" in each.text or "/webdav/" in each.text for each in again)
    assert "can no longer see" in again[1].json()["result"]


def test_without_the_role_one_can_only_list_and_delete(own_server, asker):
    user = own_server.user("canViewPublicMetadata")
    id = id_of(converse(user, "subjects"))
    ok(own_server.admin.patch("/api/users/", json={"id": user.me["id"], "canViewPublicMetadata": False}))
    assert (ask(user, "subjects").status_code, user.get(f"/api/aisearch/history/{id}").status_code) == (
        403,
        403,
    )
    assert list(topics(user)) == [id]
    ok(user.post(f"/api/aisearch/deletechat/{id}"))


def test_switched_off_the_routes_are_not_found(own_server, tmp_path):
    settings = Settings(data=str(own_server.data), port=own_server.port, ask=False)
    repository, audit = (
        wiring.repository(settings, own_server.repository.database),
        AuditFiles(tmp_path, 1, echo=False),
    )
    transport = httpx.ASGITransport(Application(repository, sign_in.rules(settings), audit))

    async def call():
        async with httpx.AsyncClient(
            transport=transport, base_url=own_server.url, auth=("admin", PASSWORD)
        ) as client:
            assert "LlmSearch" not in (await client.get("/api/features/")).json()
            assert (await ask(client, "studies")).status_code == 404
            assert (await client.get("/api/aisearch/allconversations")).status_code == 404

    asyncio.run(call())


def test_an_erasure_takes_the_conversations_of_the_user_and_those_that_name_the_thing(own_server, asker):
    admin, leaver = own_server.admin, own_server.user("canViewPublicMetadata", name="Wilma Madeup")
    ok(admin.say(f'<{iri("x9")}> a ex:Subject; rdfs:label "Former name" .'))
    ok(admin.say(f'<{iri("x9")}> rdfs:label "Zed-9" .', "PATCH"))
    naming = [converse(asker, "studies", each) for each in ("zed 9?", "FORMER NAME", "files by wilma madeup")]
    own, other = converse(leaver, "studies"), converse(asker, "subjects")
    assert "Zed-9" in titles(other)

    erase(own_server.repository, [iri("x9"), leaver.iri], "on request")
    left = {str(id) for (id,) in own_server.sql("SELECT id FROM conversations")}
    assert left.isdisjoint(map(id_of, [*naming, own]))
    assert titles(ok(asker.get(f"/api/aisearch/conversation/{id_of(other)}")).json()) == ["P-001", "P-002"]
