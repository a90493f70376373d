"""The report's viewer, used in headless Chromium as a person would use it."""

import io
import json
import re
import shutil

import numpy as np
import pytest
from browser import Browser, find_chromium
from PIL import Image
from program import command, run

pytestmark = pytest.mark.skipif(not find_chromium(), reason="chromium is not installed")

HOSTILE = "</script><script>throw 1</script><img src=missing.png>"
BALL = {
    "units": {"length": "mm", "mass": "g", "time": "ms"},
    "body": {"shape": {"use": "ellipsoid", "centre": [5, 0, 0], "radii": [1, 1, 1]},
             "spacing": 0.2},
    "physics": [
        {"use": "fibres", "fibre": ["cos(z)", "sin(z)", 0]},
        {"use": "reaction", "rates": {"c": 10}, "initial": {"c": "x + 2*y + 3*z"}},
        {"use": "sph-diffusion", "field": HOSTILE, "diffusivity": 1e-9, "initial": "y"},
    ],
    "time": {"end": 1},
    "measures": {"size": {"use": "mean", "of": "c"}},
    "output": {"every": 0.5},
}


@pytest.fixture(scope="module")
def ball(tmp_path_factory):
    return run(BALL, tmp_path_factory.mktemp("ball") / "out", report=True).folder


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    opened = Browser(tmp_path_factory.mktemp("profile"))
    opened.call("Emulation.setDeviceMetricsOverride", width=1100, height=1000,
                deviceScaleFactor=1, mobile=False)
    yield opened
    opened.close()


def open_viewer(browser, folder):
    """Returns the middle of the picture."""
    browser.open(folder / "report.html")
    browser.evaluate("new Promise(done => setInterval(() => window.anisphViewer && done(), 20))")
    box = json.loads(browser.evaluate("JSON.stringify(byId('stage').getBoundingClientRect())"))
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def choose(browser, control, value):
    browser.evaluate(f"byId('{control}').value = {json.dumps(value)};"
                     f"byId('{control}').dispatchEvent(new Event('input'))")


def read(browser, x, y):
    browser.mouse("mouseMoved", x, y)
    text = browser.evaluate("byId('reading').textContent")
    value, place = re.search(r" = (\S+) .*at \((.*)\)", text).groups()
    return float(value), np.array(place.split(", "), dtype=float)


def test_turn_cut_change_the_field_and_read(browser, ball):
    x, y = open_viewer(browser, ball)
    assert browser.evaluate("byId('field').value") == "c"
    value, front = read(browser, x, y)
    assert np.linalg.norm(front - [5, 0, 0]) == pytest.approx(1, abs=0.02)
    assert value == pytest.approx(front @ [1, 2, 3] + 10, abs=0.02)
    before = browser.screenshot()

    choose(browser, "cut", 120)
    choose(browser, "frame", 1)
    value, place = read(browser, x + 20, y)
    assert place[1] == pytest.approx(0.2, abs=0.01)
    assert value == pytest.approx(place @ [1, 2, 3] + 5, abs=0.02)

    choose(browser, "cut", 0)
    for action, shift in (("mousePressed", 0), ("mouseMoved", 150), ("mouseReleased", 150)):
        browser.mouse(action, x + shift, y, button="left", buttons=1, clickCount=1)
    choose(browser, "field", "fibre")
    choose(browser, "part", "y")
    value, turned = read(browser, x, y)
    assert np.linalg.norm(turned - front) > 1
    assert value == pytest.approx(np.sin(turned[2]), abs=0.02)

    choose(browser, "field", HOSTILE)
    read(browser, x + 1, y)
    assert browser.evaluate("byId('reading').textContent").startswith(HOSTILE)
    middle = np.array(Image.open(io.BytesIO(before)).convert("HSV"))[int(y), int(x)]
    assert middle[1] > 50 and browser.screenshot() != before
    assert browser.problems == [] and browser.requests == []


def test_a_solid_warps_and_shows_its_stress_in_kilopascals(browser, tmp_path):
    case = {**BALL, "measures": {}, "time": "steady", "output": {},
            "body": {"shape": {"use": "box", "min": [0, 0], "max": [2, 1]}, "spacing": 0.25},
            "physics": [{"use": "solid",
                         "material": {"use": "st-venant", "young": "30 MPa", "poisson": 0},
                         "boundaries": [{"at": ["x_min", "y_min"], "roller": True},
                                        {"at": "x_max", "traction": ["3 kPa", 0]}]}]}
    x, y = open_viewer(browser, run(case, tmp_path / "out", report=True).folder)
    warped, place = read(browser, x, y)
    assert warped == pytest.approx(1e-4 * place[0], rel=0.01)
    choose(browser, "warp", 0)
    assert read(browser, x + 1, y)[1][0] > place[0] + 0.03
    choose(browser, "field", "stress")
    assert read(browser, x, y)[0] == pytest.approx(3, rel=0.01)
    assert " kPa at " in browser.evaluate("byId('reading').textContent")
    assert browser.problems == []


def test_without_webgl_the_still_pictures_remain(ball, tmp_path):
    plain = Browser(tmp_path, "--disable-3d-apis")
    plain.open(ball / "report.html")
    shot = np.array(Image.open(io.BytesIO(plain.screenshot())).convert("HSV"))
    hidden, problems = plain.evaluate("byId('viewer').hidden"), plain.problems
    plain.close()
    assert hidden and problems == [] and (shot[..., 1] > 100).mean() > 0.005


def test_what_changes_comes_first(ball):
    captions = re.findall("<figcaption>(.*?)<", (ball / "report.html").read_text())
    assert captions[:2] == ["size", "c"] and captions[-1].startswith(("fibre", "sheet"))


@pytest.mark.parametrize("absent", ["body*", "[0-9fs]*"])
def test_the_report_is_made_from_either_kind_of_file(browser, ball, tmp_path, absent):
    """The first release wrote no body."""
    folder = shutil.copytree(ball, tmp_path / "copy")
    for path in [*folder.rglob(absent + ".vtu"), *folder.glob(absent + ".pvd")]:
        path.unlink()
    assert command("report", folder).returncode == 0
    value, place = read(browser, *open_viewer(browser, folder))
    assert value == pytest.approx(place @ [1, 2, 3] + 10, abs=0.7)
    assert browser.evaluate("byId('frame').max") == "2" and browser.problems == []
