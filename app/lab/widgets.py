"""Pieces that the lab's pages share."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from htmltools import Tag, tags
from markdown_it import MarkdownIt
from matplotlib.figure import Figure
from shiny import Inputs, ui

from ...analysis.charts.style import with_fixed_margins
from ...analysis.output.page import Block, Chart, Page
from ...scenarios.errors import InputError

_PIXELS_PER_INCH = 88


def slider(
    name: str, label: str, low: float, high: float, step: float, value: float, unit: str = ""
) -> Tag:
    """The browser's own range input, which takes the keyboard. lab.js reports it to the server."""
    return tags.div(
        tags.label(label, tags.strong(f"{value:,g}{unit}"), {"for": name}),
        tags.input(
            id=name, type="range", min=low, max=high, step=step, value=f"{value:g}", data_unit=unit
        ),
        class_="slider",
    )


def chart_width(inputs: Inputs) -> float:
    """In inches, so that type stays the same size on a phone."""
    pixels = inputs.chart_width() if "chart_width" in inputs else 700
    return min(max(float(pixels), 300), 1000) / _PIXELS_PER_INCH


def chart(draw: Callable[[], Figure], description: str) -> Tag:
    return tags.img(
        src=Chart(lambda: with_fixed_margins(draw()), description).source,
        alt=description,
        class_="chart",
    )


def blocks(*content: Block) -> ui.HTML:
    return ui.HTML(Page("", "", list(content)).to_fragment())


def markdown(text: str) -> ui.HTML:
    return ui.HTML(MarkdownIt("commonmark", {"html": False}).disable("image").render(text))


def figures(values: dict[str, str]) -> Tag:
    return tags.dl(
        *(tags.div(tags.dt(name), tags.dd(value)) for name, value in values.items()),
        class_="figures",
    )


def problems(error: InputError, in_editor: bool = False) -> Tag:
    """The command line's messages. In the editor, one with a line jumps to it."""
    shown: list[Any] = [
        tags.button(line, type="button", data_line=problem.line)
        if in_editor and problem.line
        else line
        for line, problem in zip(str(error).splitlines(), error.problems, strict=False)
    ]
    return tags.ul(*map(tags.li, shown), class_="problems", role="alert")


def notes(lines: Iterable[str], kind: str = "note") -> list[Tag]:
    return [tags.p(line, class_=kind) for line in lines]


def renamed(error: InputError, *uploads: Any) -> InputError:
    """With the names that the user knows, in place of the temporary ones."""
    return InputError(
        replace(problem, file=with_own_names(problem.file, *uploads)) for problem in error.problems
    )


def with_own_names(text: str, *uploads: Any) -> str:
    for upload in filter(None, uploads):
        text = text.replace(upload["datapath"], upload["name"])
    return text
