"""A page of blocks that can be shown in a terminal, a notebook or a browser."""

import base64
import functools
import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...scenarios.errors import printable
from ...scenarios.version import VERSION
from ..wording import number

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from ...scenarios.tables.usage.history import History

WIDTH = 80


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str
    style: str = ""  # headline, note or warning


@dataclass(frozen=True)
class Code:
    text: str


@dataclass(frozen=True)
class Table:
    """Cells are text. Figures are set right, and the columns in `text_columns` left."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: Sequence[int] = (0,)
    marked: Sequence[int] = ()


def frame_table(frame: "pd.DataFrame") -> Table:
    """A pandas table as it is, with its figures rounded for reading."""
    is_text = [dtype.kind not in "iuf" for dtype in frame.dtypes]
    is_whole = [
        not text and not (frame[name].dropna() % 1).any()
        for name, text in zip(frame.columns, is_text, strict=True)
    ]
    rows = [
        [
            str(cell) if text else number(cell, like=0 if whole else None)
            for cell, text, whole in zip(row, is_text, is_whole, strict=True)
        ]
        for row in frame.itertuples(index=False)
    ]
    return Table(
        [str(name) for name in frame.columns], rows, [i for i, text in enumerate(is_text) if text]
    )


@dataclass(frozen=True)
class Chart:
    draw: Callable[[], "Figure"]
    description: str

    @property
    def source(self) -> str:
        from ..charts.style import to_svg

        return "data:image/svg+xml;base64," + base64.b64encode(to_svg(self.draw())).decode()


Block = Heading | Paragraph | Code | Table | Chart


@functools.cache
def _templates() -> Any:
    import jinja2

    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    return jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)


@dataclass
class Page:
    title: str
    subtitle: str = ""
    blocks: list[Block] = field(default_factory=list)

    def add(self, *blocks: Block | None) -> None:
        self.blocks += [
            block for block in blocks if block and not (isinstance(block, Table) and not block.rows)
        ]

    def headline(self, text: str) -> None:
        self.add(Paragraph(text, "headline"))

    def note(self, *texts: str) -> None:
        self.add(*(Paragraph(text, "note") for text in texts))

    def add_reading(self, history: "History") -> None:
        self.add(Heading("How the file was read"))
        self.note(history.summary, *history.notes)

    def with_warnings(self, warnings: Sequence[str]) -> "Page":
        """With the warnings under the opening paragraphs, where they cannot be missed."""
        opening = next(
            (i for i, block in enumerate(self.blocks) if not isinstance(block, Paragraph)),
            len(self.blocks),
        )
        added: list[Block] = [Paragraph(warning, "warning") for warning in warnings]
        return Page(
            self.title, self.subtitle, self.blocks[:opening] + added + self.blocks[opening:]
        )

    def to_html(self) -> str:
        return self._render("page.html")

    def to_fragment(self) -> str:
        """For showing inside another page."""
        return self._render("blocks.html")

    def _render(self, template: str) -> str:
        blocks = [(type(block).__name__, block) for block in self.blocks]
        return _templates().get_template(template).render(page=self, blocks=blocks, version=VERSION)

    def print_to(self, console: Any) -> None:
        """Charts are left out. Text goes in as `Text`, so that `[red]` in a name is not markup."""
        from rich.text import Text

        console.print(Text(printable(self.title), style="bold"))
        if self.subtitle:
            console.print(Text(printable(self.subtitle), style="dim"))
        previous = None
        for block in self.blocks:
            follows_on = isinstance(previous, Heading) or (
                isinstance(previous, Paragraph)
                and previous.style == "headline"
                and isinstance(block, Paragraph)
            )
            if not isinstance(block, Chart):
                console.print("" if follows_on else "\n", end="")
                console.print(_for_terminal(block, console.width))
                previous = block

    def to_text(self) -> str:
        from rich.console import Console

        text = io.StringIO()
        self.print_to(Console(file=text, width=WIDTH, color_system=None, force_jupyter=False))
        return "\n".join(line.rstrip() for line in text.getvalue().splitlines())


def _for_terminal(block: Heading | Paragraph | Code | Table, room: int) -> Any:
    from rich import box
    from rich.table import Table as RichTable
    from rich.text import Text

    if isinstance(block, Code):
        return Text("\n".join(map(printable, block.text.splitlines())))
    if not isinstance(block, Table):
        style = "headline" if isinstance(block, Heading) else block.style
        return Text(printable(block.text), style={"headline": "bold", "note": "dim"}.get(style, ""))
    table = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1))
    for index, (name, width) in enumerate(zip(block.header, _widths(block, room), strict=True)):
        side = "left" if index in block.text_columns else "right"
        table.add_column(Text(printable(name)), justify=side, overflow="fold", width=width)
    for place, row in enumerate(block.rows):
        table.add_row(
            *(Text(printable(cell)) for cell in row), style="bold" if place in block.marked else ""
        )
    return table


def _widths(table: Table, room: int) -> list[int]:
    """When room is short, headers wrap first and then text.

    A figure is split only as a last resort.
    """
    from rich.cells import cell_len

    def widest(texts: Sequence[str]) -> int:
        return max(1, *(cell_len(printable(text)) for text in ["", *texts]))

    columns = list(zip(table.header, *table.rows, strict=True))
    widths = [widest(column) for column in columns]
    whole_cells = [widest([*column[0].split(), *column[1:]]) for column in columns]
    whole_words = [widest(" ".join(column).split()) for column in columns]
    wrapped = [min(w, 12) if i in table.text_columns else w for i, w in enumerate(whole_cells)]
    for floors in (
        whole_cells,
        wrapped,
        [min(pair) for pair in zip(wrapped, whole_words, strict=True)],
        [3] * len(widths),
    ):
        while sum(widths) + 2 * (len(widths) - 1) > room:
            slack = [width - floor for width, floor in zip(widths, floors, strict=True)]
            if max(slack) <= 0:
                break
            widths[slack.index(max(slack))] -= 1
    return widths
