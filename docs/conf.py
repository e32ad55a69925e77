"""Sphinx's settings for `./run docs`."""

from ppselect import __version__

project, release = "ppselect", __version__
extensions = ["myst_parser", "numpydoc", "sphinx.ext.autodoc"]
root_doc = "docs/index"
include_patterns = ["README.md", "data/README.md", "docs/*.md", "docs/*.rst"]
html_theme = "furo"
html_show_copyright = False
myst_heading_anchors = 3
default_role = "code"
# The docstrings give each type in words.
autodoc_typehints = "none"
autodoc_member_order = "bysource"
numpydoc_show_class_members = False
