"""Edit a scenario, run it, and read its report."""

import asyncio
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from htmltools import Tag, TagList, tags
from shiny import Inputs, Session, reactive, render, req, ui

from ...analysis.comparing.run import run
from ...analysis.comparing.run_result import Result
from ...policies.plugins import Plugins
from ...scenarios import limits
from ...scenarios.errors import NO_MEMORY, InputError, WorkerError, counted, silenced
from ...scenarios.files import document as documents
from ...scenarios.files.text import decode, read_bytes
from ...simulator.heartbeat import listening
from ...simulator.loading.load import apply_changes, build
from ...simulator.loading.scenario import Scenario
from ...simulator.loading.workload import check_workload
from . import widgets


@dataclass(frozen=True)
class Draft:
    """A scenario's text, its file's name, and the folder that its data files are looked for in."""

    text: str
    name: str
    folder: Path

    @classmethod
    def of(cls, path: Path, name: str = "", folder: Path | None = None) -> "Draft":
        text = decode(
            read_bytes(path, limits.SCENARIO_BYTES), name or path.name, None, lambda _: None
        )
        return cls(text, name or path.name, folder or path.resolve().parent)

    def load(self, confined_to: Path) -> Scenario:
        document = replace(
            documents.from_text(self.text, self.name, self.folder), confined_to=confined_to
        )
        scenario = build(apply_changes(document, {}), Plugins())
        check_workload(scenario, no_event_limit=False)
        return scenario


class _CancelledError(Exception):
    pass


class _Job:
    def __init__(self) -> None:
        self.share, self.stop = 0.0, threading.Event()

    def report(self, share: float) -> None:
        self.share = share
        self.check()

    def check(self) -> None:
        if self.stop.is_set():
            raise _CancelledError

    def finish(self, draft: Draft, folder: Path) -> tuple[Result, str] | InputError | None:
        """The result with its report, a fault, or None if it was cancelled."""
        try:
            with silenced(), listening(self.check):
                result = run(draft.load(folder), progress=self.report)
                report = result.report_page().with_warnings(result.warnings).to_fragment()
            self.check()
            return result, report
        except MemoryError:
            return InputError(NO_MEMORY)
        except _CancelledError:
            return None
        except (InputError, WorkerError) as error:
            return error if isinstance(error, InputError) else InputError(str(error))


def page(first: Draft) -> Tag:
    examples = {"": "Choose...", **{name: name for name in documents.example_names()}}
    editor = tags.div(
        tags.pre(id="line_numbers", aria_hidden="true"),
        tags.textarea(
            first.text,
            id="yaml",
            aria_label="The scenario, in YAML",
            spellcheck="false",
            wrap="off",
        ),
        class_="editor",
    )
    return tags.div(
        tags.section(
            tags.div(
                ui.input_select("example", "Open an example", examples),
                ui.input_file("scenario_file", "Or a file"),
                class_="row-of",
            ),
            ui.output_ui("other_text"),
            editor,
            tags.div(
                ui.input_action_button("run", "Run", class_="btn-primary"),
                ui.input_action_button("cancel", "Cancel", disabled=True),
                ui.download_button("save_yaml", "Save the YAML"),
                ui.output_ui("report_button", inline=True),
                class_="buttons",
            ),
            ui.output_ui("run_progress", class_="run-progress"),
            ui.output_ui("checked"),
            class_="side",
        ),
        tags.section(ui.output_ui("report", class_="busy-panel tall"), class_="wide-side"),
        class_="two-sides even",
    )


