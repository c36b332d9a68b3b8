"""Time symbis on models, beside DeepSec and ProVerif if DEEPSEC and PROVERIF name their binaries.

DeepSec gets the .dps files, and ProVerif the .pv files. Each tool gets one core and the same
seconds for each file, start-up included. With two cores or more, the tools run at the same time.
Writes results.csv, results.md and sessions.svg to `--out`. For files named like `onion-3parts.pv`,
results.md says how time and memory grow at ten times the size. Exits 1 if a model is unreadable, or
if a verdict contradicts the other tool's or an `expect:` comment.

A verdict is a letter: `h` holds, `f` fails, `u` unknown, `b` holds up to a bound, and `c` ProVerif
cannot prove it. A file with `u` is unfinished, and so is one with `b`, unless --sessions is given.
"""

import argparse
import contextlib
import csv
import json
import math
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import partial
from html import escape
from pathlib import Path
from typing import NamedTuple

import psutil

import symbis
from symbis.applied.decide.problems import engine_for
from symbis.applied.language.posing import problem_for
from symbis.applied.search.semantics.determinacy import is_determinate
from symbis.options import Options
from symbis.support.budget import Budget

KINDS = ("trace, determinate", "trace, other", "session", ".pv, equivalence", ".pv, other")
# For the plot: the name, the prefix of its columns in results.csv, its colour and size of dot.
TOOLS = (
    ("symbis", "", "#1f77b4", 7),
    ("DeepSec", "deepsec_", "#ff7f0e", 4),
    ("ProVerif", "proverif_", "#2ca02c", 4),
)


@dataclass
class Run:
    letters: str  # one for each query; empty if the tool gave no answers in time
    seconds: float
    megabytes: float
    processor_seconds: float
    states: int = 0
    smt_queries: int = 0
    undecided: str = "u"

    @property
    def verdicts(self):
        """Empty unless the file was finished."""
        return "" if set(self.letters) & set(self.undecided) else self.letters


class Usage(NamedTuple):
    seconds: float
    megabytes: float  # the peak of the process tree, as far as sampling shows it
    processor_seconds: float


def measure(command, limit):
    """The output, or None past the limit, and the `Usage`."""
    peak = 0
    with tempfile.TemporaryFile() as output, ThreadPoolExecutor(1) as waiter:
        start = time.monotonic()
        process = psutil.Popen(
            command, stdout=output, stderr=subprocess.DEVNULL, start_new_session=True
        )
        end = waiter.submit(lambda: (os.wait4(process.pid, 0)[2], time.monotonic() - start))
        try:
            while (spent := time.monotonic() - start) < limit:
                if wait([end], min(0.005 + spent / 10, 0.25)).done:
                    used, seconds = end.result()
                    output.seek(0)
                    usage = Usage(seconds, peak, used.ru_utime + used.ru_stime)
                    return output.read().decode(errors="replace"), usage
                with contextlib.suppress(psutil.Error):
                    tree = [process, *process.children(recursive=True)]
                    peak = max(peak, sum(p.memory_info().rss for p in tree) / 2**20)
        finally:
            if not end.done():
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
    return None, Usage(limit, peak, limit)


def run_symbis(file, limit, sessions, libraries):
    options = ["--json", "--jobs=1", *([f"--sessions={sessions}"] if sessions else [])]
    options += [f"--lib={library}" for library in libraries]
    output, usage = measure([sys.executable, "-m", "symbis", "verify", *options, file], limit)
    results = json.loads(output)["results"] if output else []
    letters = [
        "b" if r["verdict"] == "holds" and r["sessions"] else r["verdict"][0] for r in results
    ]
    totals = [sum(result["stats"][key] for result in results) for key in ("states", "smt_queries")]
    return Run("".join(letters), *usage, *totals, "u" if sessions else "ub")


def run_deepsec(file, limit, model, libraries):
    output, usage = measure([os.environ["DEEPSEC"], "--distributed", "false", file], limit)
    lines = re.findall(r"Result query \d+: (.*)", output or "")
    verdicts = "".join("f" if re.search(r"not (trace|session)", line) else "h" for line in lines)
    return Run(verdicts if "Verification complete" in (output or "") else "", *usage)


def proverif_verdicts(output):
    """A result in parentheses is a remark on the one before it."""
    words = {"is true": "holds", "is false": "fails", "cannot be proved": "cannot be proved"}
    found = re.findall(rf"^RESULT [^(].* ({'|'.join(words)})\.$", output or "", re.MULTILINE)
    return [words[word] for word in found]


def run_proverif(file, limit, model, libraries):
    options = [word for library in libraries for word in ("-lib", library)]
    output, usage = measure([os.environ["PROVERIF"], *options, file], limit)
    letters = "".join(verdict[0] for verdict in proverif_verdicts(output))
    if model.queries[0].kind == "trace_equiv":  # it tries biprocesses until it proves one
        letters = letters[-1:]
    return Run(letters if len(letters) == len(model.queries) else "", *usage)


