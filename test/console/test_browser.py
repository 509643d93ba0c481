"""The console in headless Chromium, against the real scheduler and loopback fleet."""

import http.client
import json
import re
from contextlib import closing, contextmanager
from urllib.parse import urlsplit

import pytest
from support import example, place, require_ros

require_ros()
sync_api = pytest.importorskip("playwright.sync_api")

from benchmarks.browser import console_url, launch_browser, running  # noqa: E402

expect = sync_api.expect
expect.set_options(timeout=90_000)

TOKEN = "correct-horse-battery"
MARKUP = "<img src=x onerror=window.broken=1>"


@pytest.fixture(scope="module")
def browser():
    with sync_api.sync_playwright() as playwright:
        try:
            yield launch_browser(playwright)
        except sync_api.Error as error:
            if "Executable doesn't exist" not in str(error):
                raise
            pytest.skip("no Chromium is installed; scripts/test installs one where it can")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("console")


@pytest.fixture(scope="module")
def mission(folder):
    """Sites take long, so that no job ends however slowly the tests run. Every kind of name holds markup."""
    labs = [place(f"lab {MARKUP}", 1500, 2000, 600), place("lab2", 2500, 2000, 600)]
    mission = example(
        name=f"bay {MARKUP}",
        aircraft={"speed_mps": 15, "battery_wh": 500, "cruise_wh_per_km": 15, "hover_w": 10},
        bases=[place("base1", 100, 100, 60, capacity=3)],
        drones=[{"id": f"drone{n} {MARKUP}", "namespace": f"drone{n}", "base": "base1"} for n in (1, 2)],
        stages=[{"name": f"test {MARKUP}", "machines": labs}],
        jobs=[place(f"s{n}", 1000 * n, 4000, 40_000) for n in (1, 2, 3)],
    )
    (folder / "mission.yaml").write_text(json.dumps(mission.model_dump(exclude_none=True)))
    return folder / "mission.yaml"


@pytest.fixture(scope="module")
def url(folder):
    """The console runs apart from the fleet, which comes and goes."""
    log = folder / "console.log"
    with running(log, "ffspt_ros.nodes.console", "--ros-args", "-p", "port:=0", FFSPT_CONSOLE_TOKEN=TOKEN) as console:
        yield console_url(log, console)
    assert console.returncode == 0
    assert "Traceback" not in log.read_text(), log.read_text()


@contextmanager
def fleet(mission):
    with running(mission.with_suffix(".log"), "ffspt_ros", "up", mission, "--speed", 10):
        yield


@pytest.fixture
def page(browser, url):
    """Fails the test if a script broke, markup ran, or anything was asked of another host."""
    page = browser.new_page(viewport={"width": 1366, "height": 900})
    page.set_default_timeout(90_000)
    errors, requests = [], []
    page.on("pageerror", lambda error: errors.append(error.stack))
    page.on("console", lambda message: errors.append(message.text) if message.type == "error" else None)
    page.on("request", lambda request: requests.append(request.url))
    page.goto(f"{url}?token={TOKEN}")
    yield page
    assert_only_text(page)
    assert errors == []
    assert [request for request in requests if not request.startswith((url, "data:"))] == []
    page.close()


def assert_only_text(page):
    assert page.locator("img[src=x]").count() == 0
    assert page.evaluate("window.broken") is None


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def confirm(page, name):
    page.get_by_role("dialog").get_by_role("button", name=name, exact=True).click()
    expect(page.get_by_role("dialog")).to_have_count(0)


def preview(page):
    press(page, "1 s")
    press(page, "Preview")
    expect(page.locator(".plan .title")).to_have_text("Preview, not committed")


def commit(page):
    press(page, "Commit")
    expect(page.locator(".plan .title")).to_have_text("Plan")


def row(page, id):
    return page.locator("tbody tr").filter(has=page.get_by_text(id, exact=True))


def test_an_operators_day(page, mission):
    """One fleet serves every step, as starting it takes longer than they do."""
    expect(page.get_by_role("alert")).to_have_text("Waiting for the scheduler.")
    with fleet(mission):
        expect(page.locator(".drone", has_text="100%")).to_have_count(2)
        page.get_by_role("tab", name="Jobs").click()
        expect(row(page, "s1")).to_contain_text("waiting")
        assert_tags_are_apart(page)
        preview(page)
        commit(page)
        add_a_job_by_a_click(page)
        upload_sites(page)
        cause_a_fault_and_see_the_replan(page)
        use_the_controls(page)
    expect(page.locator(".banner")).to_contain_text("has been silent")
    expect(page.get_by_role("button", name="Recall")).to_be_disabled()

    with fleet(mission):  # it has no store, so the plan that the page shows is no longer true
        expect(page.locator(".banner")).to_be_hidden()
        expect(page.locator(".top")).to_contain_text("0 / 3")
        expect(page.get_by_role("button", name="Recall")).to_be_enabled()


def assert_tags_are_apart(page):
    """Both drones stand at one base."""
    a, b = (tag.bounding_box() for tag in page.locator(".drone .tag").all())
    assert abs(a["y"] - b["y"]) >= a["height"] or abs(a["x"] - b["x"]) >= a["width"]


