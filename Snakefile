"""Runs the example, or with --configfile your own config."""


include: "workflow/Snakefile"


rule default:
    input:
        rules.all.input,
    default_target: True
    localrule: True