# By suffix: the variable that names the other tool, and how to run it.
PEERS = {".dps": ("DEEPSEC", run_deepsec), ".pv": ("PROVERIF", run_proverif)}


def contradicts(ours, others):
    """The others speak of any number of sessions, so their attack may lie past our bound."""
    return any(a + b in ("hf", "fh") for a, b in zip(ours, others, strict=False))


def kind_of(file, model):
    if file.suffix == ".pv":
        return KINDS[3 if model.queries[0].kind == "trace_equiv" else 4]
    if any(query.kind.startswith("session") for query in model.queries):
        return KINDS[2]
    problems = [problem_for(model._context, query._question, Options()) for query in model.queries]
    return KINDS[not all(is_determinate(engine_for(p, Options(), Budget())) for p in problems)]


def charged(run, limit):
    return run.seconds if run.verdicts else limit


def summary(rows, limit):
    lines = [
        "| files | count | symbis finishes | the other finishes | timed | time ratio |",
        "|---" * 6 + "|",
    ]
    for kind in (*KINDS, "all"):
        group = [(ours, theirs) for _, k, ours, theirs in rows if kind in (k, "all")]
        cells = [kind, len(group), sum(bool(ours.verdicts) for ours, _ in group), "", "", ""]
        if pairs := [(ours, theirs) for ours, theirs in group if theirs]:
            times = [
                (charged(a, limit), charged(b, limit)) for a, b in pairs if a.verdicts or b.verdicts
            ]
            logs = [math.log(ours / theirs) for ours, theirs in times if max(ours, theirs) >= 1]
            ratio = f"{math.exp(sum(logs) / len(logs)):.2f}" if logs else ""
            cells[3:] = [sum(bool(theirs.verdicts) for _, theirs in pairs), len(logs), ratio]
        if group:
            lines.append("| " + " | ".join(map(str, cells)) + " |")
    return "\n".join(lines) + "\n"


def write_table(rows, limit, file):
    def usage(prefix, run):
        values = run.verdicts, f"{run.seconds:.2f}", round(run.megabytes)
        values += (f"{run.processor_seconds:.3f}",)
        return {prefix + key: value for key, value in zip(shared, values, strict=True)}

    shared = ["verdicts", "seconds", "megabytes", "processor_seconds"]
    theirs = [prefix + key for _, prefix, _, _ in TOOLS[1:] for key in shared]
    columns = ["file", "kind", *shared, "states", "smt_queries", *theirs, "ratio"]
    with open(file, "w", newline="") as stream:
        table = csv.DictWriter(stream, columns, lineterminator="\n")
        table.writeheader()
        for name, kind, a, b in rows:
            cells = {"file": name, "kind": kind, "states": a.states, "smt_queries": a.smt_queries}
            if b is not None:
                cells |= usage(f"{PEERS[Path(name).suffix][0].lower()}_", b)
                cells["ratio"] = f"{charged(a, limit) / charged(b, limit):.3g}"
            table.writerow(cells | usage("", a))


def families_in(table):
    """A family is the files of one folder whose names agree up to the size."""
    families = defaultdict(list)
    for row in csv.DictReader(table.read_text().splitlines()):
        if match := re.fullmatch(r"(.*?)[-_](\d+)[-_]?(?:session|qubit|part).*", row["file"]):
            families[match[1]].append((int(match[2]), row))
    return families


def growth(table):
    """For each family, from the largest size that has one ten times as large, to that one."""
    lines = []
    for name, members in families_in(table).items():
        rows = dict(members)
        size = max([n for n in rows if 10 * n in rows], default=None)
        for tool, prefix, _, _ in TOOLS if size else ():
            pair = rows[size], rows[10 * size]
            if pair[0].get(f"{prefix}seconds"):
                cells = [Path(name).name, f"{size} to {10 * size}", tool]
                cells += [change(pair, prefix, key) for key in ("processor_seconds", "megabytes")]
                lines.append("| " + " | ".join(cells) + " |")
    head = ["", "| family | size | tool | processor seconds | megabytes |", "|---" * 5 + "|"]
    return "\n".join([*head, *lines, ""]) if lines else ""


def change(pair, prefix, key):
    small, large = [float(row[prefix + key]) if row[f"{prefix}verdicts"] else None for row in pair]
    words = {None: "unfinished", 0: "too brief to sample"}
    text = " to ".join(words.get(n) or f"{n:g}" for n in (small, large))
    return f"{text}, {large / small:.1f} times" if small and large else text


