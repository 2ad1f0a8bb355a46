# The files that users get. They wait in staged/ until all are whole.


rule publish:
    """Write a raster of a map as a Cloud Optimized GeoTIFF."""
    input:
        "<work>/plan/choices/taught.json",
        ROLE,
        MAP,
        tiles=raster_tiles,
        legend="<work>/fit/legend.json",
        settings="<work>/plan/settings/publish.json",
    output:
        raster="<work>/staged/maps/{map}/{raster}.tif",
    log:
        "<logs>/publish/{map}_{raster}.log",
    conda:
        "../../envs/environment.yaml"
    threads: needs.shared_threads
    resources:
        mem_mb=needs.memory,
        runtime=needs.minutes,
    params:
        lists=plan.file_lists,
    shell:
        f"{STAGE} publish "
        "--tiles {params.lists[tiles]:q} --legend {input.legend:q} --settings {input.settings:q} "
        "--raster {output.raster:q} --threads {threads} --log {log:q}"


rule publish_composite:
    """Write a map's bands by period, and its count of clear dates."""
    input:
        MAP,
        bands=each(MAP, "<work>/tiles/{map}/{tile}/bands.tile"),
        sources=each(MAP, "<work>/tiles/{map}/{tile}/sources.tile"),
        settings="<work>/plan/settings/publish_composite.json",
    output:
        raster="<work>/staged/maps/{map}/composite.tif",
    log:
        "<logs>/publish_composite/{map}.log",
    conda:
        "../../envs/environment.yaml"
    threads: needs.threads
    resources:
        mem_mb=needs.memory,
        runtime=needs.minutes,
    params:
        lists=plan.file_lists,
    shell:
        f"{STAGE} publish_composite "
        "--bands {params.lists[bands]:q} --sources {params.lists[sources]:q} "
        "--settings {input.settings:q} --raster {output.raster:q} --threads {threads} "
        "--log {log:q}"


rule tabulate:
    """Write a map's areas, and the names of its classes and clusters for a GIS."""
    input:
        MAP,
        counts=each(MAP, "<work>/tiles/{map}/{tile}/generalized.npz"),
        classified=each(MAP, "<work>/tiles/{map}/{tile}/classified.npz"),
        legend="<work>/fit/legend.json",
        settings="<work>/plan/settings/tabulate.json",
    output:
        areas="<work>/staged/maps/{map}/areas.csv",
        categories="<work>/staged/maps/{map}/landcover.tif.aux.xml",
        style="<work>/staged/maps/{map}/landcover.qml",
        cluster_categories="<work>/staged/maps/{map}/clusters.tif.aux.xml",
        cluster_style="<work>/staged/maps/{map}/clusters.qml",
    log:
        "<logs>/tabulate/{map}.log",
    priority: 1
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
        f"{STAGE} tabulate "
        "--counts {params.lists[counts]:q} --classified {params.lists[classified]:q} "
        "--legend {input.legend:q} --settings {input.settings:q} --areas {output.areas:q} "
        "--categories {output.categories:q} --style {output.style:q} "
        "--cluster_categories {output.cluster_categories:q} "
        "--cluster_style {output.cluster_style:q} --log {log:q}"


rule vectorize:
    """Trace a map's regions as polygons."""
    input:
        raster="<work>/staged/maps/{map}/landcover.tif",
        legend="<work>/fit/legend.json",
        settings="<work>/plan/settings/vectorize.json",
    output:
        polygons="<work>/staged/maps/{map}/landcover.gpkg",
    log:
        "<logs>/vectorize/{map}.log",
    conda:
        "../../envs/environment.yaml"
    threads: 1
    resources:
        mem_mb=needs.whole_memory,
        runtime=needs.tracing_minutes,
    shell:
        f"{STAGE} vectorize "
        "--raster {input.raster:q} --legend {input.legend:q} --settings {input.settings:q} "
        "--polygons {output.polygons:q} --log {log:q}"


rule assess:
    """Compare the map with the reference samples."""
    input:
        "<work>/plan/inputs/reference.json",
        "<work>/plan/inputs/labels.json",
        REFERENCE_TILES,
        tiles=each(REFERENCE_TILES, "<work>/tiles/{map}/{tile}/landcover.tile"),
        counts=each(REFERENCE_TILES, "<work>/tiles/{map}/{tile}/generalized.npz"),
        legend="<work>/fit/legend.json",
        training=when("learned", "<work>/fit/training.json"),
        settings="<work>/plan/settings/assess.json",
    output:
        assessment="<work>/fit/assessment.json",
    log:
        "<logs>/assess.log",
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
        f"{STAGE} assess "
        "--tiles {params.lists[tiles]:q} --counts {params.lists[counts]:q} "
        "--legend {input.legend:q} --training {input.training:q} --settings {input.settings:q} "
        "--assessment {output.assessment:q} --log {log:q}"


