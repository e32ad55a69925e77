rule batch:
    """Simulate and fit a range of patterns of one cell."""
    input:
        FOREST,
    output:
        f"{ESTIMATES}/{{study}}/{{cell}}/{{numbers}}.csv",
    log:
        f"{RESULTS}/logs/batch/{{study}}/{{cell}}/{{numbers}}.log",
    conda:
        ENVIRONMENT
    params:
        settings=SETTINGS.changed,
    script:
        "../scripts/batch.py"


# Starting a job takes longer than a small batch does, so a process's cells go together. With
# `update`, those that are stored already are not lost when another is added.
use rule batch as batches_of_process with:
    output:
        [update(f"{ESTIMATES}/{{study}}/{cell}/{{numbers}}.csv") for cell in CELLS_OF_PROCESS],
    log:
        f"{RESULTS}/logs/batch/{{study}}/{{process}}/{{numbers}}.log",


rule cell:
    """One cell's notebook, on its stored estimates."""
    input:
        batches_of_runs,
        unpack(source_notebook("05_simulation_cell")),
        forest_file=FOREST,
    output:
        **executed("{cell}"),
    log:
        f"{RESULTS}/logs/cell/{{cell}}.log",
    conda:
        ENVIRONMENT
    params:
        notebook=cell_runs,
    script:
        "../scripts/run_notebook.py"


use rule cell as cells_of_process with:
    output:
        notebook=[executed(cell)["notebook"] for cell in CELLS_OF_PROCESS],
        page=[executed(cell)["page"] for cell in CELLS_OF_PROCESS],
    log:
        f"{RESULTS}/logs/cell/{{process}}.log",


ruleorder: batches_of_process > batch
ruleorder: cells_of_process > cell


rule simulation_tables:
    """The paper's tables, from the stored estimates."""
    input:
        forest=FOREST,
        cells=batches_of("paper", PAPER_CELLS, ESTIMATORS),
        readings=batches_of("paper", READING_CELLS),
    output:
        tables("simulation", "sizes", "dantzig_starts", "least_lambda"),
        tables("readings") if READING_CELLS else [],
        figures("simulation"),
    log:
        f"{RESULTS}/logs/simulation_tables.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        replicates=SIZE["replicates"],
        settings=SETTINGS.changed,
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
        unpack(source_notebook("06_theorem")),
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
