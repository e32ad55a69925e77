"""Every public function is documented in numpydoc's form, and its examples run."""

import doctest
import inspect
import warnings

import pytest

import ppselect as pp
from ppselect import paper

validate = pytest.importorskip("numpydoc.validate")

# A missing docstring or summary; an unknown section; a parameter that is missing, unknown, out of
# order or has no type or description; and no Returns.
CHECKS = {"GL06", "GL08", "SS01", "PR01", "PR02", "PR03", "PR04", "PR07", "RT01", "RT03"}
WITH_EXAMPLES = ["fit", "read_points", "read_covariates", "read_window", "Fit.predict"]
WITH_EXAMPLES += ["explore", "lasso_path", "dantzig_path"]


def public_names(owner, prefix):
    for name in getattr(owner, "__all__", None) or vars(owner):
        member = (
            inspect.getattr_static(owner, name) if inspect.isclass(owner) else getattr(owner, name)
        )
        is_imported = owner is paper.figures and getattr(member, "__module__", "") != owner.__name__
        if name.startswith("_") or is_imported:
            continue
        if inspect.isfunction(member) or (inspect.isclass(member) and owner is paper):
            yield f"{prefix}.{name}"
        if inspect.isclass(member) or inspect.ismodule(member):
            yield from public_names(member, f"{prefix}.{name}")


NAMES = [*public_names(pp, "ppselect"), *public_names(paper, "ppselect.paper")]


def test_the_public_names_are_found():
    assert {"ppselect.fit", "ppselect.Fit.predict", "ppselect.paper.figures.tree_map"} < {*NAMES}


@pytest.mark.parametrize("name", NAMES)
def test_a_docstring_has_every_parameter_and_what_is_returned(name):
    assert [error for error in validate.validate(name)["errors"] if error[0] in CHECKS] == []


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    function = eval(f"pp.{name}")
    examples = doctest.DocTestParser().get_doctest(inspect.getdoc(function), {}, name, None, 0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pp.PPSelectWarning)
        result = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(examples)
    assert result.attempted
    assert not result.failed
