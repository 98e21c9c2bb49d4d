"""Builds the manual's site in build/manual/html, with no network. A warning is an error.

The pages in docs/ are plain Markdown, so that they read well on a repository host. They are copied to
build/manual/source, and joined there by a table of contents, the executed tutorials and the reference.
"""

import html
import re
import shutil
import sys
from pathlib import Path

import nbformat
import reference_pages
import run_tutorials
from latex2mathml.converter import convert
from sphinx.cmd.build import build_main

SITE = Path(__file__).resolve().parent
DOCS = SITE.parent
BUILD = DOCS.parent / "build" / "manual"
SOURCE = BUILD / "source"
WIDGET = "application/vnd.jupyter.widget-view+json"


def with_site_links(page: str) -> str:
    """Points links at the site's tutorials, and unlinks the repository's other files, which it lacks."""
    page = re.sub(r"\]\(\.\./(tutorials/[^)]+)\)", r"](\1)", page)
    return re.sub(r"\[([^]]+)\]\(\.\./[^)]*\)", r"\1", page)


def with_mathml(markup: str) -> str:
    """Typesets the LaTeX in a result's display, which Jupyter would leave to MathJax."""
    return re.sub(r"\\\((.*?)\\\)", lambda found: convert(html.unescape(found[1])), markup, flags=re.DOTALL)


def contents(index: str) -> str:
    """The sidebar: a group for each section of the index, with the pages that open its table's rows."""
    trees = []
    for section in index.split("\n## ")[1:]:
        caption = section.partition("\n")[0]
        links = re.findall(r"^\| \[([^]]+)\]\(([^)#]+)\)", section, re.MULTILINE)
        if pages := [f"{title} <{page}>" for title, page in links]:
            trees.append("\n".join(["```{toctree}", ":hidden:", f":caption: {caption}", "", *pages, "```"]))
    return "\n\n".join(trees)


def copy_guide() -> None:
    shutil.copytree(DOCS / "images", SOURCE / "images")
    for page in DOCS.glob("*.md"):
        text = with_site_links(page.read_text(encoding="utf-8"))
        if page.name == "index.md":
            text += f"\n{contents(text)}\n"
        (SOURCE / page.name).write_text(text, encoding="utf-8")


def copy_tutorials() -> None:
    (SOURCE / "tutorials").mkdir()
    for path in run_tutorials.TUTORIALS:
        notebook = run_tutorials.executed(path)
        # A widget needs a running kernel.
        notebook.metadata.pop("widgets", None)
        for cell in notebook.cells:
            cell.source = re.sub(
                r"\[([^]]+)\]\(\w+\.csv\)", r"\1", cell.source.replace("](../docs/", "](../")
            )
            for output in cell.get("outputs", ()):
                shown = output.get("data", {})
                if WIDGET in shown:
                    output.data = {"text/html": "<p><em>In Jupyter, a live panel appears here.</em></p>"}
                elif "text/html" in shown:
                    shown["text/html"] = with_mathml(shown["text/html"])
        nbformat.write(notebook, SOURCE / "tutorials" / path.name)


def main() -> int:
    for folder in ("source", "doctrees", "html"):
        shutil.rmtree(BUILD / folder, ignore_errors=True)
    copy_guide()
    copy_tutorials()
    reference_pages.write(SOURCE)
    options = ["--fail-on-warning", "--quiet", "--conf-dir", SITE, "--doctree-dir", BUILD / "doctrees"]
    status = build_main([str(each) for each in (*options, SOURCE, BUILD / "html")])
    if status == 0:
        print(f"The manual is at {BUILD / 'html' / 'index.html'}")
    return status


if __name__ == "__main__":
    sys.exit(main())
