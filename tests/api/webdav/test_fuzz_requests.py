"""Our parsers of paths, headers and bodies: alone against an oracle, and together through the front door."""

import base64
import http.client
import io
import unicodedata
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import format_datetime
from urllib.parse import quote, unquote, urljoin
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from api.auth.basic import username_and_password
from api.auth.cookies import Cookie
from api.http import media, multiparts, times
from api.http.errors import HttpError
from api.http.requests import Request
from api.neighbours.addresses import Mount
from api.webdav import content, markup
from domain import moments, names
from domain.errors import Invalid, Refusal
from domain.iris import Iris, decode_path
from tests.clients import begun, ok
from tests.fuzzing import examples
from tests.servers import unique

quick = settings(max_examples=examples(40))


def made_of(*pieces, most=8):
    return st.lists(st.sampled_from(pieces), max_size=most).map("".join)


def request_with(method="GET", **headers):
    pairs = [(name.replace("_", "-").encode(), value.encode()) for name, value in headers.items()]
    return Request({"method": method, "raw_path": b"/", "query_string": b"", "headers": pairs}, None)


PATHS = made_of(
    *[
        "/",
        "/",
        ".",
        "..",
        "a",
        "f",
        "%",
        "%2",
        "%2e",
        "%2F",
        "%5C",
        "%00",
        "%20",
        "%FF",
        "%C3%A9",
        "e%CC%81",
        "%E2%80%83",
        "%ED%A0%80",
        "%252e",
        ";",
        "+",
        "\\",
    ]
)
TIMES = made_of(
    *[
        "2020",
        "-01",
        "-02-30",
        "T",
        "00:00",
        ":60",
        ".5",
        "Z",
        "+24:00",
        "-23:59",
        "0001-01-01",
        "9999-12-31",
        "W",
        "1e99",
        "nan",
        "-",
        "9",
        "²",
        ",",
    ],
    most=5,
)
MOMENTS = st.datetimes(datetime.fromisoformat("0100-01-01"), timezones=st.just(UTC)).map(
    lambda time: time.replace(microsecond=0)
)
RANGES = made_of(*["-", "-", ",", "0", "1", "5", "10", "99999999999999999999", "٣", "x"], " ", most=4).map(
    "bytes={}".format
)
RANGES |= st.builds("bytes={}-{}".format, *[st.integers(0, 12) | st.just("")] * 2)


@quick
@given(PATHS | st.text().map(quote))
def test_a_path_has_one_spelling_and_never_climbs(encoded):
    iris = Iris("http://h", "http://h/iri/")
    with suppress(Invalid):
        path = decode_path(encoded)
        assert iris.path(iris.node(path)) == names.path_of(path) == path
        assert all(unicodedata.is_normalized("NFC", name) and name not in ("", ".", "..") for name in path)
        assert decode_path(markup.href(path, True, "")) == path
    with suppress(Invalid):
        url = Mount("/in", "http://h/top").outward(f"/in/{encoded}")
        assert urljoin("http://h/", unquote(unquote(url)).replace("\\", "/")).startswith("http://h/top/")


@quick
@given(TIMES, MOMENTS)
def test_times_are_read_back_or_refused(text, time):
    assert times.from_http_date(times.http_date(time)) == moments.parse(time.isoformat(), "") == time
    assert times.http_date(time) == format_datetime(time, usegmt=True)
    for parse in (moments.parse, times.from_epoch, lambda text, _: times.from_http_date(f"1 Jan {text}")):
        with suppress(Invalid):
            found = parse(text, "")
            assert not isinstance(found, datetime) or found.tzinfo is UTC


@quick
@given(RANGES, st.integers(0, 10), MOMENTS)
def test_a_range_gives_the_bytes_that_it_says(asked, size, time):
    whole = bytes(range(size))
    file = content.File(
        size, None, time, '"t"', lambda span: io.BytesIO(whole[: span.stop if span else None])
    )
    first, _, last = asked.removeprefix("bytes=").strip().partition("-")
    try:
        reply = content.serve(request_with(range=asked), file)
    except HttpError as error:
        assert error.status == 416 and (int(first) >= size if first else int(last) == 0)
        return
    part = (
        whole
        if reply.status == 200
        else whole[int(first) : int(last or size) + 1]
        if first
        else whole[-int(last) :]
    )
    assert (reply.body, reply.headers["content-length"]) == (part, str(len(part)))
    assert reply.headers.get("content-range") == (
        f"bytes {part[0]}-{part[-1]}/{size}" if reply.status == 206 else None
    )
    assert reply.headers["last-modified"] == times.http_date(time)


