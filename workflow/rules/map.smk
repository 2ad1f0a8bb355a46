# From the model to a clean map.


rule classify:
    """Give each pixel of a tile its cluster."""
    input:
        stack=STACK,
        sources="<work>/tiles/{map}/{tile}/sources.tile",
        model="<work>/fit/model.json",
        settings="<work>/plan/settings/classify.json",
    output:
        clusters="<work>/tiles/{map}/{tile}/clusters.tile",
        counts="<work>/tiles/{map}/{tile}/classified.npz",
    log:
        "<logs>/classify/{map}_{tile}.log",
    conda:
        "../../envs/environment.yaml"
    threads: needs.threads
    resources:
        mem_mb=needs.memory,
        runtime=needs.minutes,
    shell:
        f"{STAGE} classify "
        "--stack {input.stack:q} --sources {input.sources:q} --model {input.model:q} "
        "--settings {input.settings:q} --clusters {output.clusters:q} --counts {output.counts:q} "
        "--threads {threads} --log {log:q}"


rule predict:
    """Give each pixel of a tile the class that the labels taught."""
    input:
        stack=STACK,
        clusters="<work>/tiles/{map}/{tile}/clusters.tile",
        model="<work>/fit/model.json",
        taught="<work>/fit/taught.json",
        settings="<work>/plan/settings/predict.json",
    output:
        classes="<work>/tiles/{map}/{tile}/classes.tile",
    log:
        "<logs>/predict/{map}_{tile}.log",
    conda:
        "../../envs/environment.yaml"
    threads: needs.threads
    resources:
        mem_mb=needs.memory,
        runtime=needs.minutes,
    shell:
        f"{STAGE} predict "
        "--stack {input.stack:q} --clusters {input.clusters:q} --model {input.model:q} "
        "--taught {input.taught:q} --settings {input.settings:q} --classes {output.classes:q} "
        "--threads {threads} --log {log:q}"


rule legend:
    """Name, merge and colour the clusters."""
    input:
        "<work>/plan/inputs/legend.json",
        "<work>/plan/inputs/corrections.json",
        when("named", "<work>/plan/inputs/reference.json"),
        when("named", REFERENCE_TILES),
        "<work>/plan/choices/taught.json",
        model="<work>/fit/model.json",
        taught=when("taught", "<work>/fit/taught.json"),
        clusters=when("named", each(REFERENCE_TILES, "<work>/tiles/{map}/{tile}/clusters.tile")),
        settings="<work>/plan/settings/legend.json",
    output:
        legend="<work>/fit/legend.json",
        naming="<work>/fit/naming.json",
    log:
        "<logs>/legend.log",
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
        f"{STAGE} legend "
        "--model {input.model:q} --taught {input.taught:q} --clusters {params.lists[clusters]:q} "
        "--settings {input.settings:q} --legend {output.legend:q} --naming {output.naming:q} "
        "--log {log:q}"


rule assign:
    """Give each pixel the class of its subcluster."""
    input:
        "<work>/plan/inputs/corrections.json",
        "<work>/plan/choices/taught.json",
        ROLE,
        # Only its name is used, so a new scene elsewhere in the map is no reason to run again.
        map=ancient(MAP),
        stack=STACK,
        clusters=PREDICTED,
        model="<work>/fit/model.json",
        legend="<work>/fit/legend.json",
        settings="<work>/plan/settings/assign.json",
    output:
        assigned=ASSIGNED,
    log:
        "<logs>/assign/{map}_{tile}.log",
    wildcard_constraints:
        map=UNFOLLOWING,
    conda:
        "../../envs/environment.yaml"
    threads: needs.threads
    resources:
        mem_mb=needs.memory,
        runtime=needs.minutes,
    shell:
        f"{STAGE} assign "
        "--map {input.map:q} --stack {input.stack:q} --clusters {input.clusters:q} "
        "--model {input.model:q} --legend {input.legend:q} --settings {input.settings:q} "
        "--assigned {output.assigned:q} --threads {threads} --log {log:q}"


rule generalize:
    """Apply the minimum area, the weighted majority, the minimum area again, and corrections."""
    input:
        "<work>/plan/choices/taught.json",
        "<work>/plan/inputs/corrections.json",
        "<work>/plan/choices/assigned.json",
        ROLE,
        NEIGHBOURS,
        map=ancient(MAP),
        clusters=CLASSES,
        neighbours=each(NEIGHBOURS, CLASSES),
        legend="<work>/fit/legend.json",
        model="<work>/fit/model.json",
        settings="<work>/plan/settings/generalize.json",
    output:
        landcover="<work>/tiles/{map}/{tile}/landcover.tile",
        counts="<work>/tiles/{map}/{tile}/generalized.npz",
        corrected="<work>/tiles/{map}/{tile}/corrected.npz",
    log:
        "<logs>/generalize/{map}_{tile}.log",
    wildcard_constraints:
        map=UNFOLLOWING,
    conda:
        "../../envs/environment.yaml"
    threads: needs.threads
    resources:
        mem_mb=needs.memory,
        runtime=needs.minutes,
    params:
        lists=plan.file_lists,
    shell:
        f"{STAGE} generalize "
        "--map {input.map:q} --clusters {input.clusters:q} --neighbours {params.lists[neighbours]:q} "
        "--legend {input.legend:q} --model {input.model:q} --settings {input.settings:q} "
        "--landcover {output.landcover:q} --counts {output.counts:q} "
        "--corrected {output.corrected:q} --threads {threads} --log {log:q}"
