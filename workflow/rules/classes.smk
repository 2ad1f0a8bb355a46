# From the model to a clean map.


rule classify:
    input:
        settings=settings_of("classify"),
        tile=layout.TILE,
        bands=layout.BANDS,
        texture=plan.if_planned("texture", layout.TEXTURE),
        model=layout.MODEL,
    output:
        clusters=layout.CLUSTERS,
        counts=layout.CLASSIFIED,
    log:
        log_of("classify", "{tile}"),
    conda:
        ENVIRONMENT
    threads: needs.threads
    resources:
        mem_mb=needs.memory,
        runtime=needs.minutes,
    params:
        settings=plan.settings("classify"),
    shell:
        plan.command("classify", "{wildcards.tile}")


rule legend:
    input:
        settings=settings_of("legend"),
        model=layout.MODEL,
        clusters=plan.of_sampled_map("legend", layout.CLUSTERS),
    output:
        legend=layout.LEGEND,
    log:
        log_of("legend"),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=needs.memory,
        runtime=needs.minutes,
    params:
        settings=plan.settings("legend"),
    shell:
        plan.command("legend")


rule generalize:
    input:
        settings=settings_of("generalize"),
        clusters=plan.neighbours,
        legend=layout.LEGEND,
    output:
        landcover=layout.LANDCOVER,
        counts=layout.GENERALIZED,
    log:
        log_of("generalize", "{tile}"),
    conda:
        ENVIRONMENT
    threads: needs.threads
    resources:
        mem_mb=needs.memory,
        runtime=needs.minutes,
    params:
        settings=plan.settings("generalize"),
    shell:
        plan.command("generalize", "{wildcards.tile}")
