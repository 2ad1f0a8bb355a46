# Preparing scenes and putting them on tiles.


rule destripe:
    input:
        settings=settings_of("destripe"),
        scene=layout.SCENE,
    output:
        tables=layout.DESTRIPING,
    log:
        log_of("destripe", "{scene}"),
    group:
        "scene"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=needs.memory,
        runtime=needs.minutes,
    params:
        settings=plan.settings("destripe"),
    shell:
        plan.command("destripe", "{wildcards.scene}")


rule survey:
    input:
        settings=settings_of("survey"),
        scene=plan.scene,
    output:
        counts=layout.SURVEY,
    log:
        log_of("survey", "{scene}"),
    group:
        "scene"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=needs.memory,
        runtime=needs.minutes,
    params:
        settings=plan.settings("survey"),
    shell:
        plan.command("survey", "{wildcards.scene}")


if "encode" in plan.jobs:

    rule encode:
        input:
            settings=settings_of("encode"),
            counts=plan.each("survey", layout.SURVEY),
        output:
            encodings=layout.ENCODINGS,
        log:
            log_of("encode"),
        localrule: True
        conda:
            ENVIRONMENT
        resources:
            mem_mb=needs.memory,
            runtime=needs.minutes,
        params:
            settings=plan.settings("encode"),
        shell:
            plan.command("encode")


if "baseline" in plan.jobs:

    rule baseline:
        input:
            settings=settings_of("baseline"),
            scene=plan.reference_scene,
            encodings=layout.ENCODINGS,
        output:
            anchor=layout.BASELINE,
        log:
            log_of("baseline"),
        conda:
            ENVIRONMENT
        resources:
            mem_mb=needs.whole_memory,
            runtime=needs.minutes,
        params:
            settings=plan.settings("baseline"),
        shell:
            plan.command("baseline")


rule normalize:
    input:
        settings=settings_of("normalize"),
        scene=plan.scene,
        encodings=layout.ENCODINGS,
        baseline=layout.BASELINE,
        parents=plan.parent_anchors,
    output:
        tables=layout.MATCHING,
        anchor=layout.ANCHOR,
    log:
        log_of("normalize", "{scene}"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=needs.memory,
        runtime=needs.minutes,
    params:
        settings=plan.settings("normalize"),
    shell:
        plan.command("normalize", "{wildcards.scene}")


rule ingest:
    input:
        settings=settings_of("ingest"),
        tile=layout.TILE,
        scenes=plan.scenes_of_tile,
        region=layout.REGION,
        encodings=layout.ENCODINGS,
    output:
        bands=layout.BANDS,
        counts=layout.INGESTED,
    log:
        log_of("ingest", "{tile}"),
    group:
        "read"
    conda:
        ENVIRONMENT
    threads: needs.threads
    resources:
        mem_mb=needs.memory,
        runtime=needs.minutes,
    params:
        settings=plan.settings("ingest"),
    shell:
        plan.command("ingest", "{wildcards.tile}")


rule texture:
    input:
        settings=settings_of("texture"),
        tile=layout.TILE,
        bands=layout.BANDS,
    output:
        texture=layout.TEXTURE,
    log:
        log_of("texture", "{tile}"),
    group:
        "read"
    conda:
        ENVIRONMENT
    threads: needs.threads
    resources:
        mem_mb=needs.memory,
        runtime=needs.minutes,
    params:
        settings=plan.settings("texture"),
    shell:
        plan.command("texture", "{wildcards.tile}")
