rule batch:
    """Simulate and fit a range of patterns of one cell."""
    input:
        FOREST,
    output:
        f"{RESULTS}/estimates/{SETTINGS.fingerprint}/{{study}}/{{cell}}/{{numbers}}.csv",
    log:
        f"{RESULTS}/logs/batch/{{study}}/{{cell}}/{{numbers}}.log",
    wildcard_constraints:
        study="paper|clustering",
        numbers=r"\d+-\d+",
    conda:
        ENVIRONMENT
    params:
        settings=SETTINGS.changed,
    script:
        "../scripts/batch.py"


rule cell:
    """One cell's notebook, on its stored estimates."""
    input:
        notebook="notebooks/05_simulation_cell.ipynb",
        forest_file=FOREST,
        batches=lambda wildcards: batches(wildcards.dataset, "paper", Cell.named(wildcards.cell)),
    output:
        **executed("{cell}"),
    log:
        f"{RESULTS}/logs/cell/{{cell}}.log",
    conda:
        ENVIRONMENT
    params:
        notebook=cell_parameters,
    script:
        "../scripts/run_notebook.py"


rule simulation_tables:
    """The paper's tables, from the stored estimates."""
    input:
        forest=FOREST,
        cells=batches_of("paper", PAPER_CELLS),
        readings=batches_of("paper", READING_CELLS),
    output:
        tables("simulation", "dantzig_starts", "least_lambda", "readings"),
    log:
        f"{RESULTS}/logs/simulation_tables.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        replicates=SIZE["replicates"],
    script:
        "../scripts/simulation_tables.py"


rule clustering_table:
    """The method for clustered points beside the paper's."""
    input:
        forest=FOREST,
        cells=batches_of("clustering", ALL_CELLS),
    output:
        tables("clustering"),
        figures("clustering"),
    log:
        f"{RESULTS}/logs/clustering_table.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        replicates=SIZE["clustering_replicates"],
    script:
        "../scripts/clustering_table.py"


rule theorem:
    """Check Theorem 4.1 by simulation."""
    input:
        notebook="notebooks/06_theorem.ipynb",
        forest_file=FOREST,
    output:
        figures("theorem_rates", "theorem_quantiles"),
        tables("theorem"),
        **executed("theorem"),
    log:
        f"{RESULTS}/logs/theorem.log",
    conda:
        ENVIRONMENT
    params:
        notebook=theorem_parameters(),
    script:
        "../scripts/run_notebook.py"
