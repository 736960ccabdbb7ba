"""Against a mock on loopback, which speaks OpenAI's chat completions."""

import asyncio
import json
import socket
from datetime import date

import pytest

from api.http.completions import complete
from api.service.ask import prompt
from api.service.ask.options import Provider
from domain.errors import CannotRun, Unavailable
from ops import settings
from tests.api.ask import repositories
from tests.api.ask.conftest import KEY
from tests.api.ask.repositories import converse, iri

PLASMA = {"field": "Sample_material", "values": ["plasma"]}


def completion(*calls, content=None):
    """Each call is a tool's name and its arguments."""
    message = {"role": "assistant", "content": content}
    if calls:
        functions = ({"name": name, "arguments": json.dumps(arguments)} for name, arguments in calls)
        message["tool_calls"] = [{"id": "call_1", "type": "function", "function": each} for each in functions]
    choice = {"index": 0, "message": message, "finish_reason": "tool_calls" if calls else "stop"}
    head = {"id": "chatcmpl-1", "object": "chat.completion", "created": 1, "model": "tiny"}
    return json.dumps({**head, "choices": [choice]}).encode()


def query(*filters, view="Sample", **more):
    return completion(("query_view", {"view": view, "filters": filters, **more}), content="There are 9999.")


def test_the_model_chooses_the_query_and_the_figures_are_ours(reader, endpoint):
    endpoint.will(body=query(PLASMA, {"field": "Subject_ageAtEnrolment", "max": 60.5}))
    answer = converse(reader, "Wie viele Plasmaproben?")
    assert (answer["provider"], answer["result"], answer["notes"]) == ("The Oracle", "Found 1 Sample.", [])
    assert answer["interpretation"]["filters"][0]["values"] == ["https://example.org/fairkeep/terms/plasma"]
    assert "9999" not in answer["reply"]["summary"]["summaryText"]

    (request,) = endpoint.seen
    assert (request.command, request.path) == ("POST", "/v1/chat/completions")
    assert (request.headers["authorization"], request.headers["cookie"]) == (f"Bearer {KEY}", None)
    body = json.loads(request.body)
    assert (body.pop("model"), body.pop("tool_choice"), sorted(body)) == (
        "tiny",
        "required",
        ["messages", "tools"],
    )
    assert [
        (each["type"], each["function"]["name"], each["function"]["parameters"]["type"])
        for each in body["tools"]
    ] == [
        ("function", "query_view", "object"),
        ("function", "search", "object"),
    ]


def test_it_is_sent_the_question_the_previous_query_and_the_outline_but_no_record(reader, endpoint):
    endpoint.will(body=query({"field": "Subject", "values": ["p-001"]}))
    first = converse(reader, "samples of P-001")
    assert first["interpretation"]["filters"] == [{"field": "Subject", "values": [iri("P-001")]}]
    assert converse(reader, "again", after=first)["interpretation"] == first["interpretation"]

    system, user = json.loads(endpoint.seen[1].body)["messages"]
    sent = json.loads(user["content"])
    assert list(sent) == ["question", "today", "previous", "views"]
    assert sent["previous"] == {"view": "Sample", "filters": [{"field": "Subject", "values": ["P-001"]}]}
    assert "Plasma" in user["content"]
    assert "Plasma" not in system["content"]
    for private in ("S-104", "P-002", "Okafor", "NovaSeq", "Sequencing runs", reader.username, "example.org"):
        assert private.encode() not in endpoint.seen[1].body


def test_of_a_long_list_it_is_sent_the_terms_that_share_a_word_with_the_question():
    request = prompt.request(
        "tiny", "lung tumours", None, {}, repositories.outline("curie"), date(2024, 1, 1)
    )
    content = request["messages"][1]["content"]
    assert ("Upper lobe, lung" in content, "Gallbladder" in content, len(content) < 12_000) == (
        True,
        False,
        True,
    )


