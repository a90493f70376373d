"""The manual's links lead somewhere, and its gallery is complete."""

import re

from program import CASES, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    for link in re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(page))):
        if "://" not in link:
            path, _, anchor = link.partition("#")
            yield (page.parent / path).resolve() if path else page, anchor


def test_links_lead_somewhere():
    broken = [f"{page.relative_to(ROOT)}: {target.name}#{anchor}"
              for page in PAGES for target, anchor in links(page)
              if not target.exists() or anchor and anchor not in anchors(target)]
    assert broken == []


def test_every_page_is_linked():
    linked = {target for page in PAGES for target, _ in links(page)}
    assert [page for page in PAGES[1:] if page not in linked] == []


def test_the_gallery_has_every_case():
    shown = re.findall(r"anisph run (\S+)`", (ROOT / "docs/gallery.md").read_text())
    assert sorted(ROOT / case for case in shown) == sorted(CASES.rglob("*.yaml"))
