"""The notebook runs, the docs' links lead somewhere, and they list every setting."""

import re
from dataclasses import fields
from pathlib import Path

import nbclient
import nbformat

from recognizer.words.settings import Settings

ROOT = Path(__file__).parent.parent
PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("[cm]o*/README.md")]


def test_the_notebook_runs_and_is_saved_without_outputs():
    [path] = ROOT.glob("notebooks/*.ipynb")
    notebook = nbformat.read(path, as_version=4)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)
    notebook.cells.append(nbformat.v4.new_code_cell("assert accuracy > 0.85, accuracy"))
    nbclient.execute(notebook, cwd=path.parent)
    shown = [
        form for cell in notebook.cells for out in cell.get("outputs", ()) for form in out.data
    ]
    assert shown.count("image/png") == 6
    assert "text/html" in shown


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links():
    links = [
        (page, *link)
        for page in PAGES
        for link in re.findall(r"]\(([^)#]*)#?([^)]*)\)", page.read_text())
    ]
    assert links
    for page, name, anchor in links:
        target = page.parent / name if name else page
        assert target.exists(), (page, name)
        assert not anchor or anchor in anchors(target), (page, name, anchor)


def test_every_setting_is_listed_with_its_default():
    page = (ROOT / "docs" / "settings.md").read_text()
    for spec in fields(Settings):
        default = "fitted" if spec.default is None else str(spec.default).lower()
        assert f"| `{spec.name}` | {default} |" in page