def test_it_can_search_and_only_the_askers_own_words_are_repeated(reader, endpoint):
    endpoint.will(body=completion(("search", {"query": "biopsy", "leftOut": ["Recent", "Call 555-0100"]})))
    answer = converse(reader, "recent biopsies")
    assert answer["search"] == {"query": "biopsy", "count": 1}
    assert answer["warnings"] == [
        "The answer takes no account of “Recent”.",
        "The answer takes no account of a part of the question.",
    ]


def test_its_query_has_the_callers_rights(own_server, reader, endpoint):
    endpoint.will(body=query({"field": "location", "values": ["Sequencing runs"]}, view="Resource"))
    assert converse(own_server.admin, "what is in Sequencing runs")["interpretation"]["count"] == 1
    assert converse(reader, "what is in Sequencing runs")["provider"] is None
    endpoint.will(body=query({"field": "Resource", "prefix": "Sequencing"}, view="Resource"))
    assert converse(reader, "anything")["interpretation"]["count"] == 0


@pytest.mark.parametrize(
    "body",
    [
        b"<html>",
        b'{"choices": []}',
        completion(content="There are 9999."),
        completion(("delete_all", {})),
        completion(("search", {"query": "a"}), ("search", {"query": "b"})),
        completion(("query_view", "Sample")),
        query(view="Secrets"),
        query({"field": "Sample_colour", "prefix": "red"}),
        query({"field": "Study_design", "values": ["Cohort"]}),
        query({"field": "Sample_material", "values": ["Moon dust"]}),
        query({"field": "Sample_material"}),
        query({**PLASMA, "negate": True}),
        query({**PLASMA, "min": 1}),
        query({"field": "Sample_volume", "min": "much"}),
        query({"field": "Sample_volume", "min": {"a": []}}),
        query({"field": "Sample", "booleanValue": True}),
        query(countBy="Sample_volume"),
    ],
    ids=range(17),
)
def test_the_built_in_reader_stands_in_for_an_unusable_answer(reader, endpoint, body):
    endpoint.will(body=body)
    answer = converse(reader, "blood samples")
    assert (answer["provider"], answer["interpretation"]["count"]) == (None, 3)
    assert (
        "The Oracle gave no query that can be run, so the built-in"
        in answer["reply"]["summary"]["summaryText"]
    )


def test_a_refusal_a_redirect_a_flood_and_a_cut_answer_are_told(reader, endpoint):
    for status, body, headers, told in (
        (429, b'{"error": {"message": "slow down"}}', {}, "answered with status 429"),
        (307, b"", {"Location": f"{endpoint.url}/elsewhere"}, "answered with status 307"),
        (200, b" " * (2 << 20), {}, "gave too long an answer"),
        (200, b"{", {"Content_Length": 99}, "could not be reached"),
    ):
        endpoint.will(status, body, **headers)
        assert converse(reader, "studies")["notes"] == [
            f"The Oracle {told}, so the built-in reader answered."
        ]
        assert len(endpoint.seen) == 1


def test_an_endpoint_that_hangs_or_is_down_is_given_up(endpoint):
    endpoint.awake.clear()
    with pytest.raises(Unavailable, match="took too long"):
        asyncio.run(complete(Provider("x", endpoint.url, "tiny", "", 0.2), {}))
    endpoint.awake.set()
    with socket.socket() as deaf, pytest.raises(Unavailable, match="could not be reached"):
        deaf.bind(("127.0.0.1", 0))
        asyncio.run(complete(Provider("x", f"http://127.0.0.1:{deaf.getsockname()[1]}", "tiny", "", 60), {}))


def test_there_is_no_default_endpoint_and_half_of_one_is_refused():
    assert settings.load({}, None).asking.provider is None
    whole = {"ask-url": "http://localhost:1/v1", "ask-model": "tiny"}
    assert settings.load(whole, None).asking.provider.name == "tiny at localhost"
    for flags in ({"ask-url": whole["ask-url"]}, whole | {"ask-url": "ftp://x"}, whole | {"ask-key": "a\nb"}):
        with pytest.raises(CannotRun, match="--ask-"):
            settings.load(flags, None)