@quick
@given(
    st.dictionaries(
        st.sampled_from(["a/a", "a/b", "a/*", "*/*"]), st.sampled_from(["0", ".5", "1", "nan", "-1"])
    )
)
def test_accept_gives_an_offer_of_the_highest_quality(entries):
    def quality(offer):
        stated = next((entries[each] for each in (offer, f"{offer[0]}/*", "*/*") if each in entries), "0")
        return 1 if stated in ("nan", "-1") else float(stated)

    offers = {each: each for each in ("a/a", "a/b", "b/a")}
    chosen = media.best(
        " , ".join(f"{name.upper()}; v=1 ;q={q}" for name, q in entries.items()) or "x", offers
    )
    assert (quality(chosen) or None if chosen else 0) == max(map(quality, offers))


@quick
@given(st.text(st.characters(codec="utf-8", exclude_characters=":")), st.text(), made_of(*"x=;,", " ", "s="))
def test_credentials_are_found_as_they_were_sent(username, password, noise):
    assert username_and_password(base64.b64encode(f"{username}:{password}".encode()).decode()) == (
        username,
        password,
    )
    cookie, secret = Cookie("s", "http://h"), "a" * 43
    assert cookie.read(request_with(cookie=f"{noise}; xs={'b' * 43}; s={secret}; {noise}")) == secret


@quick
@given(st.lists(made_of("\r", "\n", "--", "-", "a", "\r\n--", "b ")), st.integers(1, 200))
def test_a_multipart_body_gives_its_parts_or_if_cut_short_none(texts, cut):
    texts = [f"x{text}".replace("\r\n--b", "") for text in texts]
    request = request_with(content_type="multipart/form-data; boundary=b")
    body = (
        "".join(f'--b\r\nContent-Disposition: form-data; name="n"\r\n\r\n{text}\r\n' for text in texts)
        + "--b--"
    )
    if not any("\r\n--b" in text for text in texts):
        assert multiparts.parts(request, body.encode()) == [("n", text.encode()) for text in texts]
        with pytest.raises(Invalid):
            multiparts.parts(request, body.encode()[:-cut])


SPACES = st.sampled_from(
    ["", "DAV:", "urn:z", "a}b", "{", "a b", "&amp;&quot;&#10;", "http://www.w3.org/2000/xmlns/"]
)
ELEMENTS = st.recursive(
    st.sampled_from(
        ["", "x", "&#13;", "&lt;", "]]&gt;", "<![CDATA[<]]>", "<?p?>", "<!---->", "&x;", "é", "<xml:a/>"]
    ),
    lambda inner: st.builds(
        '<{0} xmlns="{1}" xmlns:ns0="{2}"{3}>{4}</{0}>'.format,
        st.sampled_from(["a", "ns0:a", "é", "getetag", "access", "Win32LastModifiedTime"]),
        SPACES,
        SPACES.filter(bool),
        st.sampled_from(["", ' xml:lang="nl"', ' ns0:b="&#9;&#13;"']),
        st.lists(inner, max_size=3).map("".join),
    ),
    max_leaves=4,
)


@quick
@given(ELEMENTS)
def test_a_clients_xml_means_the_same_in_our_reply(text):
    def shape(element):
        return element.tag, element.attrib, element.text, [(shape(each), each.tail) for each in element]

    with suppress(Refusal):
        element = markup.parse(text.encode(), 64)
        reply = markup.document("prop", markup.verbatim(element) + markup.empty(element.tag))
        whole, empty = ElementTree.fromstring(reply)
        assert (shape(whole), empty.tag) == (shape(element), element.tag)


