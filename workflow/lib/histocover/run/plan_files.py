"""Putting a plan on disk. Only files that differ are written, so only their jobs run again."""

import contextlib
import json
from pathlib import Path
from typing import Any

from histocover.errors import HistocoverError
from histocover.files import atomic, digest, read_json
from histocover.run.code import code_hash
from histocover.run.draft import ONCE, Draft, other_inputs
from histocover.work import layout
from histocover.work.manifest import Manifest

_OWN_FOLDERS = ("work", "logs", "maps")


def check_output(draft: Draft) -> None:
    output = draft.config.output.resolve()
    if output.exists() and not output.is_dir():
        raise HistocoverError(f"output: {output} is a file. Give a folder.")
    for file in (*map(Path, draft.scene_files), *other_inputs(draft.config)):
        real = file.resolve()
        for folder in _OWN_FOLDERS:
            if real.is_relative_to(output / folder):
                raise HistocoverError(
                    f"output: the input {file} lies in {output / folder}, which a run rewrites. "
                    "Move the input, or choose another output."
                )


def write_plan(draft: Draft, work: Path) -> None:
    settings = {rule: _with_code(rule, own) for rule, own in draft.settings.items()}
    supplied = {name: _bytes(content) for name, content in draft.supplied.items()}
    models = [content.decode("latin-1") for content in supplied.values()]
    fingerprint, public = digest(settings, draft.files, models), _public_files(draft)
    inputs = [str(file) for file in other_inputs(draft.config)]
    delivery = {"files": public, "inputs": inputs, "fingerprint": fingerprint}
    settings["deliver"] = _with_code("deliver", delivery)

    before = Manifest.read(work.parent)
    results = [work.parent / name for name in before.files]
    whole = all(file.is_file() and file.stat().st_size for file in results)
    up_to_date = whole and before.fingerprint == fingerprint
    if not up_to_date:
        (work / layout.DELIVERED).unlink(missing_ok=True)
    # A file that a saved model supplied must not pass for the result of a fit.
    with contextlib.suppress(OSError, ValueError):
        for name in set(read_json(work / layout.RUN)["supplied"]) - supplied.keys():
            (work / name).unlink(missing_ok=True)
    run = {
        "jobs": {**draft.jobs, "deliver": ONCE},
        "bands": len(draft.fit.bands),
        "supplied": list(supplied),
        "up_to_date": up_to_date,
    }
    files = {layout.SETTINGS.format(rule=rule): own for rule, own in settings.items()}
    for name, content in {layout.RUN: run, **draft.files, **files, **supplied}.items():
        _write_if_changed(work / name, _bytes(content))


def _public_files(draft: Draft) -> dict[str, str]:
    """Each file of the output, and the work file that it is a copy of."""
    sources = (layout.MODEL, layout.LEGEND_CSV, layout.SUMMARY, layout.REPORT)
    public = {Path(source).name: source for source in sources}
    layers = ("landcover", *draft.settings["publish"]["layers"])
    patterns = [
        *(layout.LAYER.replace("{layer}", layer) for layer in layers),
        *layout.SIDECARS,
        layout.AREAS,
        *([layout.POLYGONS] if "vectorize" in draft.jobs else []),
    ]
    for each in draft.maps:
        public |= {f"maps/{each.name}/{Path(p).name}": p.format(map=each.key) for p in patterns}
    return public


def _with_code(rule: str, settings: dict[str, Any]) -> dict[str, Any]:
    return {"code": code_hash(rule), "settings": settings}


def _bytes(content: Any) -> bytes:
    if isinstance(content, bytes):
        return content
    return json.dumps(content, allow_nan=False).encode() + b"\n"


def _write_if_changed(path: Path, content: bytes) -> None:
    if not (path.is_file() and path.read_bytes() == content):
        with atomic(path) as partial:
            partial.write_bytes(content)
