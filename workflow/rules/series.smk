# Maps of the same ground: each follows its neighbour, so their change is simply their difference.


rule anchor:
    """Start a series from a tile of its baseline."""
    input:
        ROLE,
        stack=STACK,
        landcover="<work>/tiles/{map}/{tile}/landcover.tile",
        model="<work>/fit/model.json",
        settings="<work>/plan/settings/anchor.json",
    output:
        state=STATE,
    log:
        "<logs>/anchor/{map}_{tile}.log",
    wildcard_constraints:
        map=UNFOLLOWING,
    conda:
        "../../envs/environment.yaml"
    threads: needs.threads
    resources:
        mem_mb=needs.memory,
        runtime=needs.minutes,
    shell:
        f"{STAGE} anchor "
        "--stack {input.stack:q} --landcover {input.landcover:q} --model {input.model:q} "
        "--settings {input.settings:q} --state {output.state:q} --threads {threads} "
        "--log {log:q}"


rule fit_year:
    """Find the ground that did not change, and learn this year's look of each class from it."""
    input:
        "<work>/plan/choices/taught.json",
        "<work>/plan/choices/learned.json",
        MAP,
        BASELINE_OF_MAP,
        STATES_OF_MAP,
        role=ROLE,
        stack=each(MAP, *STACK),
        baseline=each(BASELINE_OF_MAP, *STACK),
        states=each(STATES_OF_MAP, STATE),
        model="<work>/fit/model.json",
        legend="<work>/fit/legend.json",
        taught=when("taught", "<work>/fit/taught.json"),
        training=when("learned", "<work>/fit/training.json"),
        settings="<work>/plan/settings/fit_year.json",
    output:
        year="<work>/years/{map}.json",
    log:
        "<logs>/fit_year/{map}.log",
    conda:
        "../../envs/environment.yaml"
    threads: 1
    resources:
        mem_mb=needs.whole_memory,
        runtime=needs.minutes,
    params:
        lists=plan.file_lists,
    shell:
        f"{STAGE} fit_year "
        "--role {input.role:q} --stack {params.lists[stack]:q} "
        "--baseline {params.lists[baseline]:q} --states {params.lists[states]:q} "
        "--model {input.model:q} --legend {input.legend:q} --taught {input.taught:q} "
        "--training {input.training:q} --settings {input.settings:q} --year {output.year:q} "
        "--log {log:q}"


rule follow:
    """Keep each pixel's class, unless both the imagery and the scores say otherwise."""
    input:
        "<work>/plan/inputs/corrections.json",
        "<work>/plan/choices/taught.json",
        NEIGHBOURS,
        STATES_OF_TILE,
        role=ROLE,
        stack=own_and_around(*STACK),
        clusters=own_and_around(CLUSTERS),
        states=each(STATES_OF_TILE, STATE),
        model="<work>/fit/model.json",
        legend="<work>/fit/legend.json",
        taught=when("taught", "<work>/fit/taught.json"),
        year="<work>/years/{map}.json",
        settings="<work>/plan/settings/follow.json",
    output:
        landcover="<work>/tiles/{map}/{tile}/landcover.tile",
        counts="<work>/tiles/{map}/{tile}/generalized.npz",
        assigned=ASSIGNED,
        corrected="<work>/tiles/{map}/{tile}/corrected.npz",
        state=STATE,
    log:
        "<logs>/follow/{map}_{tile}.log",
    wildcard_constraints:
        map=FOLLOWING,
    conda:
        "../../envs/environment.yaml"
    threads: needs.threads
    resources:
        mem_mb=needs.memory,
        runtime=needs.minutes,
    params:
        lists=plan.file_lists,
    shell:
        f"{STAGE} follow "
        "--role {input.role:q} --stack {params.lists[stack]:q} "
        "--clusters {params.lists[clusters]:q} --states {params.lists[states]:q} "
        "--model {input.model:q} --legend {input.legend:q} --taught {input.taught:q} "
        "--year {input.year:q} --settings {input.settings:q} --landcover {output.landcover:q} "
        "--counts {output.counts:q} --assigned {output.assigned:q} "
        "--corrected {output.corrected:q} --state {output.state:q} --threads {threads} "
        "--log {log:q}"


rule difference_legend:
    """Give each from-to pair one code and colour for the whole run."""
    input:
        BASELINE_TILES,
        counts=each(BASELINE_TILES, "<work>/tiles/{map}/{tile}/generalized.npz"),
        legend="<work>/fit/legend.json",
        settings="<work>/plan/settings/difference_legend.json",
    output:
        classes="<work>/fit/differences.json",
    log:
        "<logs>/difference_legend.log",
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
        f"{STAGE} difference_legend "
        "--counts {params.lists[counts]:q} --legend {input.legend:q} "
        "--settings {input.settings:q} --classes {output.classes:q} --log {log:q}"


