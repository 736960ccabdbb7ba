import pytest

from domain.errors import Invalid
from domain.terms import FS
from tests.needs import shared
from vocab.views import Column, ColumnType, Join, View, parse_views

VIEWS = """
views:
  - name: Dog
    title: No
    types: [urn:x:Dog]
    maxDisplayCount:
    columns:
      - {name: breed, title: 2024, type: termset, source: urn:x:a urn:x:b, displayIndex: -1}
    join:
      - view: Dog
        on: urn:x:mother
        reverse: yes
        include: [id]
"""
WIDE = "".join(f"\n      - {{name: c{n}, title: C, type: Text, source: urn:x:c}}" for n in range(100))


def test_words_that_yaml_would_convert_stay_words():
    breed = Column(
        name="breed", title="2024", type=ColumnType.TERM_SET, source="urn:x:a urn:x:b", display_index=-1
    )
    mother = Join("Dog", "urn:x:mother", reverse=True, include=("id",))
    assert parse_views(VIEWS) == [View("Dog", "No", "Dog", ("urn:x:Dog",), None, (breed,), (mother,))]
    assert breed.path == ["urn:x:a", "urn:x:b"]


@pytest.mark.parametrize("text", ["", "# none yet", "---\n", "views:", "views: []"])
def test_there_may_be_no_views(text):
    assert parse_views(text) == []


def test_hierarchy_views_have_join_columns_and_links():
    [view] = parse_views((shared("models/metatree") / "views.yaml").read_text())
    assert view.columns[0].type is ColumnType.LINK
    assert (len(view.join_columns), view.join_columns[0].source_class_name) == (11, "Object")


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("name: breed", "name: Label", "reserved"),
        ("name: breed", "name: a_b", "underscore"),
        ("termset", "colour", "unknown type 'colour', in \"columns entry 1.type\"; use one of Text"),
        ("view: Dog", "view: Cat", '"Cat", which is not a view'),
        ("include:", "includes:", 'view "Dog": .*unknown field "includes"'),
        ("[urn:x:Dog]", "[Dog]", "not a full IRI"),
        ("[urn:x:Dog]", f"['{FS}File']", 'only the view "Resource"'),
        ("maxDisplayCount:", "title: Dogs", 'line 6: "title" is repeated'),
        pytest.param("columns:", "columns:" + WIDE, "more than 100 columns", id="too wide"),
        ("views:", "views:\n  - {name: dog, title: Dogs}", "two views"),
    ],
)
def test_a_faulty_view_is_refused(old, new, complaint):
    with pytest.raises(Invalid, match=complaint):
        parse_views(VIEWS.replace(old, new))
