"""How results look in a notebook. The markup has no colours, so it suits any theme."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

_MOST_ROWS = 20
_LEFT = ' style="text-align: left"'


class Text(str):
    """Lines that a notebook shows as they would be printed."""

    def _repr_html_(self) -> str:
        return f"<pre>{escape(self)}</pre>"

    def _repr_pretty_(self, printer: Any, is_cycle: bool) -> None:
        printer.text(str(self))


def facts(entries: Mapping[str, object]) -> str:
    rows = (
        f"<tr><th{_LEFT}>{escape(key)}</th><td{_LEFT}>{escape(str(value))}</td></tr>" for key, value in entries.items()
    )
    return f"<table>{''.join(rows)}</table>"


def table(columns: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """Nothing if there are no rows, and only the first of many."""

    def cells(tag: str, values: Sequence[object]) -> str:
        return "".join(f"<{tag}{_LEFT * (not n)}>{escape(str(value))}</{tag}>" for n, value in enumerate(values))

    more = [[f"and {len(rows) - _MOST_ROWS:,} more"]] * (len(rows) > _MOST_ROWS)
    body = "".join(f"<tr>{cells('td', row)}</tr>" for row in [*rows[:_MOST_ROWS], *more])
    return f"<table><thead><tr>{cells('th', columns)}</tr></thead><tbody>{body}</tbody></table>" if rows else ""


def warnings(messages: Sequence[str]) -> str:
    return "".join(f"<p><b>Warning:</b> {escape(message)}</p>" for message in messages)
