"""A researcher's day with files."""

import io
import os
import random
import zipfile

from playwright.sync_api import expect

from tests.clients import SHOW_DELETED, ok, position_of
from tests.web.browsing import HOSTILE, PHONE, assert_accessible, button, confirm, refused

#: A folder cannot be dragged in from outside, so this drops entries that answer as a browser's do.
_DROP = """tree => {
    const entry = ([name, content]) => {
        const batches = typeof content === "string" ? [] : Object.entries(content).map(each => [entry(each)]);
        return {
            name,
            isFile: typeof content === "string",
            file: (take) => take(new File([content], name)),
            createReader: () => ({ readEntries: (take) => take(batches.shift() ?? []) }),
        };
    };
    const items = Object.entries(tree).map(
        each => ({ kind: "file", webkitGetAsEntry: () => entry(each), getAsFile: () => null }));
    dispatchEvent(Object.assign(new Event("drop"), { dataTransfer: { types: ["Files"], items } }));
}"""
#: Every part but a file's first never leaves.
_HOLD = """() => {
    const { send } = XMLHttpRequest.prototype;
    XMLHttpRequest.prototype.send = function (part) {
        if (part.size === 16 << 20) return send.call(this, part);
        this.abort = () => this.onloadend();
        document.body.dataset.held = Number(document.body.dataset.held ?? 0) + 1;
    };
}"""


def names(page):
    return page.locator(".listing-body a")


def select(page, name):
    page.get_by_label(f"Select {name}", exact=True).check()


def choose(page, *files):
    page.get_by_text("Upload", exact=True).click()
    with page.expect_file_chooser() as chooser:
        button(page, "Files").click()
    chooser.value.set_files(files)


def test_an_upload_waits_for_a_long_listing_so_that_it_can_ask_before_it_overwrites(
    browse, manager, collection
):
    ok(manager.upload(collection, {f"f{number:04}": b"" for number in range(1001)}))
    page, held = browse(manager, "/help"), []
    page.route("**/listing?*", lambda request: held.append(request))
    with page.expect_request("**/listing?*"):
        page.goto(f"/collections/{collection}")
    page.evaluate(_DROP, {"f1000": "new"})
    page.evaluate("new Promise(requestAnimationFrame)")
    held[0].continue_()
    expect(page.get_by_role("dialog")).to_contain_text("Upload over what is here?")
    assert manager.read(f"{collection}/f1000").content == b""


def test_files_are_dropped_renamed_moved_copied_and_deleted(browse, manager, collection):
    page = browse(manager, f"/collections/{collection}")
    expect(page.get_by_text("This collection is empty")).to_be_visible()
    page.evaluate(_DROP, {HOSTILE: {"deep": {"a.txt": "a"}, "bare": {}}, "r10.csv": "ten", "r2.csv": ""})
    expect(page.get_by_role("region", name="Uploads")).to_contain_text("3 files uploaded")
    expect(names(page)).to_have_text([HOSTILE, "r2.csv", "r10.csv"])
    assert manager.read(f"{collection}/{HOSTILE}/deep/a.txt").content == b"a"

    page.get_by_role("grid").focus()
    for key in ("End", "F2"):
        page.keyboard.press(key)
    with refused(page):
        page.keyboard.type("r2\n")
        expect(page.get_by_role("alert")).to_have_text('Something named "r2.csv" is there already.')
    expect(page.get_by_role("textbox", name="Name")).to_have_value("r2.csv")
    assert_accessible(page)
    page.get_by_role("textbox", name="Name").fill("ten.csv")
    page.keyboard.press("Enter")
    expect(page.get_by_role("row", selected=True)).to_contain_text("ten.csv")
    assert_accessible(page)
    for key in ("Control+c", "Control+v"):
        page.keyboard.press(key)
    expect(names(page)).to_have_text([HOSTILE, "r2.csv", "ten (1).csv", "ten.csv"])

    page.get_by_role("row", name="r2.csv").drag_to(page.get_by_role("row", name="<img"))
    expect(names(page)).to_have_text([HOSTILE, "ten (1).csv", "ten.csv"])
    assert manager.names(f"{collection}/{HOSTILE}") == ["bare", "deep", "r2.csv"]

    page.get_by_label("Filter by name").fill("TEN")
    page.get_by_label("Select all").check()
    with page.expect_download() as download:
        page.locator(".listing").get_by_role("button", name="Download").click()
    packed = zipfile.ZipFile(io.BytesIO(download.value.path().read_bytes())).namelist()
    assert packed == [f"{collection}/ten (1).csv", f"{collection}/ten.csv"]
    button(page, "Delete").click()
    expect(page.get_by_role("dialog").get_by_role("listitem")).to_have_text(["ten (1).csv", "ten.csv"])
    confirm(page, "Delete")
    assert manager.names(collection) == [HOSTILE]

    page.get_by_label("Show deleted").check()
    select(page, "ten.csv")
    expect(button(page, "Delete permanently")).to_have_count(0)
    button(page, "Undelete").click()
    button(page, "Cut").click()
    page.get_by_label("Filter by name").clear()
    names(page).first.click()
    expect(page.get_by_role("heading", level=1)).to_have_text(HOSTILE)
    page.get_by_role("button", name="Paste 1").click()
    expect(names(page)).to_have_text(["bare", "deep", "r2.csv", "ten.csv"])
    page.go_back()
    expect(names(page)).to_have_text([HOSTILE])