def plot(table, limit, file):
    families = families_in(table)
    panels = [panel(Path(name), rows, limit) for name, rows in families.items() if len(rows) > 3]
    height = 30 + 190 * math.ceil(len(panels) / 4)
    keys = [f'<tspan fill="{colour}">● {tool}</tspan>' for tool, _, colour, _ in TOOLS]
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 1000 {height}" '
        'font-family="sans-serif" font-size="10" text-anchor="middle">',
        '<rect width="100%" height="100%" fill="white"/>',
        f'<text x="500" y="18" font-size="12">{" ".join(keys)} Seconds against size. '
        f"The dotted line is the limit of {limit:g} s.</text>",
        *[
            f'<g transform="translate({i % 4 * 250 + 40} {i // 4 * 190 + 65})">{parts}</g>'
            for i, parts in enumerate(panels)
        ],
    ]
    file.write_text("\n".join([*lines, "</svg>\n"]), encoding="utf-8")


def panel(family, rows, limit, width=200, height=125, shortest=0.005):
    """The time is on a logarithmic scale. A file that a tool did not finish is at the limit."""
    sessions = sorted({number for number, _ in rows})

    def x(number):
        return round(width * (number - sessions[0] + 0.5) / (sessions[-1] - sessions[0] + 1))

    def y(seconds):
        return round(height * math.log(2 * limit / max(seconds, shortest), 2 * limit / shortest))

    def text(left, top, words):
        return f'<text x="{left}" y="{top}">{escape(str(words))}</text>'

    step = math.ceil((sessions[-1] - sessions[0] + 1) / 10)
    parts = [
        text(width // 2, -18, family.name),
        text(width // 2, -6, "/".join(family.parent.parts[:1])),
        f'<rect width="{width}" height="{height}" fill="none" stroke="black"/>',
        f'<path d="M0 {y(limit)}h{width}" stroke="grey" stroke-dasharray="2"/>',
        *[text(x(n), height + 12, n) for n in range(sessions[0], sessions[-1] + 1, step)],
        *[text(-14, y(10**n) + 3, 10**n) for n in range(-2, 6) if 10**n < 2 * limit],
    ]
    for _, prefix, colour, size in TOOLS:
        dots = [
            f"M{x(n)} {y(float(row[f'{prefix}seconds']) if row[f'{prefix}verdicts'] else limit)}h0"
            for n, row in rows
            if row.get(f"{prefix}seconds")
        ]
        style = f'stroke="{colour}" stroke-width="{size}" stroke-linecap="round"'
        parts.append(f'<path d="{"".join(dots)}" {style}/>')
    return "".join(parts)


def arguments():
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("path", type=Path, help="a folder, a model, or a results.csv to redraw")
    parser.add_argument("--limit", type=float, default=20, help="seconds for each file")
    parser.add_argument("--sessions", type=int, help="a bound for symbis")
    parser.add_argument("--lib", action="append", default=[], help="read before each .pv model")
    parser.add_argument("--out", type=Path, default=Path("build/bench"))
    for variable, _ in PEERS.values():
        if (binary := os.environ.get(variable)) and not shutil.which(binary):
            parser.error(f"{variable} is {binary}, which is not a program")
    args = parser.parse_args()
    found = sorted(args.path.rglob("*")) if args.path.is_dir() else [args.path]
    args.files = [file for file in found if file.suffix in PEERS]
    if not args.files and args.path.suffix != ".csv":
        parser.error(f"there is no .dps or .pv model at {args.path}")
    return args


def main():
    args = arguments()
    if not args.files:
        return plot(args.path, args.limit, args.path.with_name("sessions.svg"))
    models, rows, faults = {}, [], []
    libraries = {file: args.lib if file.suffix == ".pv" else [] for file in args.files}
    for file in args.files:
        try:
            models[file] = symbis.load(file, libraries=libraries[file])
        except symbis.ModelError as error:
            faults.append(str(error))
    kinds = {file: kind_of(file, model) for file, model in models.items()}
    with ThreadPoolExecutor(min(2, os.cpu_count() or 1)) as pool:
        started = defaultdict(list)
        for file, model in models.items():
            submit = partial(pool.submit, libraries=libraries[file])
            started[file].append(submit(run_symbis, file, args.limit, args.sessions))
            variable, run_peer = PEERS[file.suffix]
            if os.environ.get(variable):
                started[file].append(submit(run_peer, file, args.limit, model))
        for file, model in models.items():
            ours, theirs = [*[future.result() for future in started[file]], None][:2]
            name = file.name if file == args.path else file.relative_to(args.path).as_posix()
            rows.append((name, kinds[file], ours, theirs))
            cells = [f"{run.letters or '-'} {run.seconds:.2f}" for run in (ours, theirs) if run]
            print(name, *cells, flush=True)
            if theirs and contradicts(ours.letters, theirs.letters):
                faults.append(f"the verdicts differ: {name}")
            if contradicts(ours.letters, [(query.expect or "-")[0] for query in model.queries]):
                faults.append(f"a verdict is not as expected: {name}")
    args.out.mkdir(parents=True, exist_ok=True)
    write_table(rows, args.limit, args.out / "results.csv")
    text = summary(rows, args.limit) + growth(args.out / "results.csv")
    (args.out / "results.md").write_text(text)
    plot(args.out / "results.csv", args.limit, args.out / "sessions.svg")
    print(text, *faults, sep="\n")
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
