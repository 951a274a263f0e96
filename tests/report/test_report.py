import html
import json
import os
import re
import shutil
import subprocess
from html.parser import HTMLParser

import pytest

from gamegen.model import load_model
from gamegen.report.page import report_page

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")

# The report allows no script, so a page around it takes the measurements.
MEASURE = """<iframe src="report.html" width="420" height="800"></iframe><pre></pre><script>
onload = () => {
  const page = frames[0].document, all = selector => [...page.querySelectorAll(selector)];
  const box = element => element.getBoundingClientRect();
  document.querySelector("pre").textContent = JSON.stringify({
    title: page.title,
    text: page.body.textContent,
    images: all("img").map(image => image.naturalWidth),
    stacked: all("mfrac").map(f => box(f.children[0]).bottom <= box(f.children[1]).top),
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    fetched: frames[0].performance.getEntriesByType("resource").map(entry => entry.name),
  });
};
</script>"""


class Elements(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def page(awkward, awkward_file):
    return report_page(load_model(awkward_file), awkward, [["=1+1", "$y^{,%"]])


def test_the_page_is_self_contained_and_names_stay_text(page, awkward):
    elements = Elements(page)
    assert not elements.tags & {"script", "b"}
    assert all(link.startswith("data:") for link in elements.links)
    for name in (*awkward.objectives, *awkward.choices, *awkward.outputs, *awkward.checks):
        assert name in elements.text
    for objective in awkward.objectives.values():
        assert f"{objective:.7g}" in elements.text


def test_a_failed_solve_reports_why_and_the_values_in_force(failure, examples):
    elements = Elements(report_page(load_model(examples / "orbital.py"), failure))
    assert "no solution (time_limit)" in elements.text
    assert "Tp=0.06" in elements.text
    assert "img" not in elements.tags


def test_a_solution_displays_in_a_notebook(awkward):
    elements = Elements(awkward._repr_html_())
    assert "table" in elements.tags
    assert not elements.tags & {"img", "b"}
    assert "</math><b>start" in elements.text


@pytest.mark.skipif(CHROMIUM is None, reason="needs Chromium")
def test_the_page_in_a_browser(page, awkward, tmp_path):
    (tmp_path / "report.html").write_text(page, encoding="utf-8")
    (tmp_path / "measure.html").write_text(MEASURE)
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking "
    flags += "disable-component-update disable-sync allow-file-access-from-files dump-dom"
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags += " no-sandbox"
    command = [CHROMIUM, *(f"--{flag}" for flag in flags.split())]
    command += [f"--user-data-dir={tmp_path / 'profile'}", (tmp_path / "measure.html").as_uri()]
    run = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True)
    seen = json.loads(html.unescape(re.search("<pre>(.*)</pre>", run.stdout, re.DOTALL)[1]))

    assert seen["title"] == "awkward_names"
    assert all(name in seen["text"] for name in awkward.objectives)
    assert len(seen["images"]) == 4
    assert min(seen["images"]) > 300
    assert set(seen["stacked"]) == {True}
    assert seen["overflow"] <= 0
    assert seen["fetched"] == []
