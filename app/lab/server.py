"""Put the lab's pages together, and serve them on this machine alone."""

import gc
import socket
import threading
import webbrowser
from pathlib import Path

import uvicorn
from htmltools import Tag, tags
from shiny import App, Inputs, Outputs, Session, ui

from ...analysis.output import page as report_page
from ...analysis.teaching import game
from ...scenarios.errors import InputError, Problem
from ...scenarios.files.document import find_scenario
from . import lessons_page, plan_page, play_page, workbench_page
from .guard import LocalOnly

_ADDRESS, _USUAL_PORT = "127.0.0.1", 8765


def _layout(titles: list[str], first: workbench_page.Draft, selected: str) -> Tag:
    style = (Path(report_page.__file__).parent / "page.css").read_text(encoding="utf-8")
    head = tags.head(
        tags.style(style),
        tags.link(rel="stylesheet", href="lab.css"),
        tags.link(rel="icon", href="data:,"),
        tags.script(src="lab.js", defer=True),
    )
    pages = ui.navset_underline(
        ui.nav_panel("Lessons", lessons_page.page(titles), value="lessons"),
        ui.nav_panel("Play", play_page.page(), value="play"),
        ui.nav_panel("Workbench", workbench_page.page(first), value="workbench"),
        ui.nav_panel("Stock list", plan_page.page(), value="plan"),
        id="page",
        selected=selected,
    )
    quiet = ui.busy_indicators.use(spinners=False, fade=False)
    return ui.page_fluid(
        head,
        quiet,
        tags.h1("sparesim lab", class_="brand"),
        tags.main(pages),
        title="sparesim lab",
        lang="en",
    )


def make_app(scenario: str | None, folder: Path) -> App:
    lessons = lessons_page.lessons_in(folder)
    first = workbench_page.Draft.of(find_scenario(scenario or "urea-plant"))

    def serve_session(inputs: Inputs, _: Outputs, session: Session) -> None:
        lessons_page.serve(inputs, list(lessons.values()))
        play_page.serve(inputs)
        workbench_page.serve(inputs, session, first, folder)
        plan_page.serve(inputs)

    layout = _layout(list(lessons), first, "workbench" if scenario else "lessons")
    return App(layout, serve_session, static_assets=Path(__file__).parent / "static")


def _listen(port: int | None) -> socket.socket:
    try:
        return socket.create_server((_ADDRESS, _USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return socket.create_server((_ADDRESS, 0))
        raise InputError(
            Problem(f"cannot listen on {port}: {error.strerror}; choose another", key="--port")
        ) from None


def _warm_up() -> None:
    game.rival()  # also loads the kernel, or compiles it the first time
    # Collections that scan all that has been imported would hold a slider up.
    gc.freeze()


def serve(scenario: str | None, port: int | None, open_browser: bool) -> None:
    app = make_app(scenario, Path.cwd())
    with _listen(port) as listener:
        port = int(listener.getsockname()[1])
        address = f"http://{_ADDRESS}:{port}/"
        print(f"The lab is at {address} (Ctrl-C stops it).", flush=True)
        threading.Thread(target=_warm_up, daemon=True).start()
        if open_browser:
            threading.Timer(0.5, webbrowser.open, [address]).start()
        settings = uvicorn.Config(
            LocalOnly(app, port), log_level="warning", timeout_graceful_shutdown=2
        )
        uvicorn.Server(settings).run([listener])
