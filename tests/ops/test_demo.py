from datetime import UTC, datetime, timedelta

import httpx

from tests.servers import PASSWORD


def test_the_demo_says_that_it_is_made_up_and_has_a_past(demo):
    assert "made up" in demo.output
    assert "It is empty" not in demo.output
    assert PASSWORD not in demo.output
    before = (datetime.now(UTC) - timedelta(days=20)).strftime("%Y-%m-%dT%H:%M:%SZ")
    url = f"{demo.url}/api/webdav/Heart failure cohort/results/expression.csv"
    now, then = (httpx.get(url, headers=at, auth=("ravi", PASSWORD)) for at in ({}, {"As-Of": before}))
    assert (len(now.text.splitlines()), len(then.text.splitlines())) == (41, 21)
    assert httpx.get(url, auth=("guest", PASSWORD)).status_code == 403


def test_the_demo_stays_out_of_a_real_repository(server):
    with server.unchanged():
        refused = server.run("demo")
    assert refused.returncode == 1
    assert "holds a repository already" in refused.stderr
