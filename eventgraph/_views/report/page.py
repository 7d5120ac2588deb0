"""Fills in the template. Jinja escapes everything but what is marked here as Markup."""

from __future__ import annotations

import hashlib
from base64 import b64encode
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import jinja2
import numpy
from markupsafe import Markup
from pygments import highlight
from pygments.formatters import HtmlFormatter

from ..._analysis import findings as analysis
from ..._diagnostics.diagnostic import Diagnostic
from ..._diagnostics.errors import ModelError
from ..._diagnostics.phrases import command_line, show
from ..._experiment.designs.design import Design
from ..._experiment.findings import Findings
from ..._experiment.recording.recorder import Recording
from ..._experiment.scenario import FailedRun, describe
from ..._version import __version__
from .. import check_text
from ..lexer import EventGraphLexer
from ..notebook import as_html
from ..plots.figure import encoded
from ..plots.run import run_plot
from ..result_text import percent
from .answer import Answer
from .frames import TIME_DIGITS

_HERE = Path(__file__).parent
_MOST_FAILURES, _MOST_TIES = 3, 40
_MOST_HIGHLIGHTED = 300_000  # characters


@dataclass(frozen=True)
class Contents:
    findings: Findings
    """Of the scenario that is drawn, played and checked."""
    compared: list[Findings]
    words: list[str] | None
    """The options that ask for that comparison, if a command can."""
    design: Design
    answer: Answer
    warnings: list[Diagnostic]
    diagram: str | ModelError
    """An `svg` element, or why there is none."""
    frames: dict[str, Any]
    recording: Recording
    check: analysis.Findings
    repair: analysis.Repair | None


def page(contents: Contents) -> str:
    scenario, diagram = contents.findings.scenario, contents.diagram
    source, program = scenario.blueprint.source, scenario.plan.instance.program
    file = Path(source.name).name if scenario.blueprint.path else f"{scenario.blueprint.name}.eg"
    imported = scenario.blueprint.imports.sources
    names = {source.name: file} | {each.name: key for key, each in imported.items()}

    def local(text: object) -> str:
        """The page may be mailed, so it names the model without the folders that it was in."""
        text = str(text)
        for name, key in sorted(names.items(), key=lambda pair: -len(pair[0])):
            text = text.replace(name, key)
        return text

    def listed(name: str, text: str) -> dict[str, Any]:
        is_short = len(text) <= _MOST_HIGHLIGHTED
        return {
            "name": name,
            "text": is_short and Markup(highlight(text, EventGraphLexer(stripnl=False), formatter)),
            "download": b64encode(text.encode(errors="replace")).decode(),
        }

    every, answer = contents.compared or [contents.findings], contents.answer
    failures = [
        (findings.scenario.name * bool(contents.compared), each)
        for findings in every
        for _, each in sorted(findings.outcomes.items())
        if isinstance(each, FailedRun)
    ]
    formatter = HtmlFormatter(style="friendly", linenos="inline", cssclass="source")
    script = (_HERE / "player.js").read_text(encoding="utf-8")
    plot = encoded(run_plot("Replication 0", contents.recording), "svg")
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_HERE),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["local"] = local
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    return environment.get_template("page.html").render(
        name=program.name,
        file=file,
        summary=_opening_comment(source.text),
        diagram=None if isinstance(diagram, ModelError) else Markup(diagram),
        no_diagram=diagram,
        frames=contents.frames,
        answer=answer,
        results=Markup(as_html(answer.tables, marked=answer.best)),
        more=Markup(as_html(answer.more)),
        pictures=[(b64encode(each.svg).decode(), each.caption) for each in answer.pictures],
        featured=scenario.name if contents.compared else None,
        warnings=contents.warnings,
        failures=failures[:_MOST_FAILURES],
        failed=len(failures),
        runs=sum(len(each.outcomes) for each in every),
        plot=b64encode(plot).decode(),
        **_ties(contents, file),
        sources=[listed(names[each.name], each.text) for each in (source, *imported.values())],
        **_reproduction(contents, file),
        token_styles=Markup("\n".join(formatter.get_token_style_defs(".source"))),
        script=Markup(script),
        script_hash=b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _opening_comment(text: str) -> str:
    first = text.lstrip().splitlines()[0]
    return first.lstrip("# ") if first.startswith("#") else ""


def _ties(contents: Contents, file: str) -> dict[str, Any]:
    check, repair, seed = contents.check, contents.repair, contents.findings.scenario.plan.seed
    times = {frame["time"]: i for i, frame in reversed(list(enumerate(contents.frames["frames"])))}

    def step(tie: analysis.Tie) -> int | None:
        """Return the player's first event at the instant of the witness, if it has that."""
        seen = (
            tie._witness
            and (tie is check.ties[0] or not check.ties[0]._is_fault)  # or it is of the repair
            and tie._witness.on_default_run
            and (tie._witness.seed, tie._witness.replication) == (seed, 0)
        )
        return times.get(show(tie.time, TIME_DIGITS)) if seen else None

    ties = [
        {
            "verdict": tie.verdict,
            "headline": check_text.headline(tie),
            "evidence": check_text.finding(file, tie).partition("\n")[2].rstrip()
            if tie.verdict != "harmless"
            else "",
            "step": step(tie),
        }
        for tie in check.ties[:_MOST_TIES]
    ]
    title = "Repair (`eg check --fix` writes it):"
    return {
        "ties": ties,
        "more_ties": len(check.ties) - len(ties),
        "conflicts": len(check.conflicts()),
        "diagnostics": check.diagnostics,
        "repair": check_text.proposal(repair, title) if repair else None,
        "coverage": check_text.covered(check),
    }


def _reproduction(contents: Contents, file: str) -> dict[str, Any]:
    scenario, design = contents.findings.scenario, contents.design
    plan, count = scenario.plan, len(design.replications)
    words = scenario.words()
    if contents.words:
        shared = {k: v for k, v in scenario.settings.items() if k not in scenario.varied}
        words = [*replace(scenario, settings=shared).words(verb="sweep"), *contents.words]
    words[2] = file
    words += ["-n", str(count), "--confidence", percent(design.confidence)] * (
        count > 1 or bool(contents.words)
    )
    facts = [
        ("Version", f"eventgraph {__version__}, NumPy {numpy.__version__}"),
        ("Seed", str(plan.seed)),
        ("Replications", f"{count:,}"),
        ("Engine", contents.findings.engine),
    ]
    named = (each.scenario for each in contents.compared if each.scenario.label)
    facts += [(f"Scenario {each.name}", describe(each.varied) or "unchanged") for each in named]
    return {
        "command": command_line(words),
        "facts": facts,
        "params": [
            (name, show(value, 15, 30)) for name, value in plan.instance.plain_params().items()
        ],
        "data": [
            (path.name, _digest(path)) for path in dict.fromkeys(scenario.blueprint.data.paths)
        ],
    }


def _digest(path: Path) -> str:
    try:
        return f"SHA-256 {hashlib.sha256(path.read_bytes()).hexdigest()}"
    except OSError:
        return "no longer readable"
