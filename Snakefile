from snakemake.utils import min_version

min_version("9.27.2")


configfile: "config/config.yaml"


report: "workflow/report/workflow.rst"


include: "workflow/rules/run.smk"
include: "workflow/rules/settings.smk"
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
    start_run()


onsuccess:
    Guard(workflow).after_run()


onerror:
    forget_report()
    Guard(workflow).after_run()
