"""Offline HTML pages. Every value is escaped, and a page loads nothing from outside itself."""

from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from ...core.report import Plot, format_cell
from .svg import NARROW, WIDE, plot_svg

_TEMPLATES = Path(__file__).with_name("templates")


def render(template: str, **context: Any) -> str:
    """A page from a file of the templates folder, which extends base.html and imports macros.html."""
    return _environment().get_template(template).render(context)


def macros() -> Any:
    """The macros of macros.html as functions, for pieces of a page."""
    return _environment().get_template("macros.html").module


def asset(name: str) -> Markup:
    """A style sheet or script of the templates folder, as it is."""
    return Markup((_TEMPLATES / name).read_text(encoding="utf-8"))


def _svg(plot: Plot, wide: bool = False) -> Markup:
    return Markup(plot_svg(plot, width=WIDE if wide else NARROW))


class _CompiledTemplates(jinja2.FileSystemBytecodeCache):
    """Kept beside Python's bytecode, and like it only where that folder can be written."""

    def get_source_checksum(self, source: str) -> str:
        """The code also depends on the compiler, and on its settings in this file."""
        return super().get_source_checksum(f"{jinja2.__version__} {Path(__file__).stat().st_mtime_ns} {source}")

    def dump_bytecode(self, bucket: jinja2.bccache.Bucket) -> None:
        with suppress(OSError):
            super().dump_bytecode(bucket)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES),
        bytecode_cache=_CompiledTemplates(str(Path(__file__).with_name("__pycache__"))),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        auto_reload=False,
    )
    environment.globals.update(asset=asset)
    environment.filters.update(fixed=format_cell, svg=_svg)
    return environment
