"""A plan: the scenes, maps and tiles of a run, its choices, and each script's settings.

It names no job. Each part is a file that rules take as an input, and that gets a new time only
when it changes, so Snakemake works out what is due.
"""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from histocover.config.root import Config
from histocover.errors import HistocoverError
from histocover.files import digest, plain
from histocover.plan import code
from histocover.plan.fitting import FeatureSpecification
from histocover.plan.footprints import Footprints
from histocover.plan.output import work_folder
from histocover.plan.output.results import Manifest, Results
from histocover.plan.output.versions import Versions
from histocover.plan.output.work_folder import RECEIPT, RUN, Row, Run, write_if_changed
from histocover.plan.series import Series
from histocover.plan.tiling import PlannedMap
from histocover.report.summary import Part
from histocover.stack.scenes import SceneRecord

# Their settings name the inputs only to list them, or to keep from overwriting them.
_READ_NO_INPUT = ("summarize", "copy_results")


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
    series: list[Series]
    warnings: list[str]
    versions: Versions
    choices: dict[str, bool] = field(default_factory=dict)
    """Which optional steps the run has. Each is also the file plan/choices/NAME.json."""
    followers: list[str] = field(default_factory=list)
    """The keys of the maps that follow another."""
    destriped: list[str] = field(default_factory=list)
    files: dict[str, tuple[bytes, str]] = field(default_factory=dict)
    """By their place in the work folder: the content, and a version that no path enters."""
    results: dict[str, str] = field(default_factory=dict)
    """Each file of the output, and the work file that it is a copy of."""

    @property
    def listed(self) -> list[SceneRecord]:
        return self.footprints.listed

    @property
    def baselines(self) -> list[PlannedMap]:
        """The maps that follow no other, to which the model is fitted."""
        names = {series.baseline for series in self.series}
        return [tiled for tiled in self.maps if tiled.name in names]

    @property
    def tiles(self) -> list[Row]:
        """Those of all maps."""
        return [row for tiled in self.maps for row in tiled.rows]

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

    def put_settings(self, name: str, settings: Any, script: str = "") -> None:
        """Write plan/settings/NAME.json. It changes with the script's code, but not with paths.

        It also lists the user's files that the settings name, which the job checks after reading.
        """
        paths: list[Path] = []
        without_paths = json.dumps(plain(settings, "python"), default=lambda p: paths.append(p))
        version = digest(code.code_hash(script or name), without_paths)
        named = () if name in _READ_NO_INPUT or not paths else self._with_companions(paths)
        watched = [self.versions.watched(file) for file in named]
        stored = {"version": version, "content": plain(settings), "watched": watched}
        self.put(f"plan/settings/{name}.json", stored, version)

    def put_stamp(self, name: str, files: Iterable[Path]) -> None:
        """Write plan/inputs/NAME.json. It changes with these files, but not if they only move."""
        checksums = [(file, self.versions.checksum(file)) for file in files]
        version = digest([checksum for _, checksum in checksums])
        self.put(f"plan/inputs/{name}.json", {"version": version, "files": checksums}, version)

    def _with_companions(self, paths: list[Path]) -> list[Path]:
        """Those of the inputs, and the files beside them such as a shapefile's table."""
        config, files = self.config, set(paths) & set(self.other_inputs)
        for entry in filter(None, [*config.label_files, config.reference, config.corrections]):
            files.update(entry.files() if entry.path in paths else ())
        return sorted(files)

    def check_output(self) -> None:
        """Refuse an output that is a file, or in which a run would overwrite an input."""
        output = self.config.output.resolve()
        if output.exists() and not output.is_dir():
            raise HistocoverError(f"output: {output} is a file. Give a folder.")
        scenes = (Path(file) for record in self.listed for file in record.scene.files)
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
        for choice, is_made in self.choices.items():
            self.put(f"plan/choices/{choice}.json", is_made)
        for stage in code.stages():
            if f"plan/settings/{stage}.json" not in self.files:
                self.put_settings(stage, None)
        versions = {name: version for name, (_, version) in self.files.items()}
        fingerprint = digest(versions, code.rules_hash())
        delivery = Results(output, [*self.results], self.other_inputs, fingerprint)
        self.put_settings("copy_results", delivery)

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
        run = Run(
            choices=self.choices,
            maps=[tiled.key for tiled in self.maps],
            followers=self.followers,
            tiles=len(self.tiles),
            layers=len(stack.optical.layers),
            groups=[*stack.stored_groups],
            destriped=self.destriped,
            results=self.results,
            supplied=supplied,
            up_to_date=up_to_date,
        )
        write_if_changed(work / RUN, json.dumps(plain(run)).encode())
        return work
