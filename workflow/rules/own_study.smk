rule example_data:
    """The synthetic files of config/example.yaml."""
    output:
        # With `update`, Snakemake deletes nothing, and the script refuses a file that is not ours.
        update("data/example/nests.csv"),
        update("data/example/boundary.geojson"),
        [
            update(f"data/example/{name}.tif")
            for name in ["elevation", "rainfall", "canopy", "acidity", "habitat"]
        ],
    log:
        "results/logs/example_data.log",
    localrule: True
    conda:
        ENVIRONMENT
    script:
        "../scripts/example_data.py"


rule species_example_data:
    """The synthetic files of config/species.yaml."""
    output:
        update("data/example/species/records.csv"),
        [update(f"data/example/species/{name}.tif") for name in ["soil_depth", "effort"]],
        [
            update(f"data/example/species/{name}{future}.tif")
            for name, future in product(["temperature", "rain"], ["", "_mild", "_severe"])
        ],
    log:
        "results/logs/species_example_data.log",
    localrule: True
    conda:
        ENVIRONMENT
    script:
        "../scripts/species_example_data.py"


checkpoint split_groups:
    """Read and check every input. Only if they pass are the earlier results removed."""
    input:
        unpack(own_study_inputs),
    output:
        directory(f"{OWN_RESULTS}/points"),
    log:
        f"{OWN_RESULTS}/logs/split_groups.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        # No parameter, since another number of cores is no reason to fit again.
        parallel=lambda wildcards: workflow.cores if workflow.local_exec else workflow.nodes,
    script:
        "../scripts/split_groups.py"


rule fit_group:
    """Fit each group of a batch, and write its results. If one fails, its report says why."""
    input:
        unpack(own_study_inputs),
        points=f"{OWN_RESULTS}/points",
    output:
        # The groups' own files are no outputs here, so a job that is cut off loses none of them.
        touch(BATCH),
    log:
        f"{OWN_RESULTS}/logs/batches/{{batch}}.log",
    conda:
        ENVIRONMENT
    script:
        "../scripts/fit_group.py"


rule fitted_group:
    """Tells Snakemake which batch wrote a group's page. It runs nothing."""
    input:
        batch_of_group,
    output:
        report(update(f"{GROUP}/report.html"), caption="../report/fit.rst", category="Fits"),
        update(f"{GROUP}/outcome.json"),
    localrule: True


rule file_of_group:
    """Lets a file that only some fits have, such as a map or a PDF, be a target. It is made if missing."""
    input:
        unpack(own_study_inputs),
        points=f"{OWN_RESULTS}/points",
        fitted=f"{GROUP}/outcome.json",
    output:
        update(f"{GROUP}/{{name,(fit.json|[a-z0-9_-]+.(csv|tif|gpkg|tex|pdf))}}"),
    log:
        f"{OWN_RESULTS}/logs/file_of_group/{{group}}/{{name}}.log",
    conda:
        ENVIRONMENT
    script:
        "../scripts/file_of_group.py"


rule project_group:
    """Project one group's fit to one scenario."""
    input:
        unpack(own_study_inputs),
        fitted=f"{GROUP}/outcome.json",
    output:
        report(
            f"{SCENARIO}/report.html", caption="../report/projection.rst", category="Projections"
        ),
        f"{SCENARIO}/outcome.json",
    log:
        f"{OWN_RESULTS}/logs/project_group/{{group}}/{{scenario}}.log",
    conda:
        ENVIRONMENT
    script:
        "../scripts/project_group.py"


rule file_of_scenario:
    """The same as `file_of_group`, for a projection's files."""
    input:
        unpack(own_study_inputs),
        fitted=f"{GROUP}/outcome.json",
        projected=f"{SCENARIO}/outcome.json",
    output:
        update(f"{SCENARIO}/{{name,[a-z_]+.(csv|tif)}}"),
    log:
        f"{OWN_RESULTS}/logs/file_of_scenario/{{group}}/{{scenario}}/{{name}}.log",
    conda:
        ENVIRONMENT
    script:
        "../scripts/file_of_scenario.py"


rule across_groups:
    """The front page of a study, with its figure and tables across groups."""
    input:
        unpack(own_study_inputs),
        points=f"{OWN_RESULTS}/points",
        outcomes=outcomes,
    output:
        f"{OWN_RESULTS}/index.html",
        f"{OWN_RESULTS}/evidence.csv",
        multiext(f"{OWN_RESULTS}/coefficients", ".csv", ".tex", ".html"),
    log:
        f"{OWN_RESULTS}/logs/across_groups.log",
    localrule: True
    conda:
        ENVIRONMENT
    script:
        "../scripts/across_groups.py"
