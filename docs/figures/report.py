"""Draws docs/images/report.png: the first screen of the demo's report, in Chromium."""

import io
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
    subprocess.run([sys.executable, "-m", "histocover", "demo", folder], check=True)
    browser = playwright.chromium.launch(
        executable_path=shutil.which("chromium"), args=["--no-sandbox"]
    )
    page = browser.new_page(viewport={"width": 1240, "height": 820})
    page.goto((Path(folder) / "results" / "report.html").as_uri())
    page.wait_for_selector("body:not([aria-busy])")
    screen = Image.open(io.BytesIO(page.screenshot())).convert("RGB")

# Plain median cut spends all colours on the image, and would change the legend's small swatches.
palette = screen.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=3)
palette.save(Path(__file__).parents[1] / "images/report.png", optimize=True)
