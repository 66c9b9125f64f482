"""One self-contained HTML page with facts, a table and plots."""

import base64
import io
from collections.abc import Iterable, Sequence
from html import escape
from typing import TYPE_CHECKING

from caliburn.version import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STYLE = """
body { font: 16px/1.45 system-ui, sans-serif; color: #1c2430; max-width: 76rem; margin: 2rem auto; padding: 0 1rem }
table { border-collapse: collapse; margin: 1.2rem 0; font-variant-numeric: tabular-nums }
th, td { padding: .3rem .8rem; text-align: right; border-bottom: 1px solid #d8dde4 }
th:first-child, td:first-child, .facts td { text-align: left }
main { display: flex; flex-wrap: wrap; gap: 1.2rem }
figure { margin: 0; width: min-content }
img { max-width: 92vw }
figcaption, footer { color: #566; font-size: .9rem }
footer { margin-top: 2rem }
"""


def render(
    title: str,
    facts: dict[str, object],
    columns: Sequence[str],
    rows: Iterable[Sequence[object]],
    figures: Iterable[tuple[str, "Figure"]],
) -> str:
    table = f"<table>\n{_cells('th', columns)}{''.join(_cells('td', row) for row in rows)}</table>\n"
    return document(title, facts, f"{table}<main>\n{''.join(_figure(*figure) for figure in figures)}</main>\n")


def document(title: str, facts: dict[str, object], body: str, style: str = "") -> str:
    """`body` is markup."""
    return (
        f'<!doctype html>\n<html lang="en">\n<meta charset="utf-8">\n<title>{escape(title)}</title>\n'
        f'<meta name="viewport" content="width=device-width">\n<style>{_STYLE}{style}</style>\n'
        f"<h1>{escape(title)}</h1>\n"
        f'<table class="facts">\n{"".join(_cells("td", fact) for fact in facts.items())}</table>\n'
        f"{body}<footer>Caliburn {__version__}</footer>\n</html>\n"
    )


def _cells(tag: str, values: Sequence[object]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(str(value))}</{tag}>" for value in values) + "</tr>\n"


def _figure(caption: str, figure: "Figure") -> str:
    drawing = io.BytesIO()
    figure.savefig(drawing, format="svg", metadata={"Date": None})
    source = "data:image/svg+xml;base64," + base64.b64encode(drawing.getvalue()).decode()
    return f'<figure><img alt="{escape(caption)}" src="{source}"><figcaption>{escape(caption)}</figcaption></figure>\n'