def test_an_admin_makes_overwrites_describes_and_purges(browse, admin, collection):
    ok(admin.write(f"{collection}/a.txt"))
    page = browse(admin, f"/collections/{collection}")
    choose(page, {"name": "a.txt", "mimeType": "text/plain", "buffer": b"new"})
    confirm(page, "Upload")
    expect(page.get_by_role("row", name="a.txt")).to_contain_text("3 B")
    button(page, "New folder").click()
    page.keyboard.type("d\n")
    expect(page.get_by_role("row", selected=True)).to_contain_text("d")
    select(page, "a.txt")
    expect(button(page, "Edit metadata of 2 items")).to_be_visible()
    page.locator("summary", has_text="Metadata").click()
    button(page, "Upload a spreadsheet").click()
    expect(page.get_by_role("dialog")).to_be_visible()
    page.keyboard.press("Escape")
    page.get_by_label("Show deleted").check()
    for step, label in (("Delete", "Delete"), ("Delete permanently", "Permanently delete")):
        button(page, step).click()
        confirm(page, label)
    assert admin.names(collection, SHOW_DELETED) == []


def test_an_upload_is_paused_cancelled_refused_and_taken_up_after_a_reload(
    browse, admin, manager, collection, tmp_path
):
    content = random.Random(1).randbytes(17 << 20)
    (large := tmp_path / "large.bin").write_bytes(content)
    page, offsets = browse(manager, f"/collections/{collection}"), []
    page.on("request", lambda call: call.method == "PATCH" and offsets.append(call.headers["upload-offset"]))
    page.on("dialog", lambda leaving: leaving.accept())
    page.evaluate(_HOLD)
    choose(page, large)
    expect(page.locator("[data-held='1']")).to_be_attached()
    button(page, "Cancel large.bin").click()
    expect(page.get_by_role("region", name="Uploads")).to_have_count(0)
    choose(page, large)
    expect(page.locator("[data-held='2']")).to_be_attached()
    button(page, "Pause large.bin").click()
    button(page, "Resume large.bin").click()
    expect(page.locator("[data-held='3']")).to_be_attached()
    assert (offsets, manager.names(collection)) == (["0", "0"], [])

    # Another file, of the same name, size and date, starts afresh.
    content, times = content[:9_000_000] + b"other" + content[9_000_005:], large.stat()
    large.write_bytes(content)
    os.utime(large, ns=(times.st_atime_ns, times.st_mtime_ns))
    page.reload()
    page.evaluate(_HOLD)
    choose(page, large)
    expect(page.locator("[data-held='1']")).to_be_attached()
    assert offsets == ["0"] * 3

    page.reload()
    ok(admin.act(collection, "set_quota", quota="5"))
    with refused(page, "507"):
        choose(page, large)
        expect(page.get_by_role("region", name="Uploads")).to_contain_text("does not fit the quota")
    ok(admin.act(collection, "set_quota", quota="None"))
    button(page, "Retry large.bin").click()
    expect(names(page)).to_have_text(["large.bin"])
    assert set(offsets[3:]) == {str(16 << 20)}
    assert manager.read(f"{collection}/large.bin").content == content


def test_a_long_folder_shows_only_the_rows_in_view_and_finds_the_selected_one(browse, manager, collection):
    ok(manager.upload(collection, {f"f{number}": b"" for number in range(1, 1202)}))
    page = browse(manager, f"/collections/{collection}?selection=/{collection}/f999", **PHONE)
    expect(page.get_by_role("row", selected=True)).to_contain_text("f999")
    expect(page.get_by_role("row", selected=True)).to_be_in_viewport()
    assert names(page).count() < 50
    page.get_by_role("grid").press("Shift+End")
    expect(page.get_by_text("203 selected")).to_be_visible()
    expect(page.get_by_role("link", name="f1201")).to_be_in_viewport()


