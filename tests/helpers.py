"""Small things that many tests need."""

import os
import subprocess
import sys

import numpy as np
import pytest
import rasterio
from affine import Affine
from typer.testing import CliRunner

from histocover.commands.cli import build_app
from histocover.methods.digital_numbers import Encoding
from histocover.stack.group import Optical
from histocover.stack.layer import Layer
from histocover.stack.stack import Stack
from histocover.stack.texture import Texture

UTM = Affine(30, 0, 500_000, 0, -30, 4_000_000)


def missing(reason):
    """Skip for want of data or a tool; under .ci/run that is a failure."""
    if os.environ.get("HISTOCOVER_REQUIRE_ALL"):
        pytest.fail(reason)
    pytest.skip(reason)


def write_raster(path, pixels, names=None, crs="EPSG:32633", transform=UTM, **profile):
    pixels = np.asarray(pixels)
    pixels = pixels[None] if pixels.ndim == 2 else pixels
    count, height, width = pixels.shape
    profile = {"driver": "GTiff", "dtype": pixels.dtype, **profile}
    with rasterio.open(
        path, "w", count=count, height=height, width=width, crs=crs, transform=transform, **profile
    ) as raster:
        raster.write(pixels)
        if names:
            raster.descriptions = names
    return path


def read_raster(path, band=1):
    with rasterio.open(path) as raster:
        return raster.read(band)


def histocover(*arguments, cwd=None, ok=True, **options):
    """Run the command line as a user does. It must succeed, or with ok=False fail cleanly."""
    command = [sys.executable, "-m", "histocover", *map(str, arguments)]
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, **options)
    done.output = done.stdout + done.stderr
    assert (done.returncode == 0) == ok, done.output
    assert "Traceback" not in done.output, done.output
    return done


def invoke(command, *arguments):
    """Run a command in this process, and return its output. A HistocoverError is raised."""
    words = [command, *map(str, arguments)]
    done = CliRunner().invoke(build_app([command]), words, catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.output


def converted(command, source, *options, output=None):
    """The raster that a command makes of another."""
    output = output or source.with_name("out.tif")
    invoke(command, source, output, *options)
    return output


def stack_of(bands, texture=False):
    layers = tuple(Layer(name, Encoding()) for name in bands.split())
    return Stack((Optical(layers), *[Texture(layers[0].name, 9, "sliding")] * texture))
