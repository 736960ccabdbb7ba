"""A storage's answer to PROPFIND, rewritten to our paths while it streams through."""

from asyncio import to_thread
from collections.abc import AsyncGenerator, Callable
from contextlib import aclosing
from io import StringIO
from xml.sax import SAXException
from xml.sax.saxutils import XMLGenerator
from xml.sax.xmlreader import AttributesImpl

from defusedxml.expatreader import DefusedExpatParser

from api.http.errors import HttpError
from api.http.replies import Reply
from eventstore.blobs import BLOCK

Rewrite = Callable[[str], str]


class _Rewriter(XMLGenerator):
    def __init__(self, href: Rewrite, etag: Rewrite) -> None:
        self._out = StringIO()
        super().__init__(self._out, "utf-8", short_empty_elements=True)
        self._rules = {("response", "href"): href, ("prop", "getetag"): etag}
        self._open: list[str] = []
        self._rule: Rewrite | None = None
        self._text = ""

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        self._flush_text()
        self._open.append(name.rpartition(":")[2])
        if self._open[0] != "multistatus" or len(self._open) > 128:
            raise ValueError("not a listing")
        self._rule = self._rules.get((self._open[-2], self._open[-1])) if len(self._open) > 1 else None
        super().startElement(name, attrs)

    def characters(self, content: str) -> None:
        if self._rule is None:
            super().characters(content)
        else:
            self._text += content
            if len(self._text) > BLOCK:
                raise ValueError("not a path or a tag")

    def endElement(self, name: str) -> None:
        self._flush_text()
        self._open.pop()
        super().endElement(name)

    def _flush_text(self) -> None:
        if self._rule and self._text:
            super().characters(self._rule(self._text))
        self._rule, self._text = None, ""

    def taken(self) -> bytes:
        written = self._out.getvalue()
        self._out.seek(0)
        self._out.truncate()
        return written.encode()


async def rewritten(reply: Reply, name: str, href: Rewrite, etag: Rewrite) -> Reply:
    """A fault in the first block is still answered with 502. A later one cuts the connection."""
    blocks = _blocks(reply, name, _Rewriter(href, etag))
    first = await anext(blocks)
    return Reply(reply.status, {"content-type": "application/xml; charset=utf-8"}, first, blocks)


async def _blocks(reply: Reply, name: str, rewriter: _Rewriter) -> AsyncGenerator[bytes, None]:
    assert reply.rest
    parser, held = DefusedExpatParser(forbid_dtd=True), bytearray(reply.body)
    parser.setContentHandler(rewriter)
    try:
        async with aclosing(reply.rest):
            async for chunk in reply.rest:
                held += chunk
                if len(held) >= BLOCK:
                    await to_thread(parser.feed, bytes(held))
                    held.clear()
                    yield rewriter.taken()
        await to_thread(parser.feed, bytes(held))
        parser.close()
    except (SAXException, ValueError, LookupError):
        raise HttpError(502, f"{name} sent a listing that is not plain WebDAV XML.") from None
    yield rewriter.taken()
