# Counting pixels, and fitting the model to the counts. A saved model skips these.


rule histogram:
    """Count the digital numbers of each layer in a tile, and take the systematic sample."""
    input:
        stack=STACK,
        settings="<work>/plan/settings/histogram.json",
    output:
        counts="<work>/tiles/{map}/{tile}/histograms.npz",
        sample="<work>/tiles/{map}/{tile}/sample.npz",
    log:
        "<logs>/histogram/{map}_{tile}.log",
    group:
        "read"
    conda:
        "../../envs/environment.yaml"
    threads: needs.threads
    resources:
        mem_mb=needs.memory,
        runtime=needs.minutes,
    shell:
        f"{STAGE} histogram "
        "--stack {input.stack:q} --settings {input.settings:q} --counts {output.counts:q} "
        "--sample {output.sample:q} --threads {threads} --log {log:q}"


rule quantize:
    """Turn each axis into a few levels, by FHQ or regrading."""
    input:
        BASELINE_TILES,
        histograms=each(BASELINE_TILES, "<work>/tiles/{map}/{tile}/histograms.npz"),
        samples=each(BASELINE_TILES, "<work>/tiles/{map}/{tile}/sample.npz"),
        coverage=each(BASELINE_TILES, "<work>/tiles/{map}/{tile}/coverage.json"),
        settings="<work>/plan/settings/quantize.json",
    output:
        levels="<work>/fit/levels.json",
        sample="<work>/fit/sample.npz",
    log:
        "<logs>/quantize.log",
    localrule: True
    conda:
        "../../envs/environment.yaml"
    threads: 1
    resources:
        mem_mb=needs.memory,
        runtime=needs.minutes,
    params:
        lists=plan.file_lists,
    shell:
        f"{STAGE} quantize "
        "--histograms {params.lists[histograms]:q} --samples {params.lists[samples]:q} "
        "--coverage {params.lists[coverage]:q} --settings {input.settings:q} "
        "--levels {output.levels:q} --sample {output.sample:q} --log {log:q}"


rule cube:
    """Count a tile's pixels into the 3D histogram."""
    input:
        stack=STACK,
        levels="<work>/fit/levels.json",
        settings="<work>/plan/settings/cube.json",
    output:
        cube="<work>/tiles/{map}/{tile}/cube.npz",
    log:
        "<logs>/cube/{map}_{tile}.log",
    conda:
        "../../envs/environment.yaml"
    threads: needs.threads
    resources:
        mem_mb=needs.memory,
        runtime=needs.minutes,
    shell:
        f"{STAGE} cube "
        "--stack {input.stack:q} --levels {input.levels:q} --settings {input.settings:q} "
        "--cube {output.cube:q} --threads {threads} --log {log:q}"


rule cluster:
    """Choose P, and cluster the cells that hold at least P pixels."""
    input:
        BASELINE_TILES,
        cubes=each(BASELINE_TILES, "<work>/tiles/{map}/{tile}/cube.npz"),
        levels="<work>/fit/levels.json",
        sample="<work>/fit/sample.npz",
        target=when("target_sampled", "<work>/fit/target.json"),
        settings="<work>/plan/settings/cluster.json",
    output:
        model="<work>/fit/model.json",
    log:
        "<logs>/cluster.log",
    conda:
        "../../envs/environment.yaml"
    threads: 1
    resources:
        mem_mb=needs.whole_memory,
        runtime=needs.minutes,
    params:
        lists=plan.file_lists,
    shell:
        f"{STAGE} cluster "
        "--cubes {params.lists[cubes]:q} --levels {input.levels:q} --sample {input.sample:q} "
        "--target {input.target:q} --settings {input.settings:q} --model {output.model:q} "
        "--log {log:q}"
