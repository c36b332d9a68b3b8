"""Verifies one model for the server, in a process of its own.

The server has threads, so it cannot fork workers itself, and it cancels a run by killing this.
"""

import asyncio
import contextlib
import json
import os
import pickle
import sys
from collections.abc import AsyncGenerator
from dataclasses import asdict

from symbis.options import Options
from symbis.report.saved import result_from_json
from symbis.results import Result
from symbis.run.calculi import read_model, together
from symbis.run.pool import Pool, Task, run_tasks
from symbis.support.limits import most_of_memory
from symbis.support.records import replace
from symbis.syntax.source import Source


async def verdicts(source: Source, options: Options) -> AsyncGenerator[Result, None]:
    """Each result as it comes. Closing the generator ends the run."""
    pipe = asyncio.subprocess.PIPE
    # With -P, a Python file beside the models cannot stand in for a module.
    process = await asyncio.create_subprocess_exec(
        sys.executable, "-P", "-m", __name__, stdin=pipe, stdout=pipe, limit=2**30
    )
    assert process.stdin is not None
    assert process.stdout is not None
    try:
        process.stdin.write(pickle.dumps((source, options, os.getpid())))
        process.stdin.close()
        async for line in process.stdout:
            yield result_from_json(json.loads(line))
        await process.wait()
    finally:
        with contextlib.suppress(ProcessLookupError):
            process.kill()
        await process.wait()


def private_output() -> int:
    """A descriptor of standard output. What else is printed, as by a psi instance, goes aside."""
    descriptor = os.dup(1)
    os.dup2(2, 1)
    return descriptor


def _main() -> None:
    source, options, server = pickle.load(sys.stdin.buffer)

    def end_with_server(_: object) -> None:
        if os.getppid() != server and os.name == "posix":
            sys.exit()

    with open(private_output(), "w") as output:
        model = read_model(source)
        tasks = [Task(model, tuple(group)) for group in together(model)]
        options = replace(options, max_memory=most_of_memory())
        with contextlib.closing(Pool(1, None, [model])) as pool:
            for done in run_tasks(tasks, options, pool, end_with_server):
                for result in done.results:
                    print(json.dumps(asdict(result)), file=output, flush=True)


if __name__ == "__main__":
    _main()
