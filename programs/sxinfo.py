"""Say what a seismic file is and what it holds.

    sxinfo line.sgy
    sxinfo json=1 < line.su | jq .dead.count

Reads every trace, and reports the format, the axes, the range of each header word that is not zero
throughout, the amplitudes, and the traces that are dead (all zero, or trid=2), constant, or hold NaN or
infinity. Header words are shown as stored: scalco and scalel are not applied. Each named file gets its
own report. Run it first on any new file: most surprises later come from a wrong dt, a delay, or
geometry that is missing.
"""

from __future__ import annotations

import sys
from dataclasses import dataclass
from typing import Any

from sxlib import cli, plot
from sxlib.cli import parameter
from sxlib.errors import DataError

_FORMATS = {"su": "SU", "segy": "SEG-Y", "seg2": "SEG-2", "rsf": "RSF", "mseed": "miniSEED", "sac": "SAC"}
_MOST_PICTURED = 6


@dataclass(frozen=True)
class Parameters:
    json: bool = parameter(False, "write JSON: one object, or a list of them for several files")
    text: bool = parameter(False, "also show the file's own text header")


def span(low: Any, high: Any) -> str:
    ends = [f"{end:.9g}" if isinstance(end, float) else str(end) for end in (low, high)]
    return ends[0] if low == high else " to ".join(ends)


def report(facts: dict[str, Any], text: bool) -> str:
    """Return the facts about one file as lines for people."""
    kind = [
        _FORMATS[facts["format"]],
        f"{facts['endian']}-endian",
        facts["sample_format"],
        "gzip" * facts["gzip"],
    ]
    time = (
        f"at {facts['dt']:.9g} s, {span(facts['start'], facts['end'])} s"
        if facts["dt"]
        else "with no interval"
    )
    gathers = f" in {facts['gathers']} gathers by fldr" * (1 < facts["gathers"] < facts["traces"])
    rows = [("file", facts["file"]), ("format", ", ".join(filter(None, kind)))]
    rows += [("traces", f"{facts['traces']}{gathers}"), ("samples", f"{facts['ns']} {time}")]
    rows += [("varying", f"{name} {span(*ends)}") for name, ends in facts["varying"].items()]
    for k, axis in enumerate(facts["axes"], 1):
        name = axis["label"] + f" ({axis['unit']})" * bool(axis["unit"])
        rows.append((f"axis {k}", f"n={axis['n']} o={axis['origin']:.9g} d={axis['step']:.9g} {name}"))
    rows += [("channel", f"{name} from {when}") for name, when in facts["channels"].items()]
    amplitudes = [f"{name} {value:.6g}" for name, value in facts["amplitude"].items() if value is not None]
    rows.append(("amplitude", ", ".join(amplitudes) or "no finite sample"))
    for name, label in (("dead", "dead"), ("constant", "constant"), ("nonfinite", "non-finite")):
        count, first = facts[name]["count"], facts[name]["first"]
        listed = f": {' '.join(map(str, first))}{' ...' * (count > len(first))}" if count else ""
        rows.append((label, f"{count} trace{'s' * (count != 1)}{listed}"))
    lines = [f"{label:<11} {value}".rstrip() for label, value in rows]
    lines += ["headers", *(f"  {name:<9} {span(*ends)}" for name, ends in facts["headers"].items())]
    if text and facts["text"]:
        lines += ["text", *(f"  {line}".expandtabs() for line in facts["text"].splitlines())]
    # Text from a file must not steer the terminal.
    return "".join("".join(c if c.isprintable() else "?" for c in line) + "\n" for line in lines)


def survey(job: cli.Job, file: str, panels: list[Any]) -> tuple[dict[str, Any], DataError | None]:
    """Return the facts about a file's whole traces, and the damage that ended them."""
    from sxlib.io.summary import Summary

    name = "standard input" if file == "-" else file
    with job.read([file], timed=False, ragged=True) as source:
        summary = Summary(source.opened)
        preview = plot.Preview() if job.common.plot and len(panels) < 2 * _MOST_PICTURED else None
        for block in job.blocks(source):
            summary.add(block)
            if preview:
                preview.add(block)
    if preview:
        panels += [plot.section(preview.traces, preview.titled(name)), plot.spectra({name: preview.traces})]
    damage = source.damage
    return {"file": name, **summary.facts(), "error": damage and str(damage)}, damage


def run(p: Parameters, job: cli.Job) -> None:
    reports, failures = [], []
    panels: list[Any] = []
    for file in job.files or ["-"]:
        try:
            facts, damage = survey(job, file, panels)
        except DataError as error:  # one bad file should not hide the others
            facts, damage = {"file": file, "error": str(error)}, error
        reports.append(facts)
        failures += [damage] if damage else []
    if p.json:
        import json

        output = json.dumps(reports if len(reports) > 1 else reports[0], indent=2) + "\n"
    else:
        output = "\n".join(report(facts, p.text) for facts in reports if "format" in facts)
    with open(1, "w", encoding=sys.getfilesystemencoding(), errors="replace", closefd=False) as stdout:
        stdout.write(output)
    if panels and job.common.plot:
        plot.save_panels(job.common.plot, panels)
    for failure in failures[:-1]:
        job.report(str(failure))
    if failures:
        raise failures[-1]


def main() -> None:
    cli.launch(__name__)
