# The files that users get.


rule publish:
    input:
        settings=settings_of("publish"),
        tiles=plan.layer_tiles,
        legend=layout.LEGEND,
    output:
        raster=layout.LAYER,
    log:
        log_of("publish", "{map}_{layer}"),
    conda:
        ENVIRONMENT
    threads: needs.threads
    resources:
        mem_mb=needs.memory,
        runtime=needs.minutes,
    params:
        settings=plan.settings("publish"),
    shell:
        plan.command("publish", "{wildcards.map}_{wildcards.layer}")


rule tabulate:
    input:
        settings=settings_of("tabulate"),
        counts=plan.of_map(layout.GENERALIZED),
        legend=layout.LEGEND,
    output:
        areas=layout.AREAS,
        sidecars=layout.SIDECARS,
    log:
        log_of("tabulate", "{map}"),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=needs.memory,
        runtime=needs.minutes,
    params:
        settings=plan.settings("tabulate"),
    shell:
        plan.command("tabulate", "{wildcards.map}")


rule vectorize:
    input:
        settings=settings_of("vectorize"),
        raster=layout.LAYER.replace("{layer}", "landcover"),
        legend=layout.LEGEND,
    output:
        polygons=layout.POLYGONS,
    log:
        log_of("vectorize", "{map}"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=needs.whole_memory,
        runtime=needs.tracing_minutes,
    params:
        settings=plan.settings("vectorize"),
    shell:
        plan.command("vectorize", "{wildcards.map}")


rule change:
    input:
        settings=settings_of("change"),
        tiles=plan.tiles_at_place,
    output:
        counts=layout.CHANGE,
    log:
        log_of("change", "{place}"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=needs.memory,
        runtime=needs.minutes,
    params:
        settings=plan.settings("change"),
    shell:
        plan.command("change", "{wildcards.place}")


rule assess:
    input:
        settings=settings_of("assess"),
        tiles=plan.of_sampled_map("assess", layout.LANDCOVER, layout.GENERALIZED),
        legend=layout.LEGEND,
    output:
        assessment=layout.ASSESSMENT,
    log:
        log_of("assess"),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=needs.memory,
        runtime=needs.minutes,
    params:
        settings=plan.settings("assess"),
    shell:
        plan.command("assess")


rule summarize:
    input:
        settings=settings_of("summarize"),
        maps=plan.each("tabulate", layout.MAP),
        counts=plan.each("ingest", layout.INGESTED, layout.CLASSIFIED, layout.GENERALIZED),
        anchors=plan.each("normalize", layout.ANCHOR),
        changes=plan.each("change", layout.CHANGE),
        assessment=plan.if_planned("assess", layout.ASSESSMENT),
        published=plan.map_files,
        model=layout.MODEL,
        legend=layout.LEGEND,
    output:
        summary=layout.SUMMARY,
        legend=layout.LEGEND_CSV,
    log:
        log_of("summarize"),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=needs.memory,
        runtime=needs.minutes,
    params:
        settings=plan.settings("summarize"),
    shell:
        plan.command("summarize")


rule report:
    input:
        settings=settings_of("report"),
        maps=plan.each("tabulate", layout.MAP),
        model=layout.MODEL,
        legend=layout.LEGEND,
        summary=layout.SUMMARY,
        tiles=plan.each("ingest", layout.BANDS, layout.CLUSTERS, layout.LANDCOVER),
        texture=plan.each("texture", layout.TEXTURE),
    output:
        page=layout.REPORT,
    log:
        log_of("report"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=needs.whole_memory,
        runtime=needs.minutes,
    params:
        settings=plan.settings("report"),
    shell:
        plan.command("report")


rule deliver:
    input:
        settings=settings_of("deliver"),
        files=plan.finished_files,
    output:
        receipt=layout.DELIVERED,
    log:
        log_of("deliver"),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=needs.memory,
        runtime=needs.minutes,
    params:
        settings=plan.settings("deliver"),
    shell:
        plan.command("deliver")
