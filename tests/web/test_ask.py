from playwright.sync_api import expect

from tests.clients import ok
from tests.servers import unique
from tests.web.browsing import HOSTILE, assert_accessible


def test_a_question_from_home_is_answered_narrowed_explored_resumed_and_deleted(server, admin, browse):
    study = unique("Study")
    turtle = f'<urn:{study}> a ex:Study; rdfs:label "{study}" .'
    for label, age in ((f"{study} {HOSTILE}".replace('"', '\\"'), 70), (f"{study} junior", 20)):
        turtle += f'<urn:{study}:{age}> a ex:Subject; rdfs:label "{label}"; ex:ageAtEnrolment {age};'
        turtle += f"ex:enrolledIn <urn:{study}> ."
    ok(admin.say(turtle))
    page = browse(server.user("canViewPublicMetadata"))
    page.get_by_label("Ask a question").fill(f"subjects in {study}")
    page.keyboard.press("Enter")
    answers = page.get_by_role("article")
    expect(answers).to_contain_text("Found 2 Subjects.")
    expect(page.get_by_role("link", name="Ask", exact=True)).to_have_attribute("aria-current", "page")

    page.get_by_label("Your question").fill("only the lefthanded ones older than 60")
    page.keyboard.press("Enter")
    expect(answers.nth(1)).to_contain_text("I could not place “lefthanded”")
    expect(answers.nth(1).get_by_role("listitem").get_by_role("link")).to_have_text([f"{study} {HOSTILE}"])
    assert_accessible(page)

    answers.nth(1).get_by_role("link", name="Open in Explore").click()
    expect(page.get_by_role("row").filter(has_text=study)).to_contain_text([HOSTILE])
    page.go_back()
    expect(answers).to_have_count(2)
    page.get_by_role("button", name="New conversation").click()
    expect(answers).to_have_count(0)
    page.get_by_role("button", name=f"subjects in {study}", exact=True).click()
    expect(answers).to_have_count(2)

    page.get_by_role("button", name="Delete “subjects in").click()
    page.get_by_role("dialog").get_by_role("button", name="Delete").click()
    expect(page.get_by_text("None yet.")).to_be_visible()
    expect(answers).to_have_count(0)


def test_without_the_role_there_is_the_history_but_no_question_box(server, browse):
    page = browse(server.user(), "/ask?q=subjects")
    expect(page.get_by_text("None yet.")).to_be_visible()
    expect(page.get_by_label("Your question")).to_have_count(0)
