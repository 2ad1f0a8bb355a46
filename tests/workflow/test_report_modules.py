"""The JavaScript modules of both pages, and the policy under which the report's run."""

import json
import re
from graphlib import TopologicalSorter
from urllib.parse import unquote

import pytest

from histocover.workbench.page import page_text

_ADD_SCRIPT = """(attributes) => new Promise((done) => {
  document.addEventListener("securitypolicyviolation", () => done("refused"));
  window.ran = () => done("ran");
  document.head.append(Object.assign(document.createElement("script"), attributes));
})"""


@pytest.mark.parametrize("page", ["report", "workbench"])
def test_every_module_is_imported_and_none_in_a_cycle(page, region):
    text = (
        (region.results / "report.html").read_text("utf-8") if page == "report" else page_text("")
    )
    urls = json.loads(re.search(r'type="importmap".*?>(.*?)</script>', text)[1])["imports"]
    imports = {
        name: re.findall(r'^import [^;]*"(.+)";$', unquote(url), re.MULTILINE)
        for name, url in urls.items()
    }
    TopologicalSorter(imports).prepare()
    assert {f"{page}/main.js"}.union(*imports.values()) == urls.keys()


@pytest.mark.parametrize("script", [{"text": "ran()"}, {"src": "data:text/javascript,ran()"}])
def test_the_report_runs_no_script_but_its_own(browser, region, script):
    with browser.new_page() as page:
        page.goto((region.results / "report.html").as_uri())
        page.wait_for_selector("body:not([aria-busy])")
        assert page.evaluate(_ADD_SCRIPT, script) == "refused"


def test_the_report_opens_from_the_workbench(browser, bench):
    with browser.new_page() as page:
        page.goto(f"{bench.origin}/report?token={bench.token}")
        page.wait_for_selector("body:not([aria-busy])")
        assert page.locator("#legend li").count() > 1