rule difference:
    """Mark where two maps of a series differ."""
    input:
        before="<work>/tiles/{before}/{tile}/landcover.tile",
        after="<work>/tiles/{after}/{tile}/landcover.tile",
        classes="<work>/fit/differences.json",
        settings="<work>/plan/settings/difference.json",
    output:
        change="<work>/differences/{before}/{after}/{tile}/change.tile",
        counts="<work>/differences/{before}/{after}/{tile}/counts.npz",
    log:
        "<logs>/difference/{before}_{after}_{tile}.log",
    conda:
        "../../envs/environment.yaml"
    threads: needs.threads
    resources:
        mem_mb=needs.memory,
        runtime=needs.minutes,
    shell:
        f"{STAGE} difference "
        "--before {input.before:q} --after {input.after:q} --classes {input.classes:q} "
        "--settings {input.settings:q} --change {output.change:q} --counts {output.counts:q} "
        "--threads {threads} --log {log:q}"


rule publish_difference:
    """Write their change as a Cloud Optimized GeoTIFF."""
    input:
        PAIR_TILES,
        tiles=each(PAIR_TILES, "<work>/differences/{before}/{after}/{tile}/change.tile"),
        legend="<work>/fit/differences.json",
        settings="<work>/plan/settings/publish.json",
    output:
        raster="<work>/staged/differences/{before}/{after}/change.tif",
    log:
        "<logs>/publish_difference/{before}_{after}.log",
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


rule tabulate_difference:
    """Write their change as rows that add up to the difference of their areas."""
    input:
        PAIR_TILES,
        counts=each(PAIR_TILES, "<work>/differences/{before}/{after}/{tile}/counts.npz"),
        before=each("<work>/plan/maps/{before}.json", "<work>/tiles/{map}/{tile}/generalized.npz"),
        after=each("<work>/plan/maps/{after}.json", "<work>/tiles/{map}/{tile}/generalized.npz"),
        legend="<work>/fit/legend.json",
        classes="<work>/fit/differences.json",
        settings="<work>/plan/settings/tabulate_difference.json",
    output:
        areas="<work>/staged/differences/{before}/{after}/change.csv",
        categories="<work>/staged/differences/{before}/{after}/change.tif.aux.xml",
        style="<work>/staged/differences/{before}/{after}/change.qml",
        figures="<work>/differences/{before}/{after}/figures.json",
    log:
        "<logs>/tabulate_difference/{before}_{after}.log",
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
        f"{STAGE} tabulate_difference "
        "--counts {params.lists[counts]:q} --before {params.lists[before]:q} "
        "--after {params.lists[after]:q} --legend {input.legend:q} --classes {input.classes:q} "
        "--settings {input.settings:q} --areas {output.areas:q} "
        "--categories {output.categories:q} --style {output.style:q} "
        "--figures {output.figures:q} --log {log:q}"


rule history:
    """Find each pixel's first lasting change in a tile."""
    input:
        maps=MAPS_OF_TILE,
        landcover=each(MAPS_OF_TILE, "<work>/tiles/{map}/{tile}/landcover.tile"),
        legend="<work>/fit/legend.json",
        settings="<work>/plan/settings/history.json",
    output:
        history="<work>/history/{tile}/history.tile",
        counts="<work>/history/{tile}/counts.json",
    log:
        "<logs>/history/{tile}.log",
    conda:
        "../../envs/environment.yaml"
    threads: needs.threads
    resources:
        mem_mb=needs.memory,
        runtime=needs.minutes,
    params:
        lists=plan.file_lists,
    shell:
        f"{STAGE} history "
        "--maps {input.maps:q} --landcover {params.lists[landcover]:q} --legend {input.legend:q} "
        "--settings {input.settings:q} --history {output.history:q} --counts {output.counts:q} "
        "--threads {threads} --log {log:q}"


rule publish_history:
    """Write the first lasting changes as a raster and as a table."""
    input:
        HISTORY_TILES,
        tiles=each(HISTORY_TILES, "<work>/history/{tile}/history.tile"),
        counts=each(HISTORY_TILES, "<work>/history/{tile}/counts.json"),
        legend="<work>/fit/legend.json",
        settings="<work>/plan/settings/publish_history.json",
    output:
        raster="<work>/staged/history.tif",
        table="<work>/staged/history.csv",
    log:
        "<logs>/publish_history.log",
    conda:
        "../../envs/environment.yaml"
    threads: 1
    resources:
        mem_mb=needs.memory,
        runtime=needs.minutes,
    params:
        lists=plan.file_lists,
    shell:
        f"{STAGE} publish_history "
        "--tiles {params.lists[tiles]:q} --counts {params.lists[counts]:q} "
        "--legend {input.legend:q} --settings {input.settings:q} --raster {output.raster:q} "
        "--table {output.table:q} --log {log:q}"
