# Fitting a classifier to the labels. A saved model that has one skips these.


rule place_labels:
    """Draw the labelled pixels to learn from, and some unlabelled ones."""
    input:
        "<work>/plan/inputs/labels.json",
        LABELLED_TILES,
        clusters=each(LABELLED_TILES, "<work>/tiles/{map}/{tile}/clusters.tile"),
        settings="<work>/plan/settings/place_labels.json",
    output:
        training="<work>/fit/training.json",
        places="<work>/fit/places.npz",
    log:
        "<logs>/place_labels.log",
    conda:
        "../../envs/environment.yaml"
    threads: 1
    resources:
        mem_mb=needs.whole_memory,
        runtime=needs.minutes,
    params:
        lists=plan.file_lists,
    shell:
        f"{STAGE} place_labels "
        "--clusters {params.lists[clusters]:q} --settings {input.settings:q} "
        "--training {output.training:q} --places {output.places:q} --log {log:q}"


rule sample_labels:
    """Take the features and surroundings of the drawn pixels in a tile."""
    input:
        map=ancient(MAP),
        stack=STACK,
        model="<work>/fit/model.json",
        places="<work>/fit/places.npz",
        settings="<work>/plan/settings/sample_labels.json",
    output:
        seen="<work>/tiles/{map}/{tile}/seen.npz",
    log:
        "<logs>/sample_labels/{map}_{tile}.log",
    conda:
        "../../envs/environment.yaml"
    threads: 1
    resources:
        mem_mb=needs.memory,
        runtime=needs.minutes,
    shell:
        f"{STAGE} sample_labels "
        "--map {input.map:q} --stack {input.stack:q} --model {input.model:q} "
        "--places {input.places:q} --settings {input.settings:q} --seen {output.seen:q} --log {log:q}"


rule learn:
    """Fit the classifier, and cross-validate it."""
    input:
        LABELLED_TILES,
        model="<work>/fit/model.json",
        training="<work>/fit/training.json",
        places="<work>/fit/places.npz",
        seen=each(LABELLED_TILES, "<work>/tiles/{map}/{tile}/seen.npz"),
        settings="<work>/plan/settings/learn.json",
    output:
        taught="<work>/fit/taught.json",
        whole="<work>/fit/taught_model.json",
        learning="<work>/fit/learning.json",
    log:
        "<logs>/learn.log",
    conda:
        "../../envs/environment.yaml"
    threads: 1
    resources:
        mem_mb=needs.whole_memory,
        runtime=needs.minutes,
    params:
        lists=plan.file_lists,
    shell:
        f"{STAGE} learn "
        "--model {input.model:q} --training {input.training:q} --places {input.places:q} "
        "--seen {params.lists[seen]:q} --settings {input.settings:q} --taught {output.taught:q} "
        "--whole {output.whole:q} --learning {output.learning:q} --log {log:q}"
