"""The manual's links lead somewhere, the README lists every page, and cited pages exist."""

import re

from module_graph import REPOSITORY, crate_roots

MANUAL = sorted((REPOSITORY / "docs").rglob("*.md"))
PAGES = [REPOSITORY / "README.md", REPOSITORY / "tests/golden/README.md", *MANUAL]


def prose(page):
    """Returns the text of a page without its blocks of code."""
    return re.sub(r"^ *```.*?^ *```", "", page.read_text(), flags=re.DOTALL | re.MULTILINE)


def links(page):
    """Yields the file and the anchor of each relative link."""
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        yield (page.parent / path).resolve() if path else page, anchor


def anchors(page):
    """Returns the anchor that GitHub gives to each heading of a page."""
    headings = re.findall(r"^#+ (.*)", prose(page), flags=re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_to_a_file_and_a_heading():
    broken = [
        f"{page.relative_to(REPOSITORY)} links to {target.name}#{anchor}"
        for page in PAGES
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []


def test_the_readme_links_to_every_page():
    linked = {target for target, _ in links(REPOSITORY / "README.md")}
    assert MANUAL
    assert [page.name for page in MANUAL if page not in linked] == []


def test_every_page_that_the_source_cites_exists():
    files = {file for root in crate_roots() for file in root.parent.rglob("*.rs")}
    citations = [
        (file, page)
        for file in sorted(files)
        for page in re.findall(r"\bdocs/[\w/.-]+\.(?:md|json)", file.read_text())
    ]
    assert citations
    broken = [
        f"{file} cites {page}" for file, page in citations if not (REPOSITORY / page).exists()
    ]
    assert broken == []
