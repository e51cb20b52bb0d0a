"""Sphinx's settings. The source folder is the repository, so that the pages' links stay valid."""

from html import escape
from importlib.metadata import version as version_of
from typing import Any

import ziamath
from docutils import nodes
from sphinx.application import Sphinx

project = "aquabench"
release = version_of("aquabench")

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx_external_toc"]
external_toc_path = "docs/contents.yml"
include_patterns = ["*.md", "docs/**", "examples/README.md"]
exclude_patterns = [".*", "build"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
smartquotes_action = "D"  # dashes only, since quoted words are often values to type

default_role = "code"
add_module_names = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"
# This style keeps several attributes under one heading.
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"aquabench {release}"
html_show_copyright = False
html_copy_source = False
html_css_files = ["site.css"]
html_static_path = ["site.css"]
# MathJax would come from the network, and MathML needs a font that many machines lack.
html_math_renderer = "svg"


def typeset(writer: Any, node: nodes.Element) -> None:
    is_block = isinstance(node, nodes.math_block)
    source = node.astext().strip()
    formula = ziamath.Latex(source, size=17, color="currentColor", inline=not is_block, margin=0)
    tag = "div" if is_block else "span"
    writer.body.append(
        f'<{tag} class="formula" role="img" aria-label="{escape(source)}" '
        f'style="vertical-align: {formula.getyofst():.1f}px">{formula.svg()}</{tag}>'
    )
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("svg", (typeset, None), (typeset, None))
