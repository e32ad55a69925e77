rule lasso:
    """The adaptive lasso on the trees, by statsmodels."""
    input:
        unpack(source_notebook("03_adaptive_lasso")),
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
    """The Dantzig selector on the trees, by cvxpy and from both starts."""
    input:
        unpack(source_notebook("04_dantzig_selector")),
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


rule own_application:
    """One of your own estimators on the trees."""
    input:
        rules.quadrature.output,
        forest=FOREST,
    output:
        f"{ESTIMATES}/application-{METHODS}/{{estimator}}.csv",
    log:
        f"{RESULTS}/logs/own_application/{{estimator}}.log",
    conda:
        ENVIRONMENT
    params:
        species=SPECIES,
        digest=METHODS,
    script:
        "../scripts/own_application.py"


rule application_table:
    """The estimators' coefficients, side by side."""
    input:
        forest=FOREST,
        own=expand(rules.own_application.output, estimator=ESTIMATORS, allow_missing=True),
        lasso=f"{RESULTS}/tables/lasso.csv",
        dantzig=f"{RESULTS}/tables/dantzig.csv",
    output:
        tables("application"),
    log:
        f"{RESULTS}/logs/application_table.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        application=application_parameters(),
    script:
        "../scripts/application_table.py"


rule species:
    """The first three species, with and without allowance for clustering."""
    input:
        unpack(source_notebook("07_species")),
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
        unpack(source_notebook("08_placebo")),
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
