"""A plan: every job of a run, and all that each needs to know."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from histocover.config.root import Config
from histocover.errors import HistocoverError
from histocover.files import digest, plain
from histocover.plan.code import code_hash
from histocover.plan.fitting import FeatureSpecification
from histocover.plan.footprints import Footprints
from histocover.plan.output import work_folder
from histocover.plan.output.results import Manifest, Results
from histocover.plan.output.versions import Versions
from histocover.plan.output.work_folder import RECEIPT, RUN, Run, write_if_changed
from histocover.plan.tiling import PlannedMap
from histocover.report.summary import Part
from histocover.stack.scenes import SceneRecord

ONCE = ["run"]
"""The target of a rule that runs once."""


@dataclass
class Plan:
    config: Config
    """With the files that its searches found."""
    typed: Config
    """As the user gave it."""
    credits: list[Part]
    fit: FeatureSpecification
    footprints: Footprints
    periods: dict[str, int]
    """That of each scene, by its key."""
    maps: list[PlannedMap]
    warnings: list[str]
    versions: Versions
    jobs: dict[str, list[str]] = field(default_factory=dict)
    files: dict[str, tuple[bytes, str]] = field(default_factory=dict)
    """By their place in the work folder: the content, and a version that no path enters."""
    results: dict[str, str] = field(default_factory=dict)

    @property
    def listed(self) -> list[SceneRecord]:
        return self.footprints.listed

    @property
    def tiles(self) -> list[str]:
        return [tile.name for each in self.maps for tile in each.tiles.values()]

    @property
    def other_inputs(self) -> list[Path]:
        """The files that a run reads besides its scenes."""
        config = self.config
        files = [config.model, config.legend, config.grid.region]
        others = filter(None, [config.reference, config.corrections])
        for samples in (*config.label_files, *others):
            files += samples.files()
        files += [file for group in self.fit.space.stack.derived for file in group.files()]
        return [file for file in files if isinstance(file, Path) and file.is_file()]

    def put(self, name: str, value: Any, version: str | None = None) -> None:
        """Outside plan/, this supplies a file that a rule would otherwise make."""
        content = value if isinstance(value, bytes) else f"{json.dumps(plain(value))}\n".encode()
        self.files[name] = content, version or digest(content.decode("latin-1"))

    def add(
        self,
        rule: str,
        targets: list[str],
        settings: Any = None,
        also: Any = None,
        script: str = "",
    ) -> None:
        """A change in the settings, in `also` or in the script's code makes the jobs run again."""
        if targets:
            script = "derive" if rule in self.fit.space.stack.stored_groups else script or rule
            version = digest(code_hash(script), self.versions.portable(settings), also)
            self.jobs[rule] = targets
            stored = {"version": version, "content": plain(settings)}
            self.put(f"plan/settings/{rule}.json", stored, version)

    def check_output(self) -> None:
        output = self.config.output.resolve()
        if output.exists() and not output.is_dir():
            raise HistocoverError(f"output: {output} is a file. Give a folder.")
        scenes = (Path(file) for each in self.listed for file in each.scene.files)
        for file in (*scenes, *self.other_inputs):
            real = file.resolve()
            for folder in (output / "work", output / "logs", output / "maps"):
                if real.is_relative_to(folder):
                    raise HistocoverError(
                        f"output: the input {file} lies in {folder}, which a run rewrites. "
                        "Move the input, or choose another output."
                    )

    def write(self) -> Path:
        """Return the work folder, which is ours from now on."""
        self.check_output()
        output = self.config.output.resolve()
        work = output / "work"
        work_folder.claim(output)
        earlier, before = work_folder.earlier_run(work), Manifest.read(output)
        fingerprint = digest({name: version for name, (_, version) in self.files.items()})
        self.add(
            "copy_results", ONCE, Results(output, [*self.results], self.other_inputs, fingerprint)
        )

        results = [output / name for name in before.files]
        whole = all(file.is_file() and file.stat().st_size for file in results)
        up_to_date = whole and before.fingerprint == fingerprint
        if not (up_to_date and earlier):
            (work / RECEIPT).unlink(missing_ok=True)
            work_folder.record_times(work, {})
        supplied = [name for name in self.files if not name.startswith("plan/")]
        # A file that a saved model supplied must not pass for the result of a fit.
        for name in set(earlier.supplied if earlier else ()) - set(supplied):
            (work / name).unlink(missing_ok=True)
        for name, (content, version) in self.files.items():
            write_if_changed(work / name, content, version)
        self.versions.save()
        stack = self.fit.space.stack
        shape = len(stack.optical.layers), [*stack.stored_groups], bool(self.footprints.region)
        run = Run(self.jobs, *shape, self.results, supplied, up_to_date)
        write_if_changed(work / RUN, json.dumps(plain(run)).encode())
        return work
