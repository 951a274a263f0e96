"""The manual's code runs, and its links lead somewhere.

A block that begins with a comment such as `# name.py` is saved under that name. A page's `sh`
blocks run next, and then its other Python as one script.
"""

import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from gamegen.runtime.output.display import MEANINGS

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), flags=re.M | re.S)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """One folder for all pages, so that they share their builds."""
    path = tmp_path_factory.mktemp("manual")
    shutil.copytree(ROOT / "examples", path / "examples", ignore=shutil.ignore_patterns("gen*"))
    return path


def run(folder, *arguments):
    done = subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, f"{arguments}\n{done.stderr}"
    return done.stdout


@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "python") or blocks(p, "sh")], ids=lambda p: p.name
)
def test_code_runs(page, folder):
    script = []
    for block in blocks(page, "python"):
        if named := re.match(r"# (\w+\.py)\n", block):
            (folder / named[1]).write_text(block)
        else:
            script.append(block)
    for block in blocks(page, "c"):
        (folder / re.match(r"/\* (\w+\.c) \*/", block)[1]).write_text(block)
    for line in "".join(blocks(page, "sh")).replace("\\\n", "").splitlines():
        if not line.startswith("gamegen "):
            subprocess.run(shlex.split(line), cwd=folder, check=True)
        else:
            printed = run(folder, "-m", *shlex.split(line.split(" > ")[0], comments=True))
            for promised in re.findall(r"# .*(tf = [\d.]+\d)", line):
                assert promised in printed
    (folder / "page_script.py").write_text("\n".join(script))
    run(folder, "page_script.py")


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_no_code_goes_unrun(page):
    """A `text` block is output. The README's `console` block installs what runs these tests."""
    languages = set(re.findall(r"^```(\w*)$", page.read_text(), flags=re.M)[::2])
    assert languages <= {"python", "sh", "c", "text", *["console"] * (page.name == "README.md")}


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), flags=re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists() and (not anchor or anchor in anchors(target)), f"{file}#{anchor}"


def test_the_report_and_the_manual_explain_the_same_checks():
    table = (ROOT / "docs" / "verified.md").read_text().split("## The checks")[1].split("\n## ")[0]
    assert set(re.findall(r"^\| `(\w+)` \|", table, flags=re.M)) == set(MEANINGS)


def test_the_gallery_is_up_to_date():
    gallery = runpy.run_path(str(ROOT / "examples" / "gallery.py"))
    assert (ROOT / "docs" / "gallery.md").read_text() == gallery["page"]()


def test_the_notebook_runs(folder):
    """In a process of its own, since Jupyter's libraries warn of their own affairs."""
    script = (
        "import nbclient, nbformat\n"
        "book = nbformat.read('examples/tour.ipynb', as_version=4)\n"
        "nbclient.execute(book, cwd='.', kernel_name='python3', timeout=300)\n"
        "print([list(o.get('data', ())) for c in book.cells for o in c.get('outputs', ())])\n"
        "print('data:image/gif' in str(book))"
    )
    shown = run(folder, "-c", script)
    assert "image/png" in shown and "text/html" in shown and shown.endswith("True\n")