JUNK = st.sampled_from(
    ["", "\xff", "\xc3\xa9", "\t", ",", '"', "%", "0", "-1", "9" * 30, "*", "http://[", "a" * 9000]
)
CONDITIONS = made_of(
    *[
        "(",
        "(",
        ")",
        ")",
        "Not",
        "<urn:x>",
        "</api/webdav/@/f>",
        "<http://[>",
        "<ÿ>",
        '["t"]',
        '[W/"t"]',
        "[",
        "]",
        "<",
        '"',
    ],
    " ",
)
DATES = made_of("Sat, ", "01 Jan ", "2000 ", "0001 ", "9999 ", "00:00:00 ", "25:00 ", "GMT", "+9999", "-2359")
HEADERS = {
    "Destination": st.tuples(st.sampled_from(["", "http://h", "//", "http://\xe2\x84\x80"]), PATHS).map(
        "/api/webdav/@/".join
    ),
    **dict.fromkeys(("If", "If-Match", "If-None-Match", "If-Range", "Lock-Token"), CONDITIONS),
    **dict.fromkeys(("If-Modified-Since", "If-Unmodified-Since"), DATES),
    **dict.fromkeys(
        ("As-Of", "X-OC-Mtime", "Version", "X-Expected-Entity-Length", "Last-Event-ID"),
        TIMES.map(quote) | TIMES,
    ),
    "Range": RANGES.map(lambda text: text.encode().decode("latin-1")),
    "Depth": st.sampled_from(["0", "1", "Infinity", "1,noroot"]),
    "Overwrite": st.sampled_from("Tf"),
    "Timeout": made_of("Second-", "Infinite", ",", "0", "99999999999999"),
    "Accept": made_of("text/html", "*/*", ";q=", "nan", "1e999", ",", "/"),
    "Content-Type": made_of(
        "multipart/form-data", "; boundary=", "b", '"', "\xff", "; charset=", "idna", most=4
    ),
    "Upload-Metadata": st.tuples(st.sampled_from(["filetype", "mtime", "path", "\t"]), TIMES | PATHS).map(
        lambda pair: f"path $,{pair[0]} {base64.b64encode(unquote(pair[1]).encode()).decode()}"
    ),
    "Authorization": made_of("Basic ", "Bearer ", "Og==", "/zr/", "ADph", "a.b.c", "fk_", "0" * 64, most=2),
    "Cookie": made_of("fairkeep-session=", "a" * 43, ";", "\xff"),
    **dict.fromkeys(
        [
            "Owner",
            "Entity-Type",
            "OC-Checksum",
            "Content-MD5",
            "Origin",
            "Referer",
            "Upload-Length",
            "X-Forwarded-For",
        ],
        PATHS,
    ),
}
XML = ELEMENTS.flatmap(
    lambda inner: st.sampled_from(
        [
            f'<propfind xmlns="DAV:"><prop>{inner}</prop></propfind>',
            f'<propertyupdate xmlns="DAV:"><set><prop>{inner}</prop></set></propertyupdate>',
            '<lockinfo xmlns="DAV:"><lockscope><shared/></lockscope><locktype><write/></locktype>'
            f"<owner>{inner}</owner></lockinfo>",
        ]
    )
)
PART = '--b\r\nContent-Disposition: form-data; name="{}"; filename="x"\r\n{}\r\nx\r\n--b--'
BODIES = (
    st.just("")
    | XML
    | st.builds(PART.format, PATHS, made_of("Content-Type: \0/é\r\n", "Content-Length: x\r\n", most=1))
)
REQUESTS = st.tuples(
    st.sampled_from(
        [
            "GET",
            "HEAD",
            "OPTIONS",
            "PROPFIND",
            "PROPPATCH",
            "PUT",
            "POST",
            "COPY",
            "MOVE",
            "LOCK",
            "UNLOCK",
            "MKCOL",
        ]
    ),
    st.sampled_from(["/api/webdav/@/f", "/api/webdav/@?action=upload_files"])
    | PATHS.map("/api/webdav/@/{}".format)
    | TIMES.map(lambda text: f"/api/at/{quote(text)}/webdav/@/f"),
) | st.sampled_from([("POST", "/api/uploads/"), ("GET", "/api/vocabulary/"), ("GET", "/collections/@")])


@pytest.fixture(scope="module")
def playground(server):
    name = unique("fuzzed")
    ok(server.admin.mkcol(name, {"Owner": server.admin.create_workspace(name)}))
    return name


@settings(max_examples=examples(80))
@given(REQUESTS, st.lists(st.sampled_from(sorted(HEADERS)), max_size=3), BODIES, st.data())
def test_no_request_is_a_server_error_and_a_refused_one_changes_nothing(
    server, playground, asked, chosen, body, data
):
    (method, target), admin = asked, server.admin
    usual = {
        "Tus-Resumable": "1.0.0",
        "Upload-Length": "1",
        "Destination": "/api/webdav/@/copy",
        "Overwrite": "T",
    }
    usual["Content-Type"] = "multipart/form-data; boundary=b"
    place = base64.b64encode(f"{playground}/resumed".encode()).decode()
    headers = usual | {name: data.draw(HEADERS[name] | JUNK, name) for name in chosen}
    headers = {name: value.replace("@", playground).replace("$", place) for name, value in headers.items()}
    admin.write(f"{playground}/f")
    before, body = server.position, body.encode()
    with begun(
        admin, method, target.replace("@", playground), Content_Length=len(body), **headers
    ) as connection:
        connection.sendall(body)
        reply = http.client.HTTPResponse(connection, method=method)
        reply.begin()
        text = reply.read()
    assert reply.status < 500 or reply.status == 501, text
    assert reply.status < 300 or server.position == before
    if text and "xml" in reply.headers.get("content-type", ""):
        ElementTree.fromstring(text)
    if token := reply.headers["lock-token"]:
        ok(admin.request("UNLOCK", target.replace("@", playground), headers={"Lock-Token": token}))
    if server.position > before:
        assert admin.listing(playground)
