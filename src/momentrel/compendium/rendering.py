"""The Sphinx side of `page`: turns marked outputs into figures and tables with downloads."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from docutils import nodes
from myst_nb.core.render import MimeData, MimeRenderPlugin, NbElementRenderer
from sphinx.addnodes import only
from sphinx.application import Sphinx

from momentrel import __version__
from momentrel.compendium.outputs import KEY, export, export_ledger


class OutputRenderer(MimeRenderPlugin):
    """Found by MyST-NB through an entry point. It leaves other projects' outputs alone."""

    @staticmethod
    def handle_mime(
        renderer: NbElementRenderer, data: MimeData, inline: bool
    ) -> list[nodes.Element] | None:
        mark = data.output_metadata.get(KEY, {})
        if "figure" in mark:
            return [_figure(renderer, data, mark)]
        if "table" in mark:
            return [_table(renderer, data, mark)]
        if "anchor" in mark:
            box = nodes.container("", *renderer.render_markdown(data), classes=["anchored"])
            _anchor(renderer, box, mark["anchor"])
            return [box]
        return [] if "repeats_caption" in mark else None


def _figure(renderer: NbElementRenderer, data: MimeData, mark: dict[str, Any]) -> nodes.Element:
    (image,) = renderer.render_image(data)
    image["alt"] = mark["alt"]
    del image["width"]  # It is for JupyterLab; the book fits a figure to the text.
    caption = nodes.caption("", "", *_inline(renderer, data, mark["caption"]))
    figure = nodes.figure("", image, caption, align="center")
    _anchor(renderer, figure, mark["figure"])
    formats = ("svg", "png") if "svg" in mark else ("png",)
    links = _links(renderer, [f"figures/{mark['figure']}.{ending}" for ending in formats])
    return nodes.container("", figure, links)


def _table(renderer: NbElementRenderer, data: MimeData, mark: dict[str, Any]) -> nodes.Element:
    text = data.string.removeprefix(mark["caption"])
    (table,) = renderer.render_markdown(replace(data, content=text))
    box = nodes.container(classes=["result-table"])
    caption = nodes.paragraph("", "", *_inline(renderer, data, mark["caption"]))
    caption["classes"].append("table-caption")
    if mark["folded"]:
        box += [
            _html("<details><summary>"),
            caption,
            _html("</summary>"),
            table,
            _html("</details>"),
        ]
    else:
        box += [caption, table] if mark["caption"] else [table]
    if mark["table"]:
        _anchor(renderer, box, mark["table"])
        box += _links(renderer, [f"tables/{mark['table']}.csv"])
    return box


def _inline(renderer: NbElementRenderer, data: MimeData, text: str) -> list[nodes.Element]:
    return renderer.render_markdown_inline(replace(data, content=text))


def _html(text: str) -> nodes.raw:
    return nodes.raw("", text, format="html")


def _anchor(renderer: NbElementRenderer, node: nodes.Element, name: str) -> None:
    node["names"].append(name.lower())
    node["ids"].append(name)
    renderer.renderer.document.note_explicit_target(node)


def _links(renderer: NbElementRenderer, files: list[str]) -> nodes.Element:
    environment: Any = renderer.renderer.sphinx_env
    top = "../" * environment.docname.count("/")
    links = " ".join(
        f'<a href="{top}downloads/{file}" download>{file.rsplit(".")[-1].upper()}</a>'
        for file in files
    )
    return only("", _html(f'<p class="downloads">Download: {links}</p>'), expr="html")


def _write_downloads(app: Sphinx, error: Exception | None) -> None:
    if error is None and app.builder.format == "html":
        notebooks, downloads = Path(app.srcdir) / "notebooks", Path(app.outdir) / "downloads"
        export(sorted(notebooks.glob("*.ipynb")), downloads)
        export_ledger(notebooks, downloads)


def _keep_the_papers_numbers(app: Sphinx) -> None:
    # Captions carry their paper's own numbers. Jupyter Book turns Sphinx's on whatever it is told.
    app.config.numfig = False


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("builder-inited", _keep_the_papers_numbers)
    app.connect("build-finished", _write_downloads)
    return {"version": __version__, "parallel_read_safe": True}
