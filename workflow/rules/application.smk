rule lasso:
    """The adaptive lasso on the trees, by both engines."""
    input:
        notebook="notebooks/03_adaptive_lasso.ipynb",
        forest_file=FOREST,
        quadrature_file=rules.quadrature.output[0],
    output:
        figures("lasso_path", "lasso_intensity"),
        tables("lasso", "quadratures"),
        **executed("lasso"),
    log:
        f"{RESULTS}/logs/lasso.log",
    conda:
        ENVIRONMENT
    params:
        notebook=application_parameters(),
    script:
        "../scripts/run_notebook.py"


rule dantzig:
    """The Dantzig selector on the trees, by both engines and from both starts."""
    input:
        notebook="notebooks/04_dantzig_selector.ipynb",
        forest_file=FOREST,
        quadrature_file=rules.quadrature.output[0],
    output:
        figures("dantzig_path", "dantzig_intensity"),
        tables("dantzig"),
        **executed("dantzig"),
    log:
        f"{RESULTS}/logs/dantzig.log",
    conda:
        ENVIRONMENT
    params:
        notebook=application_parameters(),
    script:
        "../scripts/run_notebook.py"


rule application_table:
    """The three estimators' coefficients, side by side."""
    input:
        lasso=f"{RESULTS}/tables/lasso.csv",
        dantzig=f"{RESULTS}/tables/dantzig.csv",
    output:
        tables("application"),
    log:
        f"{RESULTS}/logs/application_table.log",
    localrule: True
    conda:
        ENVIRONMENT
    script:
        "../scripts/application_table.py"


rule species:
    """Every species, with and without allowance for clustering."""
    input:
        notebook="notebooks/07_species.ipynb",
        forest_file=FOREST,
    output:
        figures("species"),
        tables("species"),
        **executed("species"),
    log:
        f"{RESULTS}/logs/species.log",
    conda:
        ENVIRONMENT
    params:
        notebook={"species": SPECIES, "folds": SIZE["folds"]},
    script:
        "../scripts/run_notebook.py"


rule placebo:
    """How often maps that mean nothing are selected for each species."""
    input:
        notebook="notebooks/08_placebo.ipynb",
        forest_file=FOREST,
    output:
        tables("placebo"),
        **executed("placebo"),
    log:
        f"{RESULTS}/logs/placebo.log",
    conda:
        ENVIRONMENT
    params:
        notebook={"draws": SIZE.get("placebo_draws", 2), "seed": config["seed"]},
    script:
        "../scripts/run_notebook.py"
