"""From each earlier format of a saved fit to the next."""

from typing import Any

from ppselect.design.forms import CURVED, LEVELS, STRAIGHT


def upgraded(document: dict[str, Any]) -> dict[str, Any]:
    """With the keys of the present format. `format` itself stays, to say how maps are stored."""
    for step in (_to_format_2, _to_format_3, _to_format_4)[document["format"] - 1 :]:
        document = document | step(document)
    return dict.fromkeys(("suitability", "at_sites", "importance")) | {"checks": []} | document


def _to_format_2(document: dict[str, Any]) -> dict[str, Any]:
    options = document["options"]
    return {
        "asides": [],
        "axes": {},
        "rugs": {},
        "by_bic": options["clustering"] == "none" and options["method"] != "mle",
        "offset_is_count": False,
        "ground": {},
        "evidence": None,
        "gaps": [[], []],
        "unexplained": None,
    }


def _to_format_3(document: dict[str, Any]) -> dict[str, Any]:
    terms = list(map(_with_form, document["terms"]))
    absent = dict.fromkeys(("pieces", "periods", "replicates"))
    return {"terms": terms, "measures": {}, "tallies": {}} | absent


def _to_format_4(document: dict[str, Any]) -> dict[str, Any]:
    has_background = "background" in document["statistics"]
    return {"places": None, "likelihood": "logistic" if has_background else "poisson"}


def _with_form(term: dict[str, Any]) -> dict[str, Any]:
    term, form = dict(term), {"kind": STRAIGHT}
    if (level := term.pop("level")) is not None:
        form = {"kind": LEVELS, "level": level}
    if waves := term.pop("waves", None):
        form = {"kind": CURVED, "mix": waves}
    return term | {"form": form}
