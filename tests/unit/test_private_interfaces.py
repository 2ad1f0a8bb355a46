"""The private parts of numba, rasterio and Snakemake that we use work, and each has one home."""

import ast
import pkgutil
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
import rasterio.shutil
from numba.core.caching import FunctionCache
from numba.core.errors import NumbaError
from packaging.requirements import Requirement

from helpers import UTM
from histocover.errors import HistocoverError
from histocover.launch import internals
from histocover.methods import compiled
from histocover.raster.write_faults import checked
from runs import CHECKOUT

PRELOAD = """
import sys
from histocover.methods.compiled import load_compiler
before = set(sys.modules)
load_compiler()
assert any(name.startswith("numba.") for name in set(sys.modules) - before)
"""


def dotted_names(path):
    """What a file imports or reaches by attribute, and strings that could name a submodule."""
    for node in ast.walk(ast.parse(path.read_text())):
        match node:
            case ast.Import(names):
                yield from (f"{alias.name}." for alias in names)
            case ast.ImportFrom(module, names):
                yield from (f"{module}.{alias.name}" for alias in names)
            case ast.Attribute():
                yield ast.unparse(node)
            case ast.Constant(str(text)) if re.fullmatch(r"[\w.]+", text):
                yield text


@pytest.mark.parametrize(
    ("pattern", "home"),
    [
        (r"(numba|llvmlite)\.", ["compiled.py", "lanes.py"]),
        (r"rasterio(\.\w+)*\._[a-z]", ["write_faults.py"]),
    ],
)
def test_only_their_own_modules_use_them(pattern, home):
    paths = [path for top in ("workflow", "scripts") for path in (CHECKOUT / top).rglob("*.py")]
    users = [p.name for p in paths if any(re.match(pattern, name) for name in dotted_names(p))]
    assert sorted(users) == home


@pytest.mark.parametrize("package", ["numba", "llvmlite", "rasterio"])
def test_their_packages_have_an_upper_bound(package):
    declared = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]["dependencies"]
    (wanted,) = (each for each in map(Requirement, declared) if each.name == package)
    assert "<" in {bound.operator for bound in wanted.specifier}


@pytest.mark.parametrize(
    "package",
    [
        "snakemake",
        "snakemake-executor-plugin-slurm",
        "snakemake-executor-plugin-slurm-jobstep",
        "snakemake-interface-executor-plugins",
    ],
)
def test_snakemake_and_its_plugins_are_capped_at_the_tested_minor_version(package):
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]
    declared = map(Requirement, project["dependencies"] + project["optional-dependencies"]["slurm"])
    (wanted,) = (requirement for requirement in declared if requirement.name == package)
    lock = (CHECKOUT / "envs/requirements.lock").read_text()
    major, minor = map(int, re.search(rf"^{package}==(\d+)\.(\d+)", lock, re.MULTILINE).groups())
    assert f"<{major}.{minor + 1}" in map(str, wanted.specifier)


def test_the_list_of_snakemakes_private_parts_is_whole():
    listed = set(re.findall(r"^    (\S+)$", internals.__doc__, re.MULTILINE))
    paths = [path for top in ("workflow", "scripts") for path in (CHECKOUT / top).rglob("*.py")]
    used = {
        name for path in paths for name in dotted_names(path) if re.match(r"snakemake\w*\.", name)
    }
    used.discard("snakemake.log")
    code = Path(internals.__file__).read_text().split('"""', 2)[2]
    used |= set(re.findall(r"workflow(?:\.\w+)+", code))
    patches = Path(internals.__file__).with_name("slurm.py").read_text()
    used |= {f"Executor.{name}" for name in re.findall(r'\(\w+, "(\w+)", _\w+\)', patches)}
    assert used == listed
    for name in (name for name in listed if name.startswith("snakemake")):
        pkgutil.resolve_name(":".join(name.rsplit(".", 1)))
    for path in (CHECKOUT / "workflow/Snakefile", *CHECKOUT.glob("workflow/rules/*.smk")):
        assert not re.search(r"\bworkflow\.\w", path.read_text()), path


USES_WORKFLOW = """
from histocover.launch.internals import Workflow

ours = Workflow(workflow)
ours.ignore_prefix()
ours.on_success(lambda: print("SUCCESS"))
print("READ", ours.is_module, ours.is_main_process, ours.is_on_a_node, ours.memory_limit)
print("ASKED", ours.uses_conda, ours.is_dry_run(), ours.config_sources()[1])

def probe(wildcards, output):
    ours.rerun_incomplete()
    ours.forget(["first"])
    print("GRAPH", ours.local_cores(), ours.is_forced(), ours.logs_before(output[0]))

rule last:
    input: "second"
    output: touch("last")
    params: probe

rule second:
    input: "first"
    output: touch("second")
    log: "a.log"

rule first:
    output: touch("first")
    log: "b.log"
"""


def test_snakemakes_workflow_object_answers_as_we_expect(tmp_path):
    (tmp_path / "Snakefile").write_text(USES_WORKFLOW)
    options = ["--cores", "2", "--forceall", "--resources", "mem_mb=900", "--config", "size=1"]
    command = [sys.executable, "-m", "snakemake", *options]
    assert set(subprocess.check_output(command, cwd=tmp_path, text=True).splitlines()) == {
        "READ False True False 900",
        "ASKED False False {'size': 1}",
        "GRAPH 2 True ['b.log', 'a.log']",
        "SUCCESS",
    }


def test_numba_has_the_cache_methods_that_we_replace_and_call():
    """test_compiled.py shows that a kernel goes through them."""
    assert {"load_overload", "_load_overload", "save_overload"} <= set(dir(FunctionCache))


def test_an_inner_step_is_compiled_without_the_runtime():
    compiled.inner(lambda x: x + 1).compile("(int64,)")
    with pytest.raises(NumbaError, match="NRT"):
        compiled.inner(lambda size: np.empty(size).size).compile("(int64,)")


def test_the_compiler_can_be_loaded_early():
    subprocess.run([sys.executable, "-c", PRELOAD], check=True)


def test_an_unwrapped_error_of_gdal_is_reported(tmp_path):
    source, copy = tmp_path / "source.tif", tmp_path / "copy.tif"
    rasterio.open(source, "w", "GTiff", 2, 2, 1, transform=UTM, dtype="uint8").close()
    with pytest.raises(HistocoverError, match="Cannot write") as failure, checked(copy):
        rasterio.shutil.copy(source, tmp_path / "absent" / "copy.tif", driver="GTiff")
    # Once this fails, rasterio wraps these errors and write_faults.py needs no private class.
    assert not isinstance(failure.value.__cause__, rasterio.errors.RasterioError)
