"""report.html and its PNG files: what they show, and how a browser takes them."""

import base64
import io
import re
import shutil

import numpy as np
import pytest
from browser import Browser, find_chromium
from PIL import Image
from program import CASES, command, run

NOTHING, UNKNOWN = 255, 254
HOSTILE = "</title></pre><script>throw 1</script><img src=missing.png> & \"é\" ]]>"

SMALL_VENTRICLE = ["body.spacing=1.4", "physics.4.density=100 g/cm3", "time.end=40"]

RAMP = {
    "title": HOSTILE,
    "units": {"length": "mm", "time": "ms"},
    "body": {"shape": {"use": "box", "min": [0, 0], "max": [2, 1]}, "spacing": 0.05},
    "physics": [{"use": "sph-diffusion", "diffusivity": 1e-9, "initial": "x + 2*y"}],
    "time": {"end": 1},
    "exact": {"c": "x + 2*y"},
    "output": {
        "every": 0.5,
        "probes": {"a": [1, 0.5]},
        "probe_every": 0.1,
        "lines": {"across": {"from": [0, 0.5], "to": [2, 0.5]}},
    },
}


def page(folder):
    return (folder / "report.html").read_text()


def pictures(folder):
    """The images of the first figure, but for its colour bar."""
    figure = page(folder).split("</figure>")[0]
    coded = re.findall(r"base64,([^\"]+)", figure)
    return [Image.open(io.BytesIO(base64.b64decode(text))) for text in coded[1:]]


@pytest.fixture(scope="module")
def ramp(tmp_path_factory):
    return run(RAMP, tmp_path_factory.mktemp("ramp") / "out", report=True).folder


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    if not find_chromium():
        pytest.skip("chromium is not installed")
    opened = Browser(tmp_path_factory.mktemp("profile"))
    yield opened
    opened.close()


def test_picture_shows_the_field(ramp):
    levels = np.array(pictures(ramp)[-1])
    rows, columns = levels.shape
    assert columns == pytest.approx(2 * rows, abs=2)
    x = 2 * (np.arange(columns) + 0.5) / columns
    y = 1 - (np.arange(rows)[:, None] + 0.5) / rows
    wanted = 254 * (x + 2 * y - 0.075) / 3.85 - 0.5
    assert np.abs(levels - wanted)[10:-10, 10:-10].max() < 0.6


def test_colour_map_is_even(ramp):
    """Judged in CIELAB, which is not the space that it was laid out in."""
    coded = np.reshape(pictures(ramp)[0].getpalette(), (-1, 3))[:UNKNOWN:11] / 255
    linear = np.where(coded > 0.04045, ((coded + 0.055) / 1.055) ** 2.4, coded / 12.92)
    lightness = 116 * np.cbrt(linear @ [0.2126, 0.7152, 0.0722]) - 16
    steps = np.diff(lightness)
    assert steps.min() > 0.85 * steps.mean() and steps.max() < 1.15 * steps.mean()


