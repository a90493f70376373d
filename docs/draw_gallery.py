"""Rewrites docs/gallery.md, and runs the shipped cases whose picture is missing from it."""

import argparse
import html
import re
import subprocess
import sys
import tempfile
from itertools import groupby
from pathlib import Path

import yaml  # type: ignore[import]
from PIL import Image
from program import CASES, PROGRAM, ROOT

PICTURES = ROOT / "docs/gallery"
PICTURE_SIZE = (360, 240)
HEADINGS = {"diffusion": "Diffusion and heat", "anisotropy": "Strong anisotropy",
            "shapes": "Curved bodies", "shells": "Thin shells", "reaction": "Reactions",
            "equations": "Typed equations", "solid": "Solids", "membrane": "Wet membranes",
            "heart": "The heart"}
# Where a case has several fields, the first of these says most.
TELLING_FIELDS = ["activation_time", "displacement"]


def picture_of(case: Path) -> Path:
    return PICTURES / f"{case.parent.name}-{case.stem}.png"


def telling_figure(results: Path) -> Path:
    captions = re.findall("<figcaption>([^<]*)", (results / "report.html").read_text())
    names = TELLING_FIELDS + [html.unescape(caption).split()[0] for caption in captions]
    fields = re.findall(rb'Name="(\w+)"', (results / "final.vtu").read_bytes()[:20000])
    figures = [results / f"{name}.png" for name in names if name.split(".")[0].encode() in fields]
    return next(figure for figure in figures if figure.exists())


def draw(case: Path, settings: list[str], moment: list[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        options = [word for setting in ["expect=[]", *settings] for word in ("--set", setting)]
        subprocess.run([PROGRAM, "run", case, "-o", folder, "--quiet", *options], check=True)
        subprocess.run([PROGRAM, "report", folder, "--png", folder, *moment], check=True,
                       stdout=subprocess.DEVNULL)
        picture = Image.open(telling_figure(Path(folder))).convert("RGB")
    picture.thumbnail(PICTURE_SIZE, Image.LANCZOS)
    picture.quantize(96).save(picture_of(case), optimize=True)


def page(cases: list[Path]) -> str:
    text = "# Gallery\n\nEvery shipped case. `make gallery` draws this page.\n"
    for folder, members in groupby(cases, lambda case: case.parent.name):
        text += f"\n## {HEADINGS[folder]}\n\n| Result | Case |\n|---|---|\n"
        for case in members:
            title = yaml.safe_load(case.read_text())["title"]
            text += (f"| ![](gallery/{picture_of(case).name}) | {title}<br>"
                     f"`build/anisph run {case.relative_to(ROOT)}` |\n")
    return text


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", type=Path, help="draw these, missing or not")
    parser.add_argument("--set", action="append", default=[], help="as for `anisph run`")
    parser.add_argument("--time", help="show the snapshot nearest to this time")
    options = parser.parse_args()
    cases = sorted(CASES.glob("*/*.yaml"), key=lambda c: (list(HEADINGS).index(c.parent.name), c))
    PICTURES.mkdir(exist_ok=True)
    (ROOT / "docs/gallery.md").write_text(page(cases))
    for case in options.cases or [case for case in cases if not picture_of(case).exists()]:
        print(case, flush=True)
        draw(case, options.set, ["--time", options.time] if options.time else [])
    return 0


if __name__ == "__main__":
    sys.exit(main())