def test_the_past_is_seen_reverted_and_restored(browse, manager, collection):
    table = f"{collection}/t.csv"
    before = position_of(manager.write(table, f"name;n\n{HOSTILE.replace(';', '')};1\n".encode()))
    ok(manager.write(table, b"name;n\nsecond;2\n"))
    ok(manager.say(f'<{manager.iri_of(table)}> dcat:keyword """{HOSTILE}""" .'))
    ok(manager.write(f"{collection}/README.md", f"# Read me\n{HOSTILE}".encode()))
    ok(manager.move(table, f"{collection}/u.csv"))

    page = browse(manager, f"/collections/{collection}/u.csv", color_scheme="dark")
    expect(page.get_by_role("cell")).to_have_text(["second", "2"])
    expect(page.get_by_role("complementary")).to_contain_text(HOSTILE)
    page.get_by_role("link", name="Versions").click()
    expect(page.get_by_role("row").last).to_contain_text(manager.username)
    button(page, "Open version 1").click()
    expect(page.get_by_role("dialog").get_by_role("cell").first).to_contain_text("<img")
    page.keyboard.press("Escape")
    button(page, "Revert to version 1").click()
    confirm(page, "Revert")
    expect(page.get_by_role("row")).to_have_count(4)

    page.get_by_role("link", name="History").click()
    expect(page.locator(".timeline > li").first).to_contain_text("reverted u.csv to version 1")
    expect(page.locator(".difference li")).to_have_text(f"+Keywords{HOSTILE}")
    assert_accessible(page)
    page.get_by_role("link", name="View").last.click()
    expect(page).to_have_url(f"/collections/{collection}/t.csv?asOf={before}")

    page.get_by_role("link", name=collection).click()
    expect(names(page)).to_have_text(["t.csv"])
    button(page, "Restore this…").click()
    expect(page.get_by_role("dialog").get_by_role("listitem").filter(has_text="README")).to_contain_text(
        "deleted"
    )
    confirm(page, "Restore")
    expect(page).to_have_url(f"/collections/{collection}")
    assert manager.names(collection) == ["t.csv"]
    assert manager.names(collection, SHOW_DELETED) == ["README.md", "t.csv"]

    button(page, "Go to a date").click()
    page.get_by_label("Date and time").fill("2001-02-03T04:05")
    button(page, "Show").click()
    expect(page.get_by_role("heading", level=1)).to_contain_text("was not there yet")
    expect(page).to_have_url(f"/collections/{collection}?asOf=2001-02-03T03%3A05%3A00.000Z")


def test_the_history_restores_its_own_file_and_not_one_that_had_its_name(browse, manager, collection):
    for name, content in (("report", b"other"), ("draft", b"first"), ("draft", b"second")):
        ok(manager.write(f"{collection}/{name}", content))
    ok(manager.move(f"{collection}/report", f"{collection}/old"))
    ok(manager.move(f"{collection}/draft", f"{collection}/report"))
    page = browse(manager, f"/collections/{collection}/report?tab=history")
    button(page, "Restore").last.click()
    confirm(page, "Restore")
    expect(page).to_have_url(f"/collections/{collection}/draft?tab=history")
    kept = {name: manager.read(f"{collection}/{name}").content for name in manager.names(collection)}
    assert kept == {"draft": b"first", "old": b"other"}


def test_previews_show_content_and_run_none_of_it(browse, manager, collection):
    drawing = b'<svg xmlns="http://www.w3.org/2000/svg" width="7" height="7"><script>alert(1)</script></svg>'
    files = {
        "README.md": f"*so* {HOSTILE}".encode(),
        "a.svg": drawing,
        "a.html": HOSTILE.encode(),
        "b": b"\0",
    }
    ok(manager.upload(collection, files))
    page = browse(manager, f"/collections/{collection}")
    expect(page.locator("#readme em")).to_have_text("so")
    for name, shown in {
        "a.svg": "img[src^='data:']",
        "a.html": "pre:has-text('<img')",
        "b": ".empty",
    }.items():
        page.get_by_role("link", name=name, exact=True).click()
        expect(page.locator(f"#preview {shown}")).to_be_visible()
        page.go_back()


def test_a_browser_without_a_pdf_viewer_is_told_to_download(browse, manager, collection):
    ok(manager.write(f"{collection}/a.pdf", b"%PDF-1.4"))
    page = browse(manager, f"/collections/{collection}")
    page.evaluate("void Object.defineProperty(navigator, 'pdfViewerEnabled', { value: false })")
    page.get_by_role("link", name="a.pdf").click()
    expect(page.locator("#preview")).to_contain_text("Download the file to open it.")


def test_a_browser_that_refuses_to_store_anything_still_uploads(browse, manager, collection):
    page = browse(manager)
    page.add_init_script("""for (const area of ["localStorage", "sessionStorage"])
        Object.defineProperty(window, area, { get() { throw new DOMException("", "SecurityError"); } });""")
    page.goto(f"/collections/{collection}")
    choose(page, {"name": "a.txt", "mimeType": "text/plain", "buffer": b"kept"})
    expect(names(page)).to_have_text(["a.txt"])
    assert ok(manager.get(f"/api/webdav/{collection}/a.txt")).content == b"kept"
