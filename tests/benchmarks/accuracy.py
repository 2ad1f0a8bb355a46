"""`make accuracy`: every score, beside the peers. Name some parts to print only those."""

import sys
import tempfile
import time
from pathlib import Path

from threadpoolctl import threadpool_limits

from clusters import print_clusters, print_series, print_stages
from covers import measure_covers
from creeks import print_creeks
from left_out import print_left_out
from taught import print_old_maps, print_trials
from terrain import print_terrain
from years import print_years

PARTS = {
    "clusters": print_clusters,
    "stages": print_stages,
    "series": print_series,
    "labels": print_trials,
    "left-out": print_left_out,
    "old-maps": print_old_maps,
    "years": print_years,
    "covers": measure_covers,
    "creeks": print_creeks,
    "terrain": print_terrain,
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - PARTS.keys():
        sys.exit(f"There is no part {unknown.pop()}. Choose from {', '.join(PARTS)}.")
    with tempfile.TemporaryDirectory() as scratch, threadpool_limits(1):
        for name in sys.argv[1:] or PARTS:
            started = time.monotonic()
            PARTS[name](Path(scratch))
            print(f"{name} took {time.monotonic() - started:.0f} s", file=sys.stderr)
