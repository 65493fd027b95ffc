"""``make book``: the saved notebooks, the manual and the docstrings as a web site. No notebook is run."""

import re
import shutil
from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.util import logging

import permlib
from permlib.cli.notebooks import list_problems

ROOT = Path(__file__).parents[2]
API = ROOT / "docs" / "api"  # exists only during a build
FOLDED = re.compile(r"Answer \d|Appendix")  # the headings whose sections start closed

project = "permlib"
release = permlib.__version__
root_doc = "README"
include_patterns = ["*.md", "docs/**", "notebooks/*.ipynb", "notebooks/guides/*.ipynb", "figures/README.md"]
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx.ext.viewcode"]

nb_execution_mode = "off"
myst_enable_extensions = ["dollarmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 3
default_role = "literal"
autodoc_typehints = "none"
napoleon_use_ivar = True
napoleon_use_rtype = False  # our Returns sections are prose, which names no type to link to

html_theme = "furo"
html_title = "permlib"
html_math_renderer = "mathml"
html_show_copyright = False
html_copy_source = False
html_static_path = ["style.css"]
html_css_files = ["style.css"]


def toctree(caption, pages, glob=False):
    options = f":hidden:\n:caption: {caption}\n" + ":glob:\n" * glob
    return "\n```{toctree}\n" + options + "\n" + "\n".join(pages) + "\n```\n"


def write_api(app):
    """A page for each package, with the names that it exports."""
    API.mkdir(exist_ok=True)
    for package in ["evolve", "study", "files", *list_problems()]:
        page = f"{package}\n{'=' * len(package)}\n\n.. automodule:: permlib.{package}\n   :members:\n"
        page += "   :inherited-members: tuple, BaseException\n"
        (API / f"{package}.rst").write_text(page, encoding="utf-8")


def prepare(app, name, source):
    """Give the front page the table of contents, in the README's order. Sections fold as a whole, not cell by cell."""
    if name == root_doc:
        manual = re.findall(r"\]\(([^)#]+\.md)\)", source[0].partition("## Manual")[2])
        source[0] += toctree("Chapters", ["notebooks/*"], glob=True)
        source[0] += toctree("Guides", ["notebooks/guides/*"], glob=True)
        source[0] += toctree("Manual", dict.fromkeys(manual))
        source[0] += toctree("Reference", ["docs/api/*"], glob=True)
    source[0] = source[0].replace('"hide-cell"', '"folded"')


def fold(app, doctree, name):
    if not name.startswith("notebooks/"):
        return
    for section in doctree.findall(nodes.section):
        if FOLDED.match(section[0].astext()):
            section.insert(1, nodes.raw("", '<details class="folded"><summary>Show</summary>', format="html"))
            section.append(nodes.raw("", "</details>", format="html"))


def write_formula(writer, node):
    """As MathML, which a browser draws by itself, so that the book needs no network."""
    is_block = isinstance(node, nodes.math_block)
    mathml = convert(node.astext(), display="block" if is_block else "inline")
    if "\\" in mathml:
        logging.getLogger(__name__).warning(f"an unknown command in {node.astext()}", location=node)
    writer.body.append(f'<div class="formula">{mathml}</div>' if is_block else mathml)
    raise nodes.SkipNode


def finish(app, error):
    shutil.rmtree(API)
    if error is None:
        shutil.copy(app.outdir / "README.html", app.outdir / "index.html")


def setup(app):
    app.add_html_math_renderer("mathml", (write_formula, None), (write_formula, None))
    app.connect("builder-inited", write_api)
    app.connect("source-read", prepare)
    app.connect("doctree-resolved", fold)
    app.connect("build-finished", finish)
