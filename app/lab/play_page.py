"""The ordering game."""

import secrets

from htmltools import Tag, TagList, tags
from shiny import Inputs, reactive, render, ui

from ...analysis.charts.operations import stock_over_time
from ...analysis.output.page import Paragraph, Table
from ...analysis.teaching.game import LARGEST_ORDER, RIVAL, STUDENT, WEEK, Game, store
from ...analysis.wording import number, percent
from ...scenarios.errors import InputError
from ...scenarios.units import spell_duration
from . import widgets


def _rules() -> str:
    scenario = store()
    case = scenario.cases[0]
    (point,) = case.world.points.values()
    lead_time, costs = point.lead_time.mean if point.lead_time else 0, point.costs
    return (
        f"You keep the store for {spell_duration(scenario.span.horizon)}. About"
        f" {WEEK * case.flows[point.key].units:g} seals are asked for each week, unevenly, and an"
        f" order takes {spell_duration(lead_time)} to come. An order costs {costs.order:g}, a seal"
        f" on the shelf {WEEK * costs.holding:g} a week, and one that somebody waits for"
        f" {WEEK * costs.backorder:g} a week. Spend as little as you can."
    )


def page() -> Tag:
    return tags.div(
        tags.section(
            tags.p(_rules()),
            tags.form(
                tags.label("This week's order", {"for": "order_size"}),
                tags.input(
                    id="order_size",
                    type="number",
                    value=0,
                    min=0,
                    max=LARGEST_ORDER,
                    step=1,
                    required=True,
                    class_="form-control",
                ),
                tags.button("Order, and go on a week", type="submit", class_="btn btn-primary"),
                id="order_form",
            ),
            ui.input_action_button("new_game", "Start a new game"),
            ui.output_ui("play_message"),
            class_="side",
        ),
        tags.section(ui.output_ui("play_board", class_="busy-panel tall"), class_="wide-side"),
        class_="two-sides",
    )


def _score(game: Game) -> ui.HTML:
    own, theirs, summary = game.cost(STUDENT), game.cost(RIVAL), game.result.summary
    gap = f"{abs(own / theirs - 1):.0%} {'more' if own > theirs else 'less'} than"
    gap = "about as much as" if gap.startswith("0%") else gap
    headline = f"You spent {gap} the optimised policy, on the very same demand."
    rows = [
        [
            name,
            number(game.cost(name), 0),
            percent(summary["fill_rate"][name]),
            number(summary["on_hand"][name]),
        ]
        for name in (STUDENT, RIVAL)
    ]
    levels = next(iter(game.result.scenario.case(RIVAL).controls.values())).levels
    rule = (
        f"It orders up to {levels.highest:g} when stock and orders, less backorders, are"
        f" {levels.reorder_point:g} or fewer."
        if levels
        else ""
    )
    note = Paragraph(f"{rule} It is best on average, so luck can beat it in one game.", "note")
    return widgets.blocks(
        Paragraph(headline, "headline"), Table(["", "Cost", "Fill rate", "On hand"], rows), note
    )


def serve(inputs: Inputs) -> None:
    game = reactive.value(Game(secrets.randbelow(10**9)))
    mistake = reactive.value[InputError | None](None)

    @reactive.effect
    @reactive.event(inputs.order)
    def _order() -> None:
        try:
            game.set(game().after(inputs.order()))
            mistake.set(None)
        except InputError as error:
            mistake.set(error)

    @reactive.effect
    @reactive.event(inputs.new_game)
    def _start_again() -> None:
        game.set(Game(secrets.randbelow(10**9)))

    @render.ui
    def play_message() -> Tag | None:
        return widgets.problems(error) if (error := mistake()) else None

    @render.ui
    def play_board() -> TagList:
        now, width = game(), widgets.chart_width(inputs)
        standing, policies = now.standing, now.result.scenario.policies
        shown = {
            "Week": f"{len(now.orders) + 1} of {now.weeks}",
            "On hand": standing.on_hand,
            "Waiting": standing.backorders,
            "On order": standing.on_order,
        }
        shown |= {"Last week's demand": standing.last_demand, "Cost so far": standing.cost}
        head = (
            _score(now)
            if now.is_over
            else widgets.figures(
                {k: v if isinstance(v, str) else f"{v:,.0f}" for k, v in shown.items()}
            )
        )
        size, days = (width, 2.6 + 1.2 * len(policies)), now.weeks * WEEK
        return TagList(
            head,
            widgets.chart(
                lambda: stock_over_time(
                    now.result.trace(),
                    policies,
                    "seal",
                    0,
                    days,
                    size,
                    len(now.orders) * WEEK,
                    (WEEK, "weeks"),
                ),
                "Stock so far",
            ),
        )
