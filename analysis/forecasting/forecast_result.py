"""The results of forecasting, laid out."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from ...policies.distributions.registry import FAMILIES
from ...scenarios.errors import counted
from ...scenarios.tables.usage.history import History
from ..output.files import to_csv
from ..output.page import Chart, Heading, Page, Paragraph, Table, frame_table
from ..output.result import BaseResult, Files
from ..wording import number, percent
from .forecast_values import ForecastValues

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_ROWS_IN_TERMINAL, _ROWS_IN_REPORT = 30, 200


class Forecasts(ForecastValues, BaseResult):
    """Made by `sparesim.forecast`."""

    _table_file = "forecast.csv"

    def plot(self) -> "Figure":
        """The parts by how often they are used and how much their demands vary."""
        from ..charts.demand import class_chart

        return class_chart(self.table)

    def _opening(self, most: int, columns: list[str]) -> Page:
        table = self.table
        page = Page(
            f"Demand over the next {counted(self.horizon, 'period')}", f"From {self.history.span}."
        )
        kinds = table["class"].value_counts()
        page.add(Paragraph(", ".join(f"{count:,} {kind}" for kind, count in kinds.items()) + "."))
        shown = table if len(table) <= most else table.nlargest(most, "mean")
        quantiles = [name for name in table.columns if name.startswith("q0.")]
        filled = [name for name in columns if name in table and table[name].any()]
        page.add(frame_table(shown[["part", "class", "method", "mean", *quantiles, *filled]]))
        if len(shown) < len(table):
            page.note(
                f"These are the {most} busiest of {len(table):,} parts; --format csv gives all."
            )
        if self.regression:
            terms = self.regression.coefficients
            terms = terms[~terms["term"].str.startswith("part=")].drop(columns=["std_error"])
            page.add(Heading("Coefficients, on a log scale"), frame_table(terms))
            if dropped := [
                term for term in self.regression.dropped if not term.startswith("part=")
            ]:
                page.note(f"Left out, as the other terms determine them: {', '.join(dropped)}.")
        return page

    def summary_page(self) -> Page:
        return self._opening(_ROWS_IN_TERMINAL, ["grade", "note"])

    def report_page(self) -> Page:
        page = self._opening(_ROWS_IN_REPORT, ["adi", "cv2", "abc", "grade", "note"])
        page.blocks.insert(
            1,
            Chart(
                self.plot, "Each part's interval between demands against the spread of their sizes"
            ),
        )
        fits = self.goodness_of_fit(most=15)
        if len(fits):
            wide = fits.pivot(index="part", columns="distribution", values="p_value").loc[
                fits["part"].unique(), list(FAMILIES)
            ]
            text = (
                "Chi-square p-values for the demand in one period. Below 0.05, the distribution"
                " does not fit."
            )
            page.add(
                Heading("Which distribution fits"),
                Paragraph(text),
                frame_table(wide.round(3).reset_index()),
            )
        page.add_reading(self.history)
        return page

    def _json_fields(self) -> dict[str, Any]:
        fitted = {"coefficients": self.regression.coefficients} if self.regression else {}
        return {"read": self.history.summary, "horizon": self.horizon, **fitted}

    def _other_files(self) -> Files:
        return {"coefficients.csv": to_csv(self.regression.coefficients)} if self.regression else {}


class MethodComparison(BaseResult):
    """Made by `sparesim.compare_forecasts`."""

    _table_file = "methods.csv"

    def __init__(self, table: pd.DataFrame, history: History, horizon: int) -> None:
        self.table, self.history, self.warnings = table, history, []
        self.horizon, self.inputs = horizon, history.paths

    def summary_page(self) -> Page:
        table = self.table
        windows = counted(table["windows"].iloc[0], "held-out window")
        page = Page(
            "Forecasting methods compared", f"On {windows} of {counted(self.horizon, 'period')}."
        )
        covered = [name for name in table.columns if name.startswith("coverage_")]
        rows = [
            [
                row["method"],
                f"{row['quantile_loss']:.4f}",
                number(row["mse"]),
                number(row["bias"]),
                *(percent(row[name]) for name in covered),
            ]
            for row in table.to_dict("records")
        ]
        header = [
            "Method",
            "Quantile loss",
            "MSE",
            "Bias",
            *(name.replace("coverage_", "Covered at ") for name in covered),
        ]
        page.headline(f"{table['method'].iloc[0]} has the least quantile loss.")
        page.add(Table(header, rows, marked=[0]))
        note = (
            "Stock rests on quantiles, so choose by quantile loss. 'zero' forecasts nothing: it"
            " can win on MSE, and stocks nothing."
        )
        page.note(note)
        return page

    def report_page(self) -> Page:
        page = self.summary_page()
        page.add_reading(self.history)
        return page
