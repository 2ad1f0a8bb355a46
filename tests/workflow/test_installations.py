"""GDAL and PROJ as other installations set them up, such as conda-forge's."""

import os
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest
import rasterio.shutil

from helpers import histocover, write_raster
from runs import CHECKOUT, Project, example_part


@pytest.fixture
def grid_server(tmp_path):
    """An environment that sends PROJ to a server without grids, and the requests made of it."""
    requests = []

    class NoGrids(BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            self.send_error(404)

    with HTTPServer(("127.0.0.1", 0), NoGrids) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        settings = {
            "PROJ_NETWORK": "ON",
            "PROJ_NETWORK_ENDPOINT": f"http://127.0.0.1:{server.server_port}",
            "PROJ_USER_WRITABLE_DIRECTORY": str(tmp_path),
            "no_proxy": "127.0.0.1",
        }
        yield {**os.environ, **settings}, requests
        server.shutdown()


@pytest.mark.parametrize(
    "start", [["histocover", "run"], ["snakemake", "--cores", "all", "--configfile"]]
)
def test_a_change_of_datum_downloads_no_grid(tmp_path, grid_server, start):
    environment, requests = grid_server
    scene = example_part(tmp_path / "scene.tif", 100, 100)
    with rasterio.open(scene) as raster:
        place = {"crs": raster.crs, "transform": raster.transform}
    reference = write_raster(tmp_path / "reference.tif", np.ones((120, 120), "uint8"), **place)
    grid = {"crs": "EPSG:32617", "resolution": 30}
    project = Project(tmp_path, scenes=[scene], grid=grid, reference={"path": reference})
    command = [sys.executable, "-m", *start, project.config]
    done = subprocess.run(command, cwd=CHECKOUT, env=environment, capture_output=True, text=True)
    assert not requests
    assert done.returncode == 0, done.stderr
    covered = pytest.approx((120 * 28.5 / 30) ** 2, rel=0.02)
    assert np.count_nonzero(project.pixels()) == covered
    assert project.summary["assessment"]["samples"]["used"] == covered


@pytest.mark.parametrize(("name", "driver"), [("a.JP2", "JP2OpenJPEG"), ("a.nc", "netCDF")])
def test_a_missing_driver_is_not_taken_for_a_damaged_file(tmp_path, name, driver):
    source = write_raster(tmp_path / "source.tif", np.ones((2, 40, 40), "int16"))
    rasterio.shutil.copy(source, tmp_path / name, driver=driver)
    environment = {**os.environ, "GDAL_SKIP": f"{driver} HDF5 HDF5Image"}
    done = histocover("init", name, cwd=tmp_path, ok=False, env=environment)
    assert f"has no {driver} driver" in done.output
    assert "damaged" not in done.output
