"""The conda file and the lock file agree with pyproject.toml."""

import tomllib

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from runs import CHECKOUT

PROJECT = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]


def test_the_conda_file_lists_the_same_dependencies():
    environment = yaml.safe_load((CHECKOUT / "envs" / "environment.yaml").read_text())
    *from_conda, last = environment["dependencies"]
    also = ["python" + PROJECT["requires-python"], "pip", "libgdal-jp2openjpeg", "libgdal-netcdf"]
    assert sorted([*from_conda, *last["pip"]]) == sorted([*PROJECT["dependencies"], *also])


def test_the_lock_file_pins_every_dependency_within_its_bounds():
    pins = list(map(Requirement, (CHECKOUT / "envs/requirements.lock").read_text().splitlines()))
    extras = [each for extra in PROJECT["optional-dependencies"].values() for each in extra]
    for wanted in map(Requirement, [*PROJECT["dependencies"], *extras]):
        own = [pin for pin in pins if pin.name == canonicalize_name(wanted.name)]
        assert own, wanted
        for (exact,) in (pin.specifier for pin in own):
            assert exact.operator == "=="
            assert exact.version in wanted.specifier
