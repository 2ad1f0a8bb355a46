"""The commands, configs and links that the docs show. test_tasks.py follows the tasks."""

import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml

from doc_pages import sections_of, shown, text_of
from helpers import invoke, write_raster
from histocover.config.load import load_config
from histocover.config.root import Config
from histocover.stack.stack import GROUPS
from runs import CHECKOUT, EXAMPLE, example_part

PAGES = sorted(
    [*CHECKOUT.glob("*.md"), *CHECKOUT.glob("config/**/*.md"), *CHECKOUT.glob("docs/**/*.md")]
)


def commands(page):
    lines = "".join(shown(text_of(page), "sh")).replace("\\\n", " ").splitlines()
    return [line for line in lines if line.startswith("histocover ")]


def shell(script, folder):
    histocover = f'histocover() {{ {shlex.quote(sys.executable)} -m histocover "$@"; }}\n'
    done = subprocess.run(["bash", "-ec", histocover + script], cwd=folder, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout.decode()


@pytest.mark.parametrize("page", ["fhq", "texture", "generalization"])
def test_the_commands_of_each_method_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example_part("scene.tif", 40, 40)
    write_raster("map.tif", np.random.default_rng(0).integers(10, 13, (40, 40), np.uint8))
    lines = [line for line in commands(f"docs/methods/{page}.md") if "delivered/" not in line]
    assert lines
    for line in lines:
        invoke(*shlex.split(line, comments=True)[1:])


def test_the_comparison_of_quantizers_gives_the_figures_in_the_docs(data):
    page = (CHECKOUT / "docs/methods/fhq.md").read_text()
    lines = [line for line in commands("docs/methods/fhq.md") if "delivered/" in line]
    for line, row in zip(lines, re.findall(r"^\| Levels \|(.*)", page, re.MULTILINE), strict=True):
        (printed,) = re.findall(
            r"^Mean number of levels(.*)", shell(line, data), re.MULTILINE | re.IGNORECASE
        )
        stated = [float(n) for n in re.findall(r"[\d.]+", row)]
        assert [float(n) for n in printed.split()] == pytest.approx(stated, abs=0.051)


def test_the_python_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(EXAMPLE, "scene.tif")
    (code,) = shown(text_of("docs/interface.md"), "python")
    Path("example.py").write_text(code)
    assert runpy.run_path("example.py")["zones"].shape == (358, 387)


def test_every_config_shown_is_valid(tmp_path):
    examples = [text for page in PAGES for text in shown(text_of(page), "yaml")]
    # The one with `jobs` is a Snakemake profile.
    configs = [text for text in examples if "jobs" not in yaml.safe_load(text)]
    assert len(configs) > 40
    (least := tmp_path / "least.yaml").write_text("scenes: [scene.tif]")
    for text in configs:
        (example := tmp_path / "example.yaml").write_text(text, encoding="utf-8")
        load_config(least, example)


@pytest.mark.parametrize("key", Config.model_fields)
def test_each_key_of_the_config_has_an_example(key):
    (example,) = shown(sections_of("config/README.md")[key], "yaml")
    assert list(yaml.safe_load(example)) == [key]


def test_the_scores_in_the_readme_are_those_that_were_measured():
    scores = re.findall(r"0\.\d{3} / 0\.\d{3}", text_of("README.md"))
    assert len(scores) > 10
    assert not [score for score in scores if score not in text_of("docs/accuracy.md")]


def test_the_readme_leads_to_every_page():
    linked = re.findall(r"\]\(([^)#]*)", text_of("README.md"))
    assert not set(CHECKOUT.glob("docs/**/*.md")) - {CHECKOUT / path for path in linked}


def test_the_config_reference_is_that_of_the_schema():
    generator = runpy.run_path(str(CHECKOUT / "docs" / "config_reference.py"))
    assert generator["TARGET"].read_text(encoding="utf-8") == generator["reference"]()


def test_the_rule_graph_shows_every_rule():
    (graph,) = shown(text_of("docs/architecture.md"), "mermaid")
    scripts = {path.stem for path in CHECKOUT.glob("scripts/*.py")}
    makers = {name for name, group in GROUPS.items() if getattr(group, "is_stored", False)}
    assert set(re.findall(r"[a-z_]+", graph)) - {"flowchart"} == scripts - {"derive"} | makers


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(CHECKOUT)))
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]
