# From two maps that were made alone to a map of what changed.


rule change:
    """Count what each class of one map became in another, and how much unchanged ground differs."""
    input:
        before="<work>/tiles/{before}/{tile}/landcover.tile",
        after="<work>/tiles/{after}/{tile}/landcover.tile",
        bands_before="<work>/tiles/{before}/{tile}/bands.tile",
        bands_after="<work>/tiles/{after}/{tile}/bands.tile",
        legend="<work>/fit/legend.json",
        settings="<work>/plan/settings/change.json",
    output:
        counts="<work>/changes/{before}/{after}/{tile}/counts.npz",
    log:
        "<logs>/change/{before}_{after}_{tile}.log",
    conda:
        "../../envs/environment.yaml"
    threads: 1
    resources:
        mem_mb=needs.memory,
        runtime=needs.minutes,
    shell:
        f"{STAGE} change "
        "--before {input.before:q} --after {input.after:q} --bands_before {input.bands_before:q} "
        "--bands_after {input.bands_after:q} --legend {input.legend:q} "
        "--settings {input.settings:q} --counts {output.counts:q} --log {log:q}"


rule change_legend:
    """Give a class to each from-to pair that matters."""
    input:
        PAIR_TILES,
        counts=each(PAIR_TILES, "<work>/changes/{before}/{after}/{tile}/counts.npz"),
        legend="<work>/fit/legend.json",
        settings="<work>/plan/settings/change_legend.json",
    output:
        classes="<work>/changes/{before}/{after}/legend.json",
        noise="<work>/changes/{before}/{after}/noise.json",
    log:
        "<logs>/change_legend/{before}_{after}.log",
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
        f"{STAGE} change_legend "
        "--counts {params.lists[counts]:q} --legend {input.legend:q} --settings {input.settings:q} "
        "--classes {output.classes:q} --noise {output.noise:q} --log {log:q}"


rule map_change:
    """Mark where both the class and the bands changed, and apply the minimum area."""
    input:
        PAIR_NEIGHBOURS,
        before=each(PAIR_NEIGHBOURS, "<work>/tiles/{before}/{tile}/landcover.tile"),
        after=each(PAIR_NEIGHBOURS, "<work>/tiles/{after}/{tile}/landcover.tile"),
        bands_before=each(PAIR_NEIGHBOURS, "<work>/tiles/{before}/{tile}/bands.tile"),
        bands_after=each(PAIR_NEIGHBOURS, "<work>/tiles/{after}/{tile}/bands.tile"),
        classes="<work>/changes/{before}/{after}/legend.json",
        noise="<work>/changes/{before}/{after}/noise.json",
        settings="<work>/plan/settings/map_change.json",
    output:
        change="<work>/changes/{before}/{after}/{tile}/change.tile",
        counts="<work>/changes/{before}/{after}/{tile}/mapped.npz",
    log:
        "<logs>/map_change/{before}_{after}_{tile}.log",
    conda:
        "../../envs/environment.yaml"
    threads: 1
    resources:
        mem_mb=needs.memory,
        runtime=needs.minutes,
    params:
        lists=plan.file_lists,
    shell:
        f"{STAGE} map_change "
        "--before {params.lists[before]:q} --after {params.lists[after]:q} "
        "--bands_before {params.lists[bands_before]:q} --bands_after {params.lists[bands_after]:q} "
        "--classes {input.classes:q} --noise {input.noise:q} --settings {input.settings:q} "
        "--change {output.change:q} --counts {output.counts:q} --threads {threads} --log {log:q}"


rule publish_change:
    """Write a map of change as a Cloud Optimized GeoTIFF."""
    input:
        PAIR_TILES,
        tiles=each(PAIR_TILES, "<work>/changes/{before}/{after}/{tile}/change.tile"),
        legend="<work>/changes/{before}/{after}/legend.json",
        settings="<work>/plan/settings/publish.json",
    output:
        raster="<work>/staged/changes/{before}/{after}/change.tif",
    log:
        "<logs>/publish_change/{before}_{after}.log",
    conda:
        "../../envs/environment.yaml"
    threads: 1
    resources:
        mem_mb=needs.memory,
        runtime=needs.minutes,
    params:
        lists=plan.file_lists,
    shell:
        f"{STAGE} publish "
        "--tiles {params.lists[tiles]:q} --legend {input.legend:q} --settings {input.settings:q} "
        "--raster {output.raster:q} --threads {threads} --log {log:q}"


rule tabulate_change:
    """Write the areas of a map of change, and its class names for a GIS."""
    input:
        PAIR_TILES,
        counts=each(PAIR_TILES, "<work>/changes/{before}/{after}/{tile}/mapped.npz"),
        classes="<work>/changes/{before}/{after}/legend.json",
        settings="<work>/plan/settings/tabulate_change.json",
    output:
        areas="<work>/staged/changes/{before}/{after}/change.csv",
        categories="<work>/staged/changes/{before}/{after}/change.tif.aux.xml",
        style="<work>/staged/changes/{before}/{after}/change.qml",
        figures="<work>/changes/{before}/{after}/figures.json",
    log:
        "<logs>/tabulate_change/{before}_{after}.log",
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
        f"{STAGE} tabulate_change "
        "--counts {params.lists[counts]:q} --classes {input.classes:q} "
        "--settings {input.settings:q} --areas {output.areas:q} --categories {output.categories:q} "
        "--style {output.style:q} --figures {output.figures:q} --log {log:q}"
