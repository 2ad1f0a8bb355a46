"""Copies the finished files into the output together, and keeps any that the user has edited."""

from pathlib import Path

from histocover.files import save
from histocover.launch.jobs.stage import run_stage
from histocover.plan.output.results import Results, copy_results


def main(files: list[Path], receipt: Path, settings: Results) -> None:
    copy_results(files, settings)
    save(receipt, settings.fingerprint)


if __name__ == "__main__":
    run_stage(main)
