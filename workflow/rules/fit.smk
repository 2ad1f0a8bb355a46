# Counting pixels, and fitting the model to the counts. A saved model skips these.


rule histogram:
    input:
        settings=settings_of("histogram"),
        tile=layout.TILE,
        encodings=layout.ENCODINGS,
        bands=layout.BANDS,
        texture=plan.if_planned("texture", layout.TEXTURE),
    output:
        counts=layout.HISTOGRAMS,
    log:
        log_of("histogram", "{tile}"),
    group:
        "read"
    conda:
        ENVIRONMENT
    threads: needs.threads
    resources:
        mem_mb=needs.memory,
        runtime=needs.minutes,
    params:
        settings=plan.settings("histogram"),
    shell:
        plan.command("histogram", "{wildcards.tile}")


rule quantize:
    input:
        settings=settings_of("quantize"),
        encodings=layout.ENCODINGS,
        maps=plan.each("tabulate", layout.MAP),
        counts=plan.each("ingest", layout.HISTOGRAMS, layout.INGESTED),
    output:
        levels=layout.LEVELS,
    log:
        log_of("quantize"),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=needs.memory,
        runtime=needs.minutes,
    params:
        settings=plan.settings("quantize"),
    shell:
        plan.command("quantize")


rule cube:
    input:
        settings=settings_of("cube"),
        tile=layout.TILE,
        encodings=layout.ENCODINGS,
        bands=layout.BANDS,
        texture=plan.if_planned("texture", layout.TEXTURE),
        levels=layout.LEVELS,
    output:
        cube=layout.CUBE,
    log:
        log_of("cube", "{tile}"),
    conda:
        ENVIRONMENT
    threads: needs.threads
    resources:
        mem_mb=needs.memory,
        runtime=needs.minutes,
    params:
        settings=plan.settings("cube"),
    shell:
        plan.command("cube", "{wildcards.tile}")


rule cluster:
    input:
        settings=settings_of("cluster"),
        encodings=layout.ENCODINGS,
        cubes=plan.each("cube", layout.CUBE),
        levels=layout.LEVELS,
        baseline=plan.if_planned("baseline", layout.BASELINE),
    output:
        model=layout.MODEL,
    log:
        log_of("cluster"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=needs.whole_memory,
        runtime=needs.minutes,
    params:
        settings=plan.settings("cluster"),
    shell:
        plan.command("cluster")
