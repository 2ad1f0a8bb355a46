# Preparing scenes, where the config or their data call for it.


rule destripe:
    """Even out a scene's detectors by smoothed regrading."""
    input:
        scene="<work>/plan/scenes/{scene}.json",
        settings="<work>/plan/settings/destripe.json",
    output:
        tables="<work>/scenes/{scene}/destriping.npz",
    log:
        "<logs>/destripe/{scene}.log",
    group:
        "scene"
    conda:
        "../../envs/environment.yaml"
    threads: 1
    resources:
        mem_mb=needs.memory,
        runtime=needs.minutes,
    shell:
        f"{STAGE} destripe "
        "--scene {input.scene:q} --settings {input.settings:q} --tables {output.tables:q} "
        "--log {log:q}"


rule value_range:
    """Count the values of a scene whose type does not tell their range."""
    input:
        scene="<work>/plan/scenes/{scene}.json",
        destriping=plan.destriped(None, "<work>/scenes/{scene}/destriping.npz"),
        settings="<work>/plan/settings/value_range.json",
    output:
        counts="<work>/scenes/{scene}/values.npz",
    log:
        "<logs>/value_range/{scene}.log",
    group:
        "scene"
    conda:
        "../../envs/environment.yaml"
    threads: 1
    resources:
        mem_mb=needs.memory,
        runtime=needs.minutes,
    shell:
        f"{STAGE} value_range "
        "--scene {input.scene:q} --destriping {input.destriping:q} --settings {input.settings:q} "
        "--counts {output.counts:q} --log {log:q}"


if choices["rescaled"]:

    rule rescale:
        """Choose how each band's values become 16-bit digital numbers."""
        input:
            MEASURED_SCENES,
            counts=each(MEASURED_SCENES, "<work>/scenes/{scene}/values.npz"),
            settings="<work>/plan/settings/rescale.json",
        output:
            bands="<work>/fit/bands.json",
        log:
            "<logs>/rescale.log",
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
            f"{STAGE} rescale "
            "--counts {params.lists[counts]:q} --settings {input.settings:q} "
            "--bands {output.bands:q} --log {log:q}"


if choices["target_sampled"]:

    rule sample_target:
        """Sample the scene to which the others are normalized."""
        input:
            TARGET_SCENE,
            scene=each(TARGET_SCENE, "<work>/plan/scenes/{scene}.json"),
            destriping=plan.destriped(TARGET_SCENE, "<work>/scenes/{scene}/destriping.npz"),
            bands="<work>/fit/bands.json",
            settings="<work>/plan/settings/sample_target.json",
        output:
            sample="<work>/fit/target.json",
        log:
            "<logs>/sample_target.log",
        conda:
            "../../envs/environment.yaml"
        threads: 1
        resources:
            mem_mb=needs.whole_memory,
            runtime=needs.minutes,
        shell:
            f"{STAGE} sample_target "
            "--scene {input.scene:q} --destriping {input.destriping:q} --bands {input.bands:q} "
            "--settings {input.settings:q} --sample {output.sample:q} --log {log:q}"


rule normalize:
    """Match a scene's histograms to the target's by smoothed regrading."""
    input:
        PARENTS,
        scene="<work>/plan/scenes/{scene}.json",
        destriping=plan.destriped(None, "<work>/scenes/{scene}/destriping.npz"),
        bands="<work>/fit/bands.json",
        target="<work>/fit/target.json",
        parents=each(PARENTS, "<work>/scenes/{scene}/sample.json"),
        settings="<work>/plan/settings/normalize.json",
    output:
        tables="<work>/scenes/{scene}/matching.npz",
        sample="<work>/scenes/{scene}/sample.json",
        evidence="<work>/scenes/{scene}/evidence.json",
    log:
        "<logs>/normalize/{scene}.log",
    conda:
        "../../envs/environment.yaml"
    threads: 1
    resources:
        mem_mb=needs.memory,
        runtime=needs.minutes,
    params:
        lists=plan.file_lists,
    shell:
        f"{STAGE} normalize "
        "--scene {input.scene:q} --destriping {input.destriping:q} --bands {input.bands:q} "
        "--target {input.target:q} --parents {params.lists[parents]:q} "
        "--settings {input.settings:q} --tables {output.tables:q} --sample {output.sample:q} "
        "--evidence {output.evidence:q} --log {log:q}"
