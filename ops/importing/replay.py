"""The old graph, built up one line at a time."""

import re
from collections import defaultdict
from datetime import datetime

from domain.statements import Literal, Statement
from domain.terms import FS
from ops.importing.report import Finding, Report
from ops.importing.terms import IRI, NODE, InNamedGraph, Terms, Unreadable, require_default
from vocab.literals import NUMBER_TYPES, meaning

BLOB_ID = FS + "blobId"

_SUBJECT = re.compile(rf"[ \t]*+({NODE})[ \t]")
_CHANGE = re.compile(rf"(INSERT|DELETE) ++DATA *+\{{ *+(?:GRAPH ++({IRI}) *+\{{)?")
#: How many spellings are remembered. Most lines repeat the subject, or all the rest, of a recent one.
_REMEMBERED = 100_000

Said = dict[Statement, None]


class Replay:
    def __init__(self, report: Report) -> None:
        #: By subject. Blank nodes are subjects too.
        self.graph: dict[str, Said] = defaultdict(dict)
        #: What was once said of a blank node, and no longer is.
        self.withdrawn: dict[str, list[Statement]] = defaultdict(list)
        #: For each version node, oldest first, the provider's id of the user whose request made it.
        self.writers: dict[str, str | None] = {}
        self._report = report
        self._terms = Terms(report)
        self._heads: dict[str, tuple[bool, str]] = {}
        self._tails: dict[str, Statement] = {}

    def triple(self, line: str) -> None:
        """A line of N-Triples or N-Quads."""
        head, _, tail = line.partition(" ")
        try:
            _, subject = self._heads.get(head) or (True, "")
            if not subject:
                subject, tail = self._split(line, 0, head, True)
            self.graph[subject][self._tails.get(tail) or self._statement(tail, tail)] = None
        except InNamedGraph:
            self._skip(line)

    def change(self, line: str, writer: str | None) -> None:
        """A line of the log that inserts or deletes."""
        head, _, tail = line.partition("> ")
        try:
            inserts, subject = self._heads.get(head) or (True, "")
            if not subject:
                if (found := _CHANGE.match(line)) is None:
                    raise Unreadable("this is neither INSERT DATA nor DELETE DATA")
                inserts = found[1] == "INSERT"
                if found[2]:
                    require_default(found[2])
                    line, head = line[: line.rfind("}")] + ";", ""
                subject, tail = self._split(line, found.end(), head and head + ">", inserts, head)
            statement = self._tails.get(tail) or self._statement(tail, _inside_braces(tail))
        except InNamedGraph:
            return self._skip(line)
        if not inserts:
            return self._delete(subject, statement)
        self.graph[subject][statement] = None
        if statement[0] == BLOB_ID:
            self.writers.setdefault(subject, writer)
        return None

    def _split(self, line: str, start: int, usual: str, inserts: bool, key: str = "") -> tuple[str, str]:
        """The subject and the rest. The start of the line is remembered if it ends where it usually does."""
        if (found := _SUBJECT.match(line, start)) is None:
            raise Unreadable("this is not a triple")
        subject = self._terms.node(found[1])
        if found.end(1) == len(usual) and line[len(usual)] == " ":
            if len(self._heads) > _REMEMBERED:
                self._heads.clear()
            self._heads[key or usual] = (inserts, subject)
        return subject, line[found.end() :]

    def _statement(self, tail: str, text: str) -> Statement:
        if len(self._tails) > _REMEMBERED:
            self._tails.clear()
        statement = self._tails[tail] = self._terms.statement(text)
        return statement

    def _skip(self, line: str) -> None:
        self._report.add(Finding.SKIPPED, "a named graph", line)

    def _delete(self, subject: str, statement: Statement) -> None:
        said = self.graph[subject]
        stored = statement if statement in said else _same_value(statement, said)
        if stored is None:
            self._report.skip(subject, statement, "the log deletes this, but it was not there")
            return
        del said[stored]
        if subject.startswith("_:"):
            self.withdrawn[subject].append(stored)


def _inside_braces(tail: str) -> str:
    text, brace, end = tail.rpartition("}")
    if not brace or end.strip(" ") != ";":
        raise Unreadable("the line does not end in `};`")
    return text


def _same_value(deleted: Statement, said: Said) -> Statement | None:
    """An insertion is logged as it was sent, but a deletion as the database had respelled it."""
    predicate, literal = deleted
    if not isinstance(literal, Literal) or (value := _value(literal)) is None:
        return None
    equal = [
        (other.datatype != literal.datatype, index, other)
        for index, (stated, other) in enumerate(said)
        if stated == predicate and isinstance(other, Literal) and _value(other) == value
    ]
    return (predicate, min(equal)[2]) if equal else None


def _value(literal: Literal) -> object:
    value = meaning(literal)
    if value is None or isinstance(value, str):
        return None
    if isinstance(value, datetime):
        return value.replace(microsecond=value.microsecond // 1000 * 1000)
    return "number" if literal.datatype in NUMBER_TYPES else literal.datatype, value