def add_a_job_by_a_click(page):
    box = page.locator(".canvas").bounding_box()
    spot = box["x"] + box["width"] * 0.7, box["y"] + box["height"] * 0.7
    page.mouse.click(*spot)
    page.get_by_label("Id", exact=True).fill("s1")
    press(page, "Add job")
    expect(page.get_by_role("dialog")).to_contain_text("is the id of another job")
    page.get_by_label("Id", exact=True).fill(MARKUP)
    page.get_by_label("Priority").fill("7")
    page.get_by_label("Not after").fill("6000")
    confirm(page, "Add job")
    expect(page.locator(".drafts")).to_contain_text(MARKUP)
    expect(page.get_by_role("button", name="Commit")).to_be_disabled()

    preview(page)
    expect(page.locator(".summary")).to_have_text(re.compile(r"[\d,]+cost\d+:\d\dfinish.+proven gap"))
    expect(page.locator(".top")).to_contain_text("0 / 3")  # a preview changes nothing
    assert_only_text(page)
    commit(page)
    expect(page.locator(".top")).to_contain_text("0 / 4")
    expect(row(page, MARKUP)).to_contain_text(re.compile(r"(planned|active).*7until 10\d:"))

    page.mouse.move(*spot)
    expect(page.locator(".tip")).to_contain_text(MARKUP)
    page.mouse.click(*spot)
    expect(page.locator(".selection .title")).to_have_text(MARKUP)
    assert_only_text(page)
    press(page, "Close")


def upload_sites(page):
    def choose(text):
        file = {"name": f"{MARKUP}.csv", "mimeType": "text/csv", "buffer": text.encode()}
        page.locator("input[type=file]").set_input_files(file)

    press(page, "Upload sites")
    choose("id,x,y\nnear,500,north\n")
    expect(page.get_by_role("dialog").locator(".note")).to_contain_text("line 2")
    assert_only_text(page)
    choose(f"id,x,y\nnear,500,900\nfar {MARKUP},900000,0\n")
    expect(page.get_by_role("dialog")).to_have_count(0)
    preview(page)
    expect(page.locator(".summary")).to_contain_text(f"far {MARKUP} is left out")
    commit(page)

    page.get_by_placeholder("Search jobs").fill("FAR")
    expect(page.locator("tbody tr")).to_have_count(1)
    expect(row(page, f"far {MARKUP}")).to_contain_text(re.compile("unassigned.*out of range.*Wh"))
    row(page, f"far {MARKUP}").get_by_role("checkbox").click()
    press(page, "Cancel selected")
    expect(page.get_by_role("dialog")).to_contain_text(f"Cancel far {MARKUP}?")
    assert_only_text(page)
    confirm(page, "Cancel jobs")
    expect(row(page, f"far {MARKUP}")).to_contain_text("cancelled")
    page.get_by_placeholder("Search jobs").fill("")


def cause_a_fault_and_see_the_replan(page):
    drone = f"drone1 {MARKUP}"
    expect(page.locator("tbody")).to_contain_text(drone)
    page.locator(".drone .tag", has_text="drone1").dispatch_event("click")
    expect(page.locator(".selection .title")).to_have_text(drone)
    press(page, "Drone fault")
    expect(page.locator(".alerts")).to_contain_text(drone)
    replans = page.locator(".log .event", has_text=re.compile(r"plan \d+"))
    expect(replans.filter(has_text=drone).first).to_contain_text(re.compile("fault", re.IGNORECASE))
    expect(page.locator("tbody")).not_to_contain_text(drone)  # its jobs have gone to the other
    assert_only_text(page)


def use_the_controls(page):
    press(page, "Pause")
    confirm(page, "Back")
    press(page, "Pause")
    confirm(page, "Pause")
    press(page, "Resume")
    confirm(page, "Resume")
    expect(page.locator(".state")).not_to_have_text("paused")
    page.get_by_role("tab", name="Stations").click()
    row(page, f"lab {MARKUP}").get_by_role("button", name="Take out").click()
    confirm(page, "Take out")
    expect(row(page, f"lab {MARKUP}")).to_contain_text("out of service")
    expect(page.locator(".station.down")).to_have_count(1)
    press(page, "Recall")
    confirm(page, "Recall")
    expect(page.locator(".state")).to_have_text("paused")
    assert_only_text(page)


WEBSOCKET = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "MDEyMzQ1Njc4OWFiY2RlZg==",
}


@pytest.mark.parametrize(
    ("path", "upgrade", "welcome"),
    [
        ("/", {}, 200),
        ("/_nicegui_ws/socket.io/?EIO=4&transport=polling", {}, 200),
        ("/_nicegui_ws/socket.io/?EIO=4&transport=websocket", WEBSOCKET, 101),
    ],
    ids=["page", "polling", "websocket"],
)
def test_a_foreign_origin_a_foreign_name_and_a_missing_token_are_refused(url, path, upgrade, welcome):
    def status(**headers):
        with closing(http.client.HTTPConnection(urlsplit(url).netloc, timeout=90)) as connection:
            connection.request("GET", path, headers=upgrade | headers)
            return connection.getresponse().status

    token = f"Bearer {TOKEN}"
    assert status(Authorization=token, Origin=url.rstrip("/")) == welcome
    assert status(Authorization=token, Origin="http://other.example") == 403
    assert status(Authorization=token, Host="other.example") == 403
    assert status() in (401, 403)
    assert status(Authorization="Bearer wrong") in (401, 403)
