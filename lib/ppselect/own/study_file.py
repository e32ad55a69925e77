"""A study file: YAML that lists a user's files and options. docs/studies.md describes it."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import jsonschema
import yaml

from ppselect.design.terms import Pairs
from ppselect.errors import InputError
from ppselect.files import read_text
from ppselect.files.disk.local import spelt_as_on_disk
from ppselect.options import CAPTIONS, Captions, Lambdas, Names, Options, as_names
from ppselect.outputs.names import folder_name
from ppselect.own import PLACEBO_DRAWS, TARGET_GROUP
from ppselect.own.choices import Background, Covariate, NewConditions, input_files
from ppselect.own.study import Study

# Only these values are converted. Elsewhere YAML's own rules would turn a species NO into
# False, a plot 010 into 8, and the interaction 1:2 into 62.
NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
NUMERIC_KEYS = {"rectangle", "sheet", "resolution", "placebo", "blocks", "min_points"}
NUMERIC_KEYS |= {option.name for option in fields(Options) if option.type in (float, Lambdas)}
BOOLEAN_KEYS = {"validate", "placebo", "corners", "pdf"}
BOOLEAN_KEYS |= {option.name for option in fields(Options) if option.type is bool}
# How an option of each type is written under `model`.
SCHEMAS: dict[object, dict[str, Any]] = {
    Names: {"$ref": "#/$defs/names"},
    Pairs: {"type": ["string", "array"], "items": {"$ref": "#/$defs/names"}},
    Captions: {"type": "object", "additionalProperties": {"type": "string"}},
    Lambdas: {"type": ["integer", "array"], "items": {"type": "number"}},
    bool: {"type": "boolean"},
    float: {"type": "number"},
    str: {"type": "string"},
    str | None: {"type": "string"},
}
# What a scenario's files share with the study's, unless it says otherwise.
INHERITED = ("crs", "encoding", "decimal", "corners")
BOOLEANS = {"true": True, "yes": True, "false": False, "no": False}


@dataclass(frozen=True)
class StudyFile:
    """The columns `by` split the points into groups, such as species. Those with fewer than
    `min_points` are left out. The `scenarios` are listed by their folders. With `pdf`, each group
    gets its own vector figures."""

    study: Study
    title: str
    by: list[str]
    scenarios: dict[str, NewConditions]
    min_points: int | None
    pdf: bool

    @property
    def files(self) -> list[Path]:
        return self.study.files

    def files_of_scenarios(self, folders: Iterable[str] | None = None) -> list[Path]:
        chosen = [self.scenarios[name] for name in (self.scenarios if folders is None else folders)]
        return input_files(source for each in chosen for source in (*each.files, each.window))


class _TextLoader(yaml.BaseLoader):
    """Reads every value as text, and refuses a key that is given twice."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        keys = [key.value for key, _ in node.value]
        for position, (key, _) in enumerate(node.value):
            if key.value in keys[:position]:
                raise yaml.MarkedYAMLError(None, None, f"{key.value!r} is repeated", key.start_mark)
        return super().construct_mapping(node, deep)


def read_study_file(path: str | Path, schema_file: str | Path) -> StudyFile:
    path = Path(path)
    try:
        document = _tidy(yaml.load(read_text(path), _TextLoader))
        schema = yaml.safe_load(read_text(schema_file))
        options = {option.name: SCHEMAS[option.type] for option in fields(Options)}
        schema["properties"]["model"]["properties"].update(options)
        jsonschema.validate(document, schema)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        place = f", line {mark.line + 1}" if mark else ""
        problem = getattr(error, "problem", None) or error
        raise InputError(
            f"{path}{place}: {problem}. Correct it; YAML is indented with spaces."
        ) from error
    except jsonschema.ValidationError as error:
        place = " > ".join(map(str, error.absolute_path)) or "the top level"
        raise InputError(
            f"{path}, at {place}: {error.message[:200]}. Compare it with config/example.yaml."
        ) from error

    def located(name: str) -> Path:
        return _relative(spelt_as_on_disk(path.parent / Path(name.replace("\\", "/")).expanduser()))

    def listed(section: dict[str, Any]) -> list[Covariate]:
        return [
            located(each) if isinstance(each, str) else {key: located(f) for key, f in each.items()}
            for each in section.pop("files", [])
        ]

    def region(section: dict[str, Any]) -> Path | tuple[float, ...] | None:
        if "file" in section:
            return located(section.pop("file"))
        return tuple(section.pop("rectangle", ())) or None

    points, maps, window = (dict(document.get(k, {})) for k in ("points", "covariates", "window"))
    points_file, by = located(points.pop("file")), as_names(points.pop("by", None))
    min_points = points.pop("min_points", None)
    model = document.get("model", {})
    covariates = listed(maps)
    given, background = model.pop("background", None), None
    if given == TARGET_GROUP:
        # All the species, whichever of them are fitted.
        where = {key: value for key, value in points.get("where", {}).items() if key not in by}
        background = Background.target_group(points_file, points, where)
        if not by:
            raise InputError(f"{path}: a target group needs `by` in points, such as `by: species`.")
    elif given:
        given = {"file": given} if isinstance(given, str) else dict(given)
        background = Background(located(given.pop("file")), given)
    study = Study(
        points=points_file,
        covariates=covariates,
        window=region(window),
        points_options=points,
        covariate_options=maps,
        window_options=window,
        fit_options=model,
        background=background,
        validate=document.get("validate", False),
        placebo=PLACEBO_DRAWS if document.get("placebo") is True else document.get("placebo", 0),
        blocks=document.get("blocks", Study.blocks),
    )
    scenarios = {}
    for entry in document.get("scenarios", []):
        name, own, time = entry.pop("name"), entry.pop("window", {}), entry.pop("time", None)
        if (folder := folder_name(name)) in scenarios:
            raise InputError(f"{path}: two scenarios are named {name!r}. Rename one.")
        files, inherited = listed(entry), {key: maps[key] for key in INHERITED if key in maps}
        scenarios[folder] = NewConditions(name, files, inherited | entry, region(own), own, time)
    title = document.get("title", path.stem)
    return StudyFile(study, title, by, scenarios, min_points, document.get("pdf", False))


def _relative(path: Path) -> Path:
    """Without "..", where the file is inside the workbench, so that rules can recognise it."""
    resolved, here = path.parent.resolve() / path.name, Path.cwd().resolve()
    return resolved.relative_to(here) if resolved.is_relative_to(here) else resolved


def _tidy(value: Any, key: str = "") -> Any:
    """Convert numbers, and drop the keys that were left empty."""
    if isinstance(value, dict):
        if key in ("where", "files", "distance_to", *CAPTIONS):
            return value
        return {k: _tidy(v, k) for k, v in value.items() if v not in ("", "~", "null")}
    if isinstance(value, list):
        return [_tidy(item, key) for item in value]
    if key in BOOLEAN_KEYS and value.lower() in BOOLEANS:
        return BOOLEANS[value.lower()]
    if key in NUMERIC_KEYS and NUMBER.fullmatch(value):
        return int(value) if value.lstrip("+-").isdigit() else float(value)
    return value