def _serve_editor(inputs: Inputs, first: Draft, folder: Path) -> Callable[[], Draft]:
    opened = reactive.value(first)
    # What the editor could show instead: the text that was replaced, or a file with faults.
    other = reactive.value[tuple[Draft | None, str, InputError | None]]((None, "", None))

    @reactive.calc
    def draft() -> Draft:
        return replace(opened(), text=inputs.yaml())

    def show(new: Draft) -> None:
        if draft().text != opened().text:
            other.set((draft(), "Back to what you typed", None))
        elif other()[2] is not None or other()[0] == new:
            other.set((None, "", None))
        opened.set(new)
        ui.update_text_area("yaml", value=new.text)

    @reactive.effect
    @reactive.event(inputs.example)
    def _open_example() -> None:
        if inputs.example() in documents.example_names():
            show(Draft.of(documents.EXAMPLES / f"{inputs.example()}.yaml"))

    @reactive.effect
    @reactive.event(inputs.scenario_file)
    def _open_file() -> None:
        upload, new = inputs.scenario_file()[0], None
        try:
            new = Draft.of(Path(upload["datapath"]), upload["name"], folder)
            new.load(folder)
            show(new)
        except InputError as error:
            other.set((new, "Open it anyway", widgets.renamed(error, upload)))

    @reactive.effect
    @reactive.event(inputs.swap)
    def _swap() -> None:
        if new := other()[0]:
            show(new)

    @render.ui
    def other_text() -> TagList:
        new, label, error = other()
        return TagList(
            error and widgets.problems(error),
            new and ui.input_action_button("swap", label, class_="btn-sm"),
        )

    @render.ui
    def checked() -> Tag | TagList:
        try:
            scenario = draft().load(folder)
        except InputError as error:
            return widgets.problems(error, in_editor=True)
        parts, policies = counted(len(scenario.parts), "part"), ", ".join(scenario.policies)
        valid = f"Valid: {parts}; policies {policies}."
        return TagList(
            tags.p(valid, class_="valid"),
            *widgets.notes(scenario.warnings, "warning"),
            *widgets.notes(scenario.notes),
        )

    return draft


def serve(inputs: Inputs, session: Session, first: Draft, folder: Path) -> None:
    draft, jobs = _serve_editor(inputs, first, folder), [_Job()]
    latest = reactive.value[tuple[Result, str] | None](None)
    session.on_ended(lambda: jobs[0].stop.set())

    @reactive.extended_task
    async def task(job: _Job, stated: Draft) -> tuple[Result, str] | InputError | None:
        return await asyncio.to_thread(job.finish, stated, folder)

    @reactive.effect
    @reactive.event(inputs.run)
    def _start() -> None:
        if task.status() != "running":
            jobs[0] = _Job()
            task(jobs[0], draft())

    @reactive.effect
    @reactive.event(inputs.cancel)
    def _cancel() -> None:
        jobs[0].stop.set()

    @reactive.effect
    def _follow() -> None:
        ui.update_action_button("cancel", disabled=task.status() != "running")
        if task.status() == "success" and isinstance(found := task.result(), tuple):
            latest.set(found)

    @render.ui
    def run_progress() -> Tag | None:
        if task.status() == "running":
            reactive.invalidate_later(0.25)
            return tags.progress(
                value=f"{jobs[0].share:.3f}", max=1, aria_label="Progress of the run"
            )
        found = task.result() if task.status() != "initial" else ()
        return (
            widgets.problems(found)
            if isinstance(found, InputError)
            else tags.p("Cancelled.", class_="note")
            if found is None
            else None
        )

    @render.ui
    def report() -> Tag | ui.HTML:
        if found := latest():
            return ui.HTML(found[1])
        steps = (
            "Open an example or a file, or write a scenario.",
            "Correct any fault that shows under the editor.",
            "Press Run. The report appears here.",
        )
        return tags.div(
            tags.h2("Which policy wins?"), tags.ol(*map(tags.li, steps)), class_="placeholder-panel"
        )

    @render.ui
    def report_button() -> Tag | None:
        return latest() and ui.download_button("save_report", "Save the report")

    @render.download_button(filename="report.html")
    def save_report() -> Iterator[str]:
        if found := req(latest()):
            yield found[0].to_html()

    @render.download_button(filename="scenario.yaml")
    def save_yaml() -> Iterator[str]:
        yield draft().text
