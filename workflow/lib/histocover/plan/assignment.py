"""Whether a run has parts of clusters or corrections to apply."""

from histocover.config.reference import AssignJob
from histocover.errors import HistocoverError, some_of
from histocover.model.model import Model
from histocover.plan.plan import Plan


def plan_assignment(plan: Plan, saved: Model | None) -> None:
    """Check the legend's parts and the corrections, and choose whether `assign` runs."""
    corrections, has_parts = plan.config.corrections, False
    maps = [tiled.name for tiled in plan.maps]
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
    if corrections and (unknown := sorted(set(corrections.read().maps) - {"", *maps})):
        raise HistocoverError(
            f"corrections: the field `map` of {corrections.path} has {some_of(unknown)}, which "
            f"is no map. Leave it empty, or choose from {some_of(maps, most=20)}."
        )
    plan.choices["assigned"] = bool(corrections or (has_parts and not plan.choices["taught"]))
    plan.put_stamp("corrections", corrections.files() if corrections else [])
    plan.put_settings("assign", AssignJob(corrections))
