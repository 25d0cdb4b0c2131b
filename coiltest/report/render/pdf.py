"""Setting a document as a PDF with typst, or as HTML with Jinja."""

from __future__ import annotations

import base64
import json
import re
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
import matplotlib
import typst

from coiltest.report.blocks import TONES, Document, plain
from coiltest.report.language import Language

# Scripts that DejaVu lacks, such as Chinese. Only a name written in one needs the system's fonts.
_BEYOND_DEJAVU = re.compile("[\u0700-\u1cff\u2e80-\U0010ffff]")
# JSON carries no bytes, so the logo travels inside an SVG of the size of its box.
_LOGO_SVG = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 42 14">'
    '<image width="42" height="14" preserveAspectRatio="xMaxYMid" href="{}"/></svg>'
)


def render_pdf(document: Document, language: Language) -> bytes:
    values = _values(document, language) | {"logo_svg": _LOGO_SVG.format(document.logo)}
    data = json.dumps(values, ensure_ascii=False)
    return typst.compile(
        (files(__package__) / "templates" / "protocol.typ").read_bytes(),
        format="pdf",
        font_paths=_fonts(system_too=bool(_BEYOND_DEJAVU.search(data))),
        sys_inputs={"document": data},
    )


def render_html(document: Document, language: Language) -> bytes:
    return _html_template().render(_values(document, language)).encode("utf-8")


def _values(document: Document, language: Language) -> dict[str, Any]:
    values: dict[str, Any] = plain(document, language)
    name = ": ".join(filter(None, (language(document.title), values["subject"])))
    return values | {"name": name, "lang": language.code, "tones": TONES}


@cache
def _fonts(*, system_too: bool) -> typst.Fonts:
    """DejaVu comes with matplotlib, so the protocol looks the same on every computer."""
    folder = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
    return typst.Fonts(include_system_fonts=system_too, font_paths=[folder])


@cache
def _html_template() -> jinja2.Template:
    environment = jinja2.Environment(loader=jinja2.PackageLoader(__package__), autoescape=True)
    environment.filters["svg_url"] = _svg_url
    return environment.get_template("protocol.html")


def _svg_url(svg: str) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg.encode("utf-8")).decode("ascii")
