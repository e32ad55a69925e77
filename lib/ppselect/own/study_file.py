"""A study file: YAML that lists a user's files and options. docs/own-data.md describes it."""

import hashlib
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jsonschema
import yaml

from ppselect.errors import InputError
from ppselect.files.text import read_text
from ppselect.own.study import Study

# Only these values are converted. Elsewhere YAML's own rules would turn a species NO into
# False, a plot 010 into 8, and the interaction 1:2 into 62.
NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
NUMERIC_KEYS = ("fdr", "nu", "l1_ratio", "lambdas", "rectangle", "sheet")


@dataclass(frozen=True)
class StudyFile:
    """`by` is the column that splits the points into groups, such as species."""

    study: Study
    title: str
    by: str | None

    @property
    def files(self) -> list[Path]:
        window = [self.study.window] if isinstance(self.study.window, Path) else []
        return [self.study.points, *self.study.covariates, *window]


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
        jsonschema.validate(document, yaml.safe_load(read_text(schema_file)))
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
        return _relative(path.parent / Path(name.replace("\\", "/")).expanduser())

    points, maps, window = (dict(document.get(k, {})) for k in ("points", "covariates", "window"))
    points_file, by, map_files = points.pop("file"), points.pop("by", None), maps.pop("files")
    region = located(window.pop("file")) if "file" in window else tuple(window.pop("rectangle", ()))
    study = Study(
        points=located(points_file),
        covariates=[located(name) for name in map_files],
        window=region or None,
        points_options=points,
        covariate_options=maps,
        window_options=window,
        fit_options=document.get("model", {}),
    )
    return StudyFile(study, document.get("title", path.stem), by)


def folder_name(label: str) -> str:
    """A name that is safe in paths, links and shells, and differs whenever the labels do."""
    plain = re.sub(r"[^a-z0-9]+", "-", label.lower()).strip("-")[:40]
    if plain == label:
        return plain
    return f"{plain or 'group'}-{hashlib.sha256(label.encode()).hexdigest()[:6]}"


def _relative(path: Path) -> Path:
    """Without "..", where the file is inside the workbench, so that rules can recognise it."""
    resolved, here = path.parent.resolve() / path.name, Path.cwd().resolve()
    return resolved.relative_to(here) if resolved.is_relative_to(here) else resolved


def _tidy(value: Any, key: str = "") -> Any:
    """Convert numbers, and drop the keys that were left empty."""
    if isinstance(value, dict):
        if key == "where":
            return value
        return {k: _tidy(v, k) for k, v in value.items() if v not in ("", "~", "null")}
    if isinstance(value, list):
        return [_tidy(item, key) for item in value]
    if key in NUMERIC_KEYS and NUMBER.fullmatch(value):
        return int(value) if value.lstrip("+-").isdigit() else float(value)
    return value
