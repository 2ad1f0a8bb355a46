# The feature stack of each tile.


rule ingest:
    """Put the scenes' bands on a tile, as a mosaic or a composite of each period."""
    input:
        "<work>/plan/choices/normalized.json",
        "<work>/plan/choices/clipped.json",
        tile=TILE,
        scenes=each(TILE, "<work>/plan/scenes/{scene}.json"),
        destriping=plan.destriped(TILE, "<work>/scenes/{scene}/destriping.npz"),
        matching=when("normalized", each(TILE, "<work>/scenes/{scene}/matching.npz")),
        region=when("clipped", "<work>/plan/region.wkb"),
        bands="<work>/fit/bands.json",
        settings="<work>/plan/settings/ingest.json",
    output:
        layers="<work>/tiles/{map}/{tile}/bands.tile",
        sources="<work>/tiles/{map}/{tile}/sources.tile",
        coverage="<work>/tiles/{map}/{tile}/coverage.json",
    log:
        "<logs>/ingest/{map}_{tile}.log",
    group:
        "read"
    conda:
        "../../envs/environment.yaml"
    threads: needs.threads
    resources:
        mem_mb=needs.memory,
        runtime=needs.minutes,
    params:
        lists=plan.file_lists,
    shell:
        f"{STAGE} ingest "
        "--tile {input.tile:q} --scenes {params.lists[scenes]:q} "
        "--destriping {params.lists[destriping]:q} --matching {params.lists[matching]:q} "
        "--region {input.region:q} --bands {input.bands:q} --settings {input.settings:q} "
        "--layers {output.layers:q} --sources {output.sources:q} --coverage {output.coverage:q} "
        "--threads {threads} --log {log:q}"


# A rule such as `elevation` for each band group whose layers are stored.
for group in plan.run.groups:

    rule:
        """Add the layers of one band group, such as height and slope, to a tile's stack."""
        name:
            group
        input:
            f"<work>/plan/inputs/{group}.json",
            bands="<work>/tiles/{map}/{tile}/bands.tile",
            settings=f"<work>/plan/settings/{group}.json",
        output:
            layers=f"<work>/tiles/{{map}}/{{tile}}/{group}.tile",
            filled=f"<work>/tiles/{{map}}/{{tile}}/{group}.json",
        log:
            f"<logs>/{group}/{{map}}_{{tile}}.log",
        group:
            "read"
        conda:
            "../../envs/environment.yaml"
        threads: needs.threads
        resources:
            mem_mb=needs.memory,
            runtime=needs.minutes,
        shell:
            f"{STAGE} derive "
            "--bands {input.bands:q} --settings {input.settings:q} --layers {output.layers:q} "
            "--filled {output.filled:q} --threads {threads} --log {log:q}"
