"""The result of `curve`."""

from typing import TYPE_CHECKING

from ..output.files import to_csv
from ..output.page import Chart, Page, frame_table
from ..output.result import BaseResult, Files
from ..wording import money, number, percent

if TYPE_CHECKING:
    from matplotlib.figure import Figure
from .curve_values import CurveValues


class SparesCurve(CurveValues, BaseResult):
    """Made by `sparesim.spares_curve`."""

    _table_file = "spares.csv"

    def plot(self) -> "Figure":
        from ..charts.curves import curves

        is_fleet, table = bool(self.formulas.world.equipment), self.table
        chosen = (
            table["investment"].sum(),
            self.formulas.availability(table) if is_fleet else table["user_backorders"].sum(),
        )
        line = {
            "best lists": (
                self.curve["investment"],
                self.curve["availability" if is_fleet else "backorders"],
            )
        }
        axes = (
            f"Investment ({self.scenario.settings.currency or 'money'})",
            "Supply availability (%)" if is_fleet else "Backorders (units)",
        )
        return curves(None, line, *axes, {"chosen": chosen}, "y" * is_fleet)

    def summary_page(self) -> Page:
        table, formulas = self.table, self.formulas
        page = Page(self.scenario.name, f"Base stock by marginal analysis, with {formulas.method}.")
        headline = (
            f"{money(table['investment'].sum(), self.scenario.settings.currency)} of spares"
            f" leave {number(table['user_backorders'].sum())} backorders"
        )
        headline += (
            f", and a supply availability of {percent(formulas.availability(table))}."
            if formulas.world.equipment
            else "."
        )
        page.headline(headline)
        page.add(
            frame_table(
                table.drop(columns=["user_backorders", *["site"] * (not table["site"].any())])
            )
        )
        return page

    def report_page(self) -> Page:
        page = self.summary_page()
        page.blocks.insert(1, Chart(self.plot, "The best service for each sum spent on spares"))
        return page

    def _other_files(self) -> Files:
        return {"curve.csv": to_csv(self.curve)}
