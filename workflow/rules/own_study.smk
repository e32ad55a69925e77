rule example_data:
    """The synthetic files of config/example.yaml."""
    output:
        "data/example/nests.csv",
        "data/example/boundary.geojson",
        expand(
            "data/example/{name}.tif",
            name=["elevation", "rainfall", "canopy", "acidity", "habitat"],
        ),
    log:
        "results/logs/example_data.log",
    localrule: True
    conda:
        ENVIRONMENT
    script:
        "../scripts/example_data.py"


checkpoint split_groups:
    """Read and check every input. If that fails, earlier results are not touched."""
    input:
        unpack(own_study_inputs),
    output:
        directory(f"{OWN_RESULTS}/points"),
    log:
        f"{OWN_RESULTS}/logs/split_groups.log",
    localrule: True
    conda:
        ENVIRONMENT
    script:
        "../scripts/split_groups.py"


rule fit_group:
    """Fit one group of points and write its report."""
    input:
        unpack(own_study_inputs),
        points=f"{OWN_RESULTS}/points",
    output:
        report(
            f"{OWN_RESULTS}/groups/{{group}}/report.html",
            caption="../report/fit.rst",
            category="Fits",
        ),
        f"{OWN_RESULTS}/groups/{{group}}/coefficients.csv",
        f"{OWN_RESULTS}/groups/{{group}}/fit.json",
        f"{OWN_RESULTS}/groups/{{group}}/evidence.csv",
        [f"{OWN_RESULTS}/groups/{{group}}/{name}" for name in OWN_EXTRAS],
    log:
        f"{OWN_RESULTS}/logs/fit_group/{{group}}.log",
    conda:
        ENVIRONMENT
    script:
        "../scripts/fit_group.py"


rule across_groups:
    """The front page of a study, with its table across groups."""
    input:
        unpack(own_study_inputs),
        points=f"{OWN_RESULTS}/points",
        fits=group_fits,
    output:
        f"{OWN_RESULTS}/index.html",
        multiext(f"{OWN_RESULTS}/coefficients", ".csv", ".tex", ".html"),
    log:
        f"{OWN_RESULTS}/logs/across_groups.log",
    localrule: True
    conda:
        ENVIRONMENT
    script:
        "../scripts/across_groups.py"
