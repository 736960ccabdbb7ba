"""A statement is for those who may read its subject, and every file or folder that it links to."""

from collections.abc import Iterable

from domain import access
from domain.statements import Statement, links_in
from domain.subjects import BELONGS_TO, EMAIL, Subject, may_list
from domain.things import User
from projections.catalog.subjects import Subjects


class Visibility:
    """For IRIs that `subjects` has resolved."""

    def __init__(self, subjects: Subjects, user: User, *, hide_emails: bool = False) -> None:
        self._subjects = subjects
        self._user = user
        self._hide_emails = hide_emails

    def sees_link(self, iri: str) -> bool:
        """A path at which there is nothing looks like one that is hidden."""
        subjects = self._subjects
        if not subjects.iris.in_tree(iri):
            return True
        return subjects.ids.get(iri) is not None and may_list(self._user, subjects.collections[iri])

    def sees(self, statement: Statement) -> bool:
        return all(map(self.sees_link, links_in(statement[1])))

    def statements(self, subject: Subject, predicates: Iterable[str] | None = None) -> list[Statement]:
        if not subject.readable_by(self._user):
            return []
        wanted = {predicate for predicate, _ in subject.statements} if predicates is None else set(predicates)
        if not access.may_see_email(self._user, subject.id or "", hidden=self._hide_emails):
            wanted.discard(EMAIL)
        in_root = (BELONGS_TO, self._subjects.iris.tree)
        return [
            each for each in subject.statements if each[0] in wanted and (self.sees(each) or each == in_root)
        ]
