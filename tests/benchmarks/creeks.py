"""How much of a narrow creek survives generalization, and what keeping edges does to the score."""

from unittest.mock import patch

import numpy as np
import rasterio

from common import print_table
from histocover.methods.generalization import similarity
from in_process import Ingested, generalized
from painted_creeks import KINDS, painted, survival
from sets import LABELLED, SCORE, SITES, for_each, imagery, labelled_as, labels_of

WATER = ("water", "subtidal haline")
DISTANCES = (3, 4, 5, 6, 8)


def generalized_maps(model, clusters):
    """By the paper's method, keeping edges, and keeping them at each of DISTANCES."""
    maps = [generalized(model, clusters, edges) for edges in ("smooth", "keep")]
    for distance in DISTANCES:
        with patch.object(similarity, "_APART", distance):
            maps.append(generalized(model, clusters))
    return maps


def creek_survival(folder, scratch, seeds):
    """(maps, kinds): the `survival` of creeks that are painted through a labelled set."""
    scene = scratch / f"{folder.name}-creeks.tif"
    with rasterio.open(folder / "scene.tif") as source:
        bands, creeks = painted(source.read(masked=True), labelled_as(folder, WATER))
        with rasterio.open(scene, "w", **source.profile) as copy:
            copy.write(bands.data)
            copy.descriptions = source.descriptions
    shares = [
        [survival(creeks, clusters, each) for each in generalized_maps(model, clusters)]
        for model, clusters in Ingested(scratch, scenes=[scene]).fits(seeds)
    ]
    return np.mean(shares, axis=0)


def scores(folder, scratch, seeds):
    """(maps, 2): the accuracy and macro F1 of a set as it is."""
    labels, fits = labels_of(folder), Ingested(scratch, **imagery(folder)).fits(seeds)
    found = [[SCORE["score"](each, labels) for each in generalized_maps(*fit)] for fit in fits]
    return np.mean(found, axis=0)


def print_creeks(scratch, seeds=(0, 1, 2)):
    sets = [*LABELLED, *SITES]
    wet = [folder for folder in sets if labelled_as(folder, WATER).any()]
    found = for_each(wet, lambda folder: creek_survival(folder, scratch, seeds))
    shares = {folder.name: own for folder, own in zip(wet, found, strict=True)}
    shares["Mean"] = np.mean(list(shares.values()), axis=0)
    header = ["Creeks", "smooth", "keep", *(f"keep at {distance}" for distance in DISTANCES)]
    print_table(header, [[name, *(f"{s:.1%}" for s in v.mean(1))] for name, v in shares.items()])
    kinds = [f"{course}, {width} px" for course, width in KINDS]
    print_table(kinds, [[f"{share:.1%}" for share in shares["Mean"][1]]])

    by_set = for_each(sets, lambda folder: scores(folder, scratch, seeds))
    found = {folder.name: own for folder, own in zip(sets, by_set, strict=True)}
    for kind, folders in (("labelled", LABELLED), ("sites", SITES)):
        found[f"Mean of {kind}"] = np.mean([found[f.name] for f in folders], axis=0)
    rows = [[name, *(f"{a:.3f} / {f1:.3f}" for a, f1 in row)] for name, row in found.items()]
    print_table(["Accuracy / macro F1", *header[1:]], rows)