rule summarize:
    """Gather every figure of the run, and write the legend to edit."""
    input:
        "<work>/plan/inputs/all.json",
        ALL_TILES,
        coverage=each(ALL_TILES, "<work>/tiles/{map}/{tile}/coverage.json"),
        filled=each(ALL_TILES, *FILLED),
        evidence=when("normalized", each(ALL_SCENES, "<work>/scenes/{scene}/evidence.json")),
        classified=each(ALL_TILES, "<work>/tiles/{map}/{tile}/classified.npz"),
        assigned=when("assigned", each(ALL_TILES, "<work>/tiles/{map}/{tile}/corrected.npz")),
        generalized=each(ALL_TILES, "<work>/tiles/{map}/{tile}/generalized.npz"),
        changes=each(COMPARED_TILES, "<work>/{kind}/{before}/{after}/{tile}/counts.npz"),
        mapped=each(ALL_PAIRS, "<work>/{kind}/{before}/{after}/figures.json"),
        years=[f"<work>/years/{key}.json" for key in plan.run.followers],
        model="<work>/fit/model.json",
        legend="<work>/fit/legend.json",
        naming="<work>/fit/naming.json",
        learning=when("learned", "<work>/fit/learning.json"),
        assessment=when("assessed", "<work>/fit/assessment.json"),
        settings="<work>/plan/settings/summarize.json",
    output:
        summary="<work>/staged/summary.json",
        table="<work>/staged/legend.csv",
    log:
        "<logs>/summarize.log",
    priority: 1
    localrule: True
    conda:
        "../../envs/environment.yaml"
    threads: 1
    resources:
        mem_mb=needs.memory,
        runtime=needs.minutes,
    params:
        lists=plan.file_lists,
        logs=plan.earlier_logs,
    shell:
        f"{STAGE} summarize "
        "--coverage {params.lists[coverage]:q} --filled {params.lists[filled]:q} "
        "--evidence {params.lists[evidence]:q} --classified {params.lists[classified]:q} "
        "--assigned {params.lists[assigned]:q} --generalized {params.lists[generalized]:q} "
        "--changes {params.lists[changes]:q} --mapped {params.lists[mapped]:q} "
        "--years {params.lists[years]:q} "
        "--model {input.model:q} --legend {input.legend:q} --naming {input.naming:q} "
        "--learning {input.learning:q} --assessment {input.assessment:q} "
        "--settings {input.settings:q} --logs {params.logs:q} --summary {output.summary:q} "
        "--table {output.table:q} --log {log:q}"


rule report:
    """Build the page that shows the maps and the evidence for them."""
    input:
        summary="<work>/staged/summary.json",
        model="<work>/fit/model.json",
        legend="<work>/fit/legend.json",
        table="<work>/staged/legend.csv",
        stacks=each(ALL_TILES, *STACK),
        sources=each(ALL_TILES, "<work>/tiles/{map}/{tile}/sources.tile"),
        clusters=each(ALL_TILES, unless_following(CLASSES)),
        landcover=each(ALL_TILES, "<work>/tiles/{map}/{tile}/landcover.tile"),
        settings="<work>/plan/settings/report.json",
    output:
        page="<work>/staged/report.html",
    log:
        "<logs>/report.log",
    priority: 1
    conda:
        "../../envs/environment.yaml"
    threads: 1
    resources:
        mem_mb=needs.whole_memory,
        runtime=needs.minutes,
    params:
        lists=plan.file_lists,
    shell:
        f"{STAGE} report "
        "--summary {input.summary:q} --model {input.model:q} --legend {input.legend:q} "
        "--table {input.table:q} --stacks {params.lists[stacks]:q} "
        "--sources {params.lists[sources]:q} --clusters {params.lists[clusters]:q} "
        "--landcover {params.lists[landcover]:q} --settings {input.settings:q} "
        "--page {output.page:q} --log {log:q}"


rule copy_results:
    """Copy the finished files into the output together."""
    input:
        files=[f"<work>/{file}" for file in plan.run.results.values()],
        settings="<work>/plan/settings/copy_results.json",
    output:
        receipt="<work>/copied.json",
    log:
        "<logs>/copy_results.log",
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
        f"{STAGE} copy_results "
        "--files {params.lists[files]:q} --settings {input.settings:q} "
        "--receipt {output.receipt:q} --log {log:q}"