@pytest.mark.parametrize("jitter", [0, 0.45])
def test_round_body_has_its_area_and_no_holes(tmp_path, jitter):
    shape = "body.shape={use: ellipsoid, centre: [1, 0.5], radii: [1, 0.6]}"
    run(RAMP, tmp_path, shape, f"body.jitter={jitter}", "output.lines=null", report=True)
    body = np.array(pictures(tmp_path)[-1]) != NOTHING
    assert body.mean() == pytest.approx(np.pi / 4, rel=0.05)
    rows, columns = body.shape
    assert body[rows // 5 : -rows // 5, columns // 5 : -columns // 5].all()  # noqa: E203


def test_page_has_plots_units_errors_and_the_case(ramp):
    text = page(ramp)
    for words in ("c at the probes", "time (ms)", "c along across", "distance (mm)", "x (mm)"):
        assert words in text
    for words in ("relative L2", "Timings", "sph-diffusion", "smoothing"):
        assert words in text


def test_report_command_rebuilds_and_saves_png(ramp, tmp_path):
    folder = shutil.copytree(ramp, tmp_path / "moved")
    (folder / "report.html").unlink()
    process = command("report", folder, "--png", tmp_path / "png", "--time", 0.4)
    assert process.returncode == 0, process.stderr
    assert re.findall("<figure.*?</figure>", page(folder), re.DOTALL) == re.findall(
        "<figure.*?</figure>", page(ramp), re.DOTALL
    )
    names = {path.name for path in (tmp_path / "png").iterdir()}
    assert names == {"c.png", "probes-c.png", "line-across-c.png"}
    assert len(Image.open(tmp_path / "png/c.png").getcolors(1 << 20)) > 200


@pytest.mark.parametrize(
    "name", ["final.vtu", "summary.json", "snapshots/000001.vtu", "body.vtu"]
)
def test_damaged_file_is_named_and_the_old_page_stays(ramp, tmp_path, name):
    folder = shutil.copytree(ramp, tmp_path / "copy")
    whole = (folder / name).read_bytes()
    (folder / name).write_bytes(whole[: len(whole) // 3])
    process = command("report", folder)
    assert process.returncode == 2 and name in process.stderr
    assert page(folder) == page(ramp)


def test_page_of_someone_else_stays(ramp, tmp_path):
    folder = shutil.copytree(ramp, tmp_path / "copy")
    (folder / "report.html").write_text("mine")
    assert command("report", folder).returncode == 2 and page(folder) == "mine"


def test_folder_without_results(tmp_path):
    process = command("report", tmp_path)
    assert process.returncode == 2 and "no summary.json" in process.stderr


def test_long_series_are_thinned_and_keep_their_peaks(ramp, tmp_path):
    folder = shutil.copytree(ramp, tmp_path / "copy")
    rows = (f"{i},{7 * (i == 54321)}\n" for i in range(100000))
    (folder / "probes.csv").write_text("time,a.c\n" + "".join(rows))
    entry = '<DataSet timestep="%d" file="snapshots/000000.vtu"/>'
    (folder / "series.pvd").write_text(f"<a>{''.join(entry % -i for i in range(999))}</a>")
    assert command("report", folder).returncode == 0
    assert "of the 1000 snapshots" in page(folder) and len(pictures(folder)) <= 41
    plot = page(folder).split("c at the probes")[1].split("</figure>")[0]
    assert ">6</text>" in plot and len(plot) < 30000


def test_missed_expectation_is_reported(tmp_path):
    run(RAMP, tmp_path, "expect=[{result: fields.c.max, max: 1}]", report=True, status=4)
    assert ">missed<" in page(tmp_path)


def visible_frames(browser):
    return browser.evaluate(
        "[...new Set([...document.querySelectorAll('[data-frame]')]"
        ".filter(g => getComputedStyle(g).display != 'none').map(g => g.dataset.frame))]"
    )


def test_it_plays_by_itself_unless_motion_is_unwanted(browser, ramp):
    for wish, label in (("no-preference", "Pause"), ("reduce", "Play")):
        browser.call("Emulation.setEmulatedMedia",
                     features=[{"name": "prefers-reduced-motion", "value": wish}])
        browser.open(ramp / "report.html")
        assert browser.evaluate("play.textContent") == label


def test_text_stays_text_and_the_slider_moves(browser, ramp):
    browser.open(ramp / "report.html")
    assert browser.evaluate("document.querySelector('h1').textContent") == HOSTILE
    assert browser.evaluate("document.title") == HOSTILE
    assert visible_frames(browser) == ["2"]
    browser.evaluate("slider.value = 1; slider.dispatchEvent(new Event('input'))")
    assert visible_frames(browser) == ["1"]
    assert browser.evaluate("document.querySelector('output').textContent") == "0.5"
    assert browser.problems == [] and browser.requests == []


def test_browser_notices_errors_and_requests(browser, tmp_path):
    (tmp_path / "bad.html").write_text(HOSTILE)
    browser.open(tmp_path / "bad.html")
    assert browser.problems and browser.requests == [(tmp_path / "missing.png").as_uri()]


@pytest.mark.parametrize(
    "case, settings, words",
    [
        ("diffusion/plume", ["body.spacing=2"], ["relative L2"]),
        ("membrane/membrane-2d", ["time.end=20", "output.every=10"], ["stretched", "deformed"]),
        ("heart/ventricle", SMALL_VENTRICLE, ["cut at y", "deformed", "voltage (mV)"]),
    ],
)
def test_report_loads_cleanly(browser, tmp_path, case, settings, words):
    run(CASES / f"{case}.yaml", tmp_path, *settings, "expect=[]", report=True)
    browser.open(tmp_path / "report.html")
    assert browser.problems == [] and browser.requests == []
    text = browser.evaluate("document.body.textContent")
    assert all(word in text for word in words)
    shot = Image.open(io.BytesIO(browser.screenshot())).convert("HSV")
    assert (np.array(shot)[..., 1] > 100).mean() > 0.005, "no picture was painted"
