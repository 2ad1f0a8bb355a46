"""Running the workflow as `histocover run` in a process of its own, and following its progress."""

import re
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from histocover.launch.jobs.stage import ERROR_MARK

_PROGRESS = re.compile(r"\[(\d+)/(\d+) jobs done\] ?(\w*)")
_LAST_LINES = 30


@dataclass
class Progress:
    active: bool = False
    done: int = 0
    total: int = 0
    stage: str = ""
    error: str = ""


def run_command(config: Path, options: Sequence[str]) -> list[str]:
    return [sys.executable, "-P", "-m", "histocover", "run", str(config.absolute()), *options]


class Runner:
    def __init__(self, config: Path, options: Sequence[str]) -> None:
        self._command = run_command(config, options)
        self._process: subprocess.Popen[str] | None = None
        self.progress = Progress()

    def start(self, on_end: Callable[[], None]) -> None:
        self._process = subprocess.Popen(
            self._command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
        )
        self.progress = Progress(active=True, stage="planning")
        threading.Thread(target=self._follow, args=[self._process, on_end], daemon=True).start()

    def stop(self) -> None:
        if self._process and self._process.poll() is None:
            self._process.terminate()
            self._process.wait()

    def _follow(self, process: "subprocess.Popen[str]", on_end: Callable[[], None]) -> None:
        progress, lines = self.progress, deque[str](maxlen=_LAST_LINES)
        with process:
            for line in process.stdout or ():
                if match := _PROGRESS.match(line):
                    progress.done, progress.total = int(match[1]), int(match[2])
                    progress.stage = match[3] or progress.stage
                else:
                    lines.append(line)
        if process.returncode:
            progress.error = "".join(lines).split(ERROR_MARK, 1)[-1].strip() or "The run stopped."
        try:
            on_end()
        finally:
            progress.active = False
