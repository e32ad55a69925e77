from snakemake.utils import min_version

min_version("9.27.2")


configfile: "config/config.yaml"


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/application.smk"
include: "workflow/rules/simulation.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/own_study.smk"


rule all:
    default_target: True
    input:
        final_report,
    localrule: True


onstart:
    lock_results()


onerror:
    forget_report()
