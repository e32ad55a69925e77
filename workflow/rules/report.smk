rule front_page:
    """The report's front page, which links every notebook."""
    input:
        rules.data.output,
        rules.lasso.output,
        rules.dantzig.output,
        rules.application_table.output,
        rules.species.output,
        rules.placebo.output,
        rules.simulation_tables.output,
        rules.clustering_table.output,
        rules.theorem.output,
        [executed(cell.name)["page"] for cell in PAPER_CELLS],
        forest=FOREST,
    output:
        f"{RESULTS}/report/index.html",
        f"{RESULTS}/report/notebooks/simulation.html",
    log:
        f"{RESULTS}/logs/front_page.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        settings=settings_shown(),
    script:
        "../scripts/front_page.py"
