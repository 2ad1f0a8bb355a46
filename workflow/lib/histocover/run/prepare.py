"""What happens before Snakemake starts: check the config, claim the output, write the plan."""

import errno
import fcntl
import os
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from histocover.config.load import load_config
from histocover.errors import HistocoverError
from histocover.raster.access import gdal_settings
from histocover.run.plan_files import check_output, write_plan
from histocover.run.planner import draft_plan
from histocover.work import layout

_LOCK = ".lock"


def prepare(config_file: Path, overrides: Mapping[str, Any] | None = None) -> Path:
    """Plan a run and return its work folder, which is ours until this process ends."""
    config = load_config(config_file, overrides)
    with gdal_settings():
        draft = draft_plan(config)
    check_output(draft)
    output = config.output.resolve()
    _refuse_foreign_folders(output)
    _claim(output)
    work = output / "work"
    (output / "logs").mkdir(exist_ok=True)
    # No other run is alive, so a lock of Snakemake's is that of one that was killed.
    shutil.rmtree(work / ".snakemake" / "locks", ignore_errors=True)
    write_plan(draft, work)
    return work


def _refuse_foreign_folders(output: Path) -> None:
    if (output / _LOCK).exists() or (output / "work" / layout.RUN).exists():
        return
    for folder in (output / "work", output / "logs"):
        if folder.is_file() or any(folder.glob("*")):
            raise HistocoverError(
                f"output: {folder} holds files that no run wrote, and a run needs that folder for "
                "itself. Move them, or choose another output."
            )


def _claim(output: Path) -> None:
    """The system drops this lock when the process ends, however it does."""
    output.mkdir(parents=True, exist_ok=True)
    lock = os.open(output / _LOCK, os.O_RDWR | os.O_CREAT, 0o666)
    try:
        fcntl.lockf(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        # Some cluster file systems have no locks; that is no reason to refuse the run.
        if error.errno in (errno.EAGAIN, errno.EACCES):
            raise HistocoverError(
                f"Another run is writing to {output}. Wait for it, or choose another output."
            ) from None
