"""Planning the job that applies the legend's parts and the corrections."""

from histocover.config.reference import AssignJob
from histocover.errors import HistocoverError, some_of
from histocover.model.model import Model
from histocover.plan.plan import Plan


def plan_assignment(plan: Plan, saved: Model | None, taught: bool) -> list[str]:
    """Return the versions of the corrections' files. A run with neither has no such job."""
    corrections, has_parts, versions = plan.config.corrections, False, []
    maps = {each.key: each.name for each in plan.maps}
    if legend := plan.config.legend:
        from histocover.labels.spreadsheet import read_table

        table = read_table(legend, ["cluster"])
        plan.warnings += table.notes
        has_parts = any(table.texts("part"))
    if has_parts and saved and not saved.cuts:
        raise HistocoverError(
            f"legend: {legend} names parts of clusters, but {plan.config.model} is a model of "
            f"format {saved.format}, which has none. Remove those rows, or remove `model` to fit a "
            "new one."
        )
    if corrections:
        if unknown := sorted(set(corrections.read().maps) - {"", *maps.values()}):
            raise HistocoverError(
                f"corrections: the field `map` of {corrections.path} has {some_of(unknown)}, which "
                f"is no map. Leave it empty, or choose from {some_of(maps.values(), most=20)}."
            )
        versions = [plan.versions.of(file) for file in corrections.files()]
    if corrections or (has_parts and not taught):
        plan.add("assign", plan.tiles, AssignJob(corrections, maps), also=[taught, versions])
    return versions
