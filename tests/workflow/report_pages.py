"""Using a report in Chromium, and building one again from a run's work folder."""

import base64
import csv
import json
import re
import runpy
import shutil
import zlib
from collections import Counter
from contextlib import chdir, contextmanager
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

from helpers import missing
from histocover.files import save
from runs import CHECKOUT

MARKUP = "</script><b>x"
TITLE = f"Forêt {MARKUP}"

_FLAGS = ["--no-sandbox", "--enable-unsafe-swiftshader", "--disable-accelerated-2d-canvas"]
_NO_WEBGL = """{
  const original = HTMLCanvasElement.prototype.getContext;
  HTMLCanvasElement.prototype.getContext = function (kind, ...more) {
    return kind.includes("webgl") ? null : original.call(this, kind, ...more);
  };
}"""
_NOTE_TEXT = """{
  const { prototype } = CanvasRenderingContext2D, { fillText } = prototype;
  window.written = [];
  prototype.fillText = function (text, ...place) {
    written.push(text);
    fillText.call(this, text, ...place);
  };
  null;
}"""
COLOURS = """async (canvas) => {
  await new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)));
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  const counts = new Map();
  for (const pixel of new Uint32Array(data.buffer)) counts.set(pixel, (counts.get(pixel) ?? 0) + 1);
  return [...counts].filter(([, count]) => count > 50);
}"""


@contextmanager
def chromium():
    executable = shutil.which("chromium") or missing("chromium is not installed")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable, args=_FLAGS)
        yield browser
        browser.close()


@contextmanager
def opened(browser, path, width=1280, webgl=False):
    """The page, which must cause no error, make no request, and show no failed sum."""
    page, faults = browser.new_page(viewport={"width": width, "height": 800}), []
    page.on("pageerror", lambda error: faults.append(error.stack))
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("request", lambda sent: sent.url != path.as_uri() and faults.append(sent.url))
    if not webgl:
        page.add_init_script(_NO_WEBGL)
    try:
        page.goto(path.as_uri())
        assert not faults
        page.wait_for_selector("body:not([aria-busy])")
        yield page
        ids = page.evaluate("[...document.querySelectorAll('[id]:not(#cube *)')].map((e) => e.id)")
        assert not [each for each, count in Counter(ids).items() if count > 1]
        shown = page.inner_text(".first-screen") + page.inner_text("main").split("Provenance")[0]
        assert not re.findall(r".*(?:NaN|undefined|Infinity|∞|\bnull\b|\[object).*", shown)
    finally:
        page.close()
        assert not faults


def map_colours(page):
    """The screen pixels of each colour that covers some part of the map."""
    return by_colour(page.locator("#map").evaluate(COLOURS))


def by_colour(counts):
    return {"#" + pixel.to_bytes(4, "little")[:3].hex(): count for pixel, count in counts}


def numbers(page, table):
    cells = page.locator(f"{table} td").all_inner_texts()
    return [int(cell.replace(",", "").replace("·", "0")) for cell in cells]


def name_class(page, cluster, name):
    page.click(f"#class-{cluster}")
    page.fill("#class-name", name)
    page.keyboard.press("Enter")


def saved(page, button, path):
    with page.expect_download() as download:
        page.click(button)
    download.value.save_as(path)
    return path


def downloaded(page, path):
    with saved(page, "#download", path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def printed_text(page, folder):
    """All that is written on the sheet, which is saved as map.png."""
    page.evaluate(_NOTE_TEXT)
    saved(page, "#save-png", folder / "map.png")
    return " ".join(" ".join(page.evaluate("written")).split())


def broad_name(entry):
    return (entry["cover"] or re.sub(r" \d+$", "", entry["name"])).capitalize()


def page_data(path):
    return json.loads(re.search(r'id="data">(.*?)</script>', path.read_text("utf-8"))[1])


def unpacked(view, layer):
    codes = np.frombuffer(zlib.decompress(base64.b64decode(view[layer])), np.uint8)
    codes = np.unpackbits(codes) if layer == "out_of_range" else codes
    return codes[: np.prod(view["shape"])].reshape(view["shape"])


def rebuilt(project, folder, change):
    """The report of a copy of the run. `change` may alter the summary, the maps and the files."""
    shutil.copytree(project.results / "work", folder, ignore=shutil.ignore_patterns(".snakemake"))
    summary, maps = project.summary, [each["name"] for each in project.summary["maps"]]
    with chdir(folder):
        change(summary, maps)
        save(Path("summary.json"), summary)
        tiles = [sorted(Path("tiles").glob(f"{name}/*")) for name in maps]

        def files(name):
            return [tile / f"{name}.tile" for own in tiles for tile in own]

        runpy.run_path(str(CHECKOUT / "scripts" / "report.py"))["main"](
            *map(Path, ("summary.json", "fit/model.json", "fit/legend.json", "staged/legend.csv")),
            *map(files, ("bands", "sources", "clusters", "landcover")),
            Path("report.html"),
            list(map(len, tiles)),
        )
    return folder / "report.html"
