"""The document that `--json` prints. docs/cli.md describes it."""

import json
from collections.abc import Iterable, Mapping
from typing import TextIO

from symbis.report.rows import Row
from symbis.results import Result
from symbis.support.digest import digest
from symbis.support.records import asdict, replace
from symbis.syntax.diagnostics import Diagnostic

FORMAT = 1
_CLAIM = ("query", "kind", "semantics", "verdict", "sessions", "evidence", "note")


def json_document(
    results: Iterable[Result], errors: Iterable[Diagnostic], warnings: Iterable[Diagnostic]
) -> str:
    results = list(results)
    document = {
        "format": FORMAT,
        "results": [result_to_json(result) for result in results],
        "lemmas": _lemmas(results),
        "errors": [located(error) for error in errors],
        "warnings": [located(warning) for warning in warnings],
    }
    return json.dumps(document, indent=1)


def _lemmas(results: Iterable[Result]) -> list[dict[str, object]]:
    keys = ("file", "kind", "verdict", "sessions", "reason", "note", "evidence")
    stated = {(x.result.file, x.result.query): x for result in results for x in result.lemmas}
    return [
        {"line": lemma.line, "text": lemma.text} | {key: data[key] for key in keys}
        for lemma in stated.values()
        for data in [asdict(lemma.result)]
    ]


def result_to_json(result: Result) -> dict[str, object]:
    data = asdict(replace(result, certificate=None, lemmas=()))
    del data["lemmas"]
    if result.certificate or result.uncertified:
        data["certificate"] = result.certificate and dict(vars(result.certificate))
    else:
        del data["certificate"], data["uncertified"]
    return data | {"checksum": checksum(data)} if result.evidence or result.certificate else data


def checksum(data: Mapping[str, object]) -> str:
    """Shows an edit that leaves the evidence true, which no checker can. It is no signature."""
    keys = (*_CLAIM, "certificate") if data.get("certificate") else _CLAIM
    claim = json.dumps([data.get(key) for key in keys], sort_keys=True)
    return digest(claim)


def located(diagnostic: Diagnostic) -> dict[str, object]:
    return {key: getattr(diagnostic, key) for key in ("file", "line", "column", "message")}


def write_json(
    stream: TextIO,
    rows: Iterable[Row],
    errors: Iterable[Diagnostic],
    warnings: Iterable[Diagnostic],
) -> None:
    """A batch as the same document, with more fields and a result on each line."""
    before, after = json_document((), errors, warnings).split('"results": []', 1)
    stream.write(f'{before}"results": [')
    stating: list[Result] = []
    for number, row in enumerate(rows):
        stating += [row.result] if row.result.lemmas else []
        added = {
            "line": row.line,
            "title": row.title,
            "setting": dict(row.setting),
            "options": row.options,
            "expected": row.expected,
            "stored": row.stored,
        }
        stream.write(f"{',' if number else ''}\n  {json.dumps(result_to_json(row.result) | added)}")
    after = after.replace('"lemmas": []', f'"lemmas": {json.dumps(_lemmas(stating))}', 1)
    stream.write(f"\n ]{after}\n")
