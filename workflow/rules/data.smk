rule download:
    """Fetch one pinned file and verify its checksum."""
    output:
        update("data/downloads/{name}"),
    log:
        "results/logs/download/{name}.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        file=lambda wildcards: asdict(PINNED[wildcards.name]),
    script:
        "../scripts/download.py"


rule covariates:
    """Put the maps on one grid, standardise them and build their interactions."""
    input:
        unpack(files_of_plot),
    output:
        FOREST,
    log:
        f"{RESULTS}/logs/covariates.log",
    localrule: True
    conda:
        ENVIRONMENT
    script:
        "../scripts/covariates.py"


rule quadrature:
    """The Berman-Turner quadrature of the application's trees."""
    input:
        FOREST,
    output:
        f"{RESULTS}/data/quadrature.csv",
    log:
        f"{RESULTS}/logs/quadrature.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        species=SPECIES,
    script:
        "../scripts/quadrature.py"


rule data:
    """Show the trees, the maps and the quadrature."""
    input:
        unpack(source_notebook("02_data")),
        forest_file=FOREST,
        quadrature_file=rules.quadrature.output[0],
    output:
        figures("trees", "covariates"),
        **executed("data"),
    log:
        f"{RESULTS}/logs/data.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        notebook={"species": SPECIES},
    script:
        "../scripts/run_notebook.py"
