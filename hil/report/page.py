"""Puts the parts of a report into its template."""

import time
from functools import cache
from importlib.metadata import PackageNotFoundError, version

from jinja2 import Environment, PackageLoader, StrictUndefined

from hil.record.reader import iso
from hil.report.evidence_plots import evidence_plot
from hil.report.inputs import ReportInputs
from hil.report.life_analysis import analyse_lives
from hil.report.life_section import CONFIDENCE
from hil.report.populations import populations
from hil.report.run_section import run_section
from hil.report.summary import overall_summary
from notation import display
from notation.units import show_duration

_MOST_PLOTS, _MOST_PLOTS_PER_RUN = 30, 2


def render(inputs: ReportInputs) -> str:
    alone = inputs.is_single
    share = min(_MOST_PLOTS // (len(inputs.runs) or 1) or 1, _MOST_PLOTS_PER_RUN)
    sections = [
        run_section(reported, _MOST_PLOTS if alone else share, alone=alone) for reported in inputs.runs
    ]
    summaries = [section.summary for section in sections]
    summary = summaries[0] if alone else overall_summary(inputs, summaries)
    analyses = [analyse_lives(population) for population in populations(inputs.runs)]
    if len(analyses) == 1:
        summary.lines[:0] = analyses[0].findings
    template = _environment().get_template("report.html")
    return template.render(
        inputs=inputs,
        sections=sections,
        summary=summary,
        analyses=analyses,
        confidence=display.number(100 * CONFIDENCE),
        written=iso(time.time()),
        version=_version(),
    )


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("hil.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    for function in (display.number, display.quantity, display.age, display.counted, display.moment):
        environment.filters[function.__name__] = function
    environment.filters.update(duration=show_duration, evidence_plot=evidence_plot)
    return environment


def _version() -> str:
    try:
        return version("hil")
    except PackageNotFoundError:
        return "unknown"
