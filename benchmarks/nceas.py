"""Maxent's own benchmark: fit on presence-only records, and score on independent surveys.

The folder has one subfolder a region, with records.csv, background.csv and survey_<group>.csv, from
Elith et al. (2020), doi:10.17161/bi.v15i2.13384. A maxnet.csv beside them is compared.
"""

import argparse
import warnings
from collections.abc import Iterator
from pathlib import Path
from time import process_time

import pandas as pd
from threadpoolctl import threadpool_limits

import ppselect as pp

CATEGORICAL = ("ontveg", "vegsys", "toxicats", "age", "calc")
IN_DEGREES = ("CAN", "NSW", "SA")


def auc(scores: pd.Series, is_present: pd.Series) -> float:
    present, absent = is_present.sum(), (~is_present).sum()
    return (scores.rank()[is_present].sum() - present * (present + 1) / 2) / (present * absent)


def maxent_seconds(records: pd.DataFrame, background: pd.DataFrame, columns: list[str]) -> float:
    """elapid's Maxent at its defaults."""
    from elapid import MaxentModel

    table = pd.concat([records[columns], background[columns]], ignore_index=True)
    table = table.astype({name: "category" for name in columns if name in CATEGORICAL})
    start = process_time()
    MaxentModel(n_cpus=1).fit(table, (table.index < len(records)).astype(int))
    return process_time() - start


def region_rows(folder: Path, every: int, with_maxent: bool) -> Iterator[dict]:
    records, random = (pd.read_csv(folder / f"{name}.csv") for name in ("records", "background"))
    columns = list(random.columns[2:])
    options = {"curves": "all", "goal": "predict", "columns": columns}
    options["categorical"] = [name for name in columns if name in CATEGORICAL]
    crs = "EPSG:4326" if folder.name in IN_DEGREES else None
    for file in sorted(folder.glob("survey_*.csv")):
        survey = pd.read_csv(file)
        group = records[records["group"] == file.stem.removeprefix("survey_")]
        for species in [name for name in group["species"].unique() if name in survey][::every]:
            own = group[group["species"] == species]
            row = {"region": folder.name, "species": species}
            others = group[group["species"] != species]
            for name, background in {"random": random, "target_group": others}.items():
                start = process_time()
                fit = pp.fit(pp.read_points(own, crs=crs), background=background, **options)
                row[f"seconds_{name}"] = process_time() - start
                for field in (False, True):
                    scores = fit.predict(survey, field=field)
                    row[f"auc_{name}" + "_field" * field] = auc(scores, survey[species] == 1)
            if with_maxent:
                row["seconds_maxent"] = maxent_seconds(own, random, columns)
            yield row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--maxent", action="store_true", help="time elapid's Maxent beside it")
    parser.add_argument("--every", type=int, default=1, help="take every nth species of a group")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    pp.fit(
        pd.DataFrame({"z": [1, 3]}), background=pd.DataFrame({"z": [0, 2]})
    )  # Loads its modules.
    regions = sorted(file.parent for file in arguments.folder.glob("*/records.csv"))
    with threadpool_limits(1):
        table = pd.DataFrame(
            row for each in regions for row in region_rows(each, arguments.every, arguments.maxent)
        )
    if (maxnet := arguments.folder / "maxnet.csv").exists():
        theirs = pd.read_csv(maxnet, index_col="species").filter(like="auc")
        table = table.join(theirs.add_prefix("maxnet_"), on="species")
        for name in table.filter(regex="^auc"):
            gaps = table[name] - table[f"maxnet_{name.removesuffix('_field')}"]
            by_region = gaps.groupby(table["region"]).mean().sem()
            print(
                f"{name} less maxnet's: {gaps.mean():+.4f} ± {gaps.sem():.4f} over species, "
                f"± {by_region:.4f} over regions"
            )
    means = table.groupby("region").mean(numeric_only=True)
    means.loc[f"{len(table)} species"] = table.mean(numeric_only=True)
    print(means.round(4).to_string())


if __name__ == "__main__":
    main()
