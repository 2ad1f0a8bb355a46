"""The peers that come from Debian."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

PEERS = Path(__file__).parent / "peers"
_PACKAGES = {
    "grass": "grass-core",
    "otbcli_ClassificationMapRegularization": "otb-bin",
    "gdal_sieve.py": "gdal-bin python3-gdal",
}


def find_or_install():
    lacking = " ".join(name for tool, name in _PACKAGES.items() if not shutil.which(tool))
    command = f"apt-get update && apt-get install --yes --no-install-recommends {lacking}"
    if lacking and (os.geteuid() or not shutil.which("apt-get")):
        sys.exit(f"Some peers are missing. On Debian, run as root: {command}")
    if lacking:
        subprocess.run(command, shell=True, check=True)


def grass(job, source, *more):
    return ["grass", "--tmp-location", source, "--exec", PEERS / "grass.sh", job, source, *more]
