"""Reads each open model as it is typed, and verifies it when it is saved."""

import asyncio
import contextlib
import os
import signal
import sys
from concurrent.futures import ThreadPoolExecutor

from lsprotocol import types
from pygls.lsp.server import LanguageServer

from symbis import __version__
from symbis.lsp.marks import Marks, Severity
from symbis.lsp.settings import Settings
from symbis.lsp.verdicts import private_output, verdicts
from symbis.run.calculi import read_model
from symbis.run.query import unknown
from symbis.support.records import replace
from symbis.syntax.diagnostics import ModelError
from symbis.syntax.source import Source, make_source

_SECONDS_OF_QUIET = 0.2  # after a keystroke, before the model is read


class _Models:
    """Each open document has one task, which the next change cancels."""

    def __init__(self, server: LanguageServer, settings: Settings) -> None:
        self._server = server
        self._defaults = self._settings = settings
        self._tasks: dict[str, asyncio.Task[None]] = {}
        self._saved: dict[str, bool] = {}  # whether the last change was a save
        self._imports: dict[str, set[str]] = {}  # of the documents that have no error
        self._reader = ThreadPoolExecutor(1)  # one at a time: a reader raises the recursion limit

    def start(self, given: object) -> None:
        self.configure(given)
        self._defaults = self._settings

    def configure(self, given: object) -> None:
        try:
            settings = self._defaults.updated(given)
        except (TypeError, ValueError) as error:
            text = f"symbis: {error}; the settings stay as they were"
            self._server.window_show_message(types.ShowMessageParams(types.MessageType.Error, text))
            return
        if settings != self._settings:
            self._settings = settings
            for uri in list(self._tasks):
                self.changed(uri, self._saved[uri])

    def changed(self, uri: str, saved: bool = False) -> None:
        if uri in self._tasks:
            self._tasks[uri].cancel()
        if uri.lower().endswith((".pv", ".dps", ".sbs")):  # a library is read with its models
            self._saved[uri] = saved
            self._tasks[uri] = asyncio.create_task(self._examine(uri, saved))

    def saved(self, uri: str) -> None:
        """The models that import it are examined again, and those that had an error."""
        file = os.path.realpath(self._server.workspace.get_text_document(uri).path)
        for other in self._tasks.keys() - {uri}:
            if file in self._imports.get(other, {file}):
                self.changed(other, self._saved[other])
        self.changed(uri, saved=True)

    def closed(self, uri: str) -> None:
        self._imports.pop(uri, None)
        if uri in self._tasks:
            self._tasks.pop(uri).cancel()
        self._server.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, []))

    async def _examine(self, uri: str, saved: bool) -> None:
        await asyncio.sleep(0 if saved else _SECONDS_OF_QUIET)
        document = self._server.workspace.get_text_document(uri)
        root, options = self._server.workspace.root_path or "", self._settings.options()
        libraries = [os.path.join(root, os.path.expanduser(f)) for f in self._settings.libraries]
        marks = Marks(Source(document.path, ""), document.position_codec)

        def publish(*found: types.Diagnostic) -> None:
            params = types.PublishDiagnosticsParams(uri, found, document.version)
            self._server.text_document_publish_diagnostics(params)

        try:
            self._imports.pop(uri, None)
            source = make_source(document.path, document.source)
            source = replace(source, libraries=tuple(libraries))
            marks = Marks(source, document.position_codec)
            loop = asyncio.get_running_loop()
            model = await loop.run_in_executor(self._reader, read_model, source, False)
            self._imports[uri] = {os.path.realpath(file) for file in model._imported if file}
            warnings = [marks.problem(warning, Severity.Warning) for warning in model.warnings]
            waiting = {query.number: query for query in model.queries if saved}
            shown = {number: marks.waiting(query) for number, query in waiting.items()}
            publish(*warnings, *shown.values())
            if not waiting:
                return
            async with contextlib.aclosing(verdicts(source, options)) as results:
                async for result in results:
                    shown[result.query] = marks.verdict(model, waiting.pop(result.query), result)
                    publish(*warnings, *shown.values())
            for number, query in waiting.items():
                lost = unknown(model, query, options, "the verifying process died")
                shown[number] = marks.verdict(model, query, lost)
                publish(*warnings, *shown.values())
        except ModelError as error:
            publish(marks.problem(error.diagnostic, Severity.Error))
        except Exception as error:  # else the last marks would stay, as if they were of this text
            publish(marks.failure(f"internal error; please report it: {error!r}"))


def serve(settings: Settings) -> None:
    """On standard input and output, until the client says `exit` or leaves."""
    server = LanguageServer("symbis", __version__, types.TextDocumentSyncKind.Full)
    models = _Models(server, settings)

    @server.feature(types.INITIALIZE)
    def initialize(params: types.InitializeParams) -> None:
        models.start(params.initialization_options)

    @server.feature(types.WORKSPACE_DID_CHANGE_CONFIGURATION)
    def configure(params: types.DidChangeConfigurationParams) -> None:
        if isinstance(params.settings, dict):
            models.configure(params.settings.get("symbis"))

    @server.feature(types.TEXT_DOCUMENT_DID_OPEN)
    def did_open(params: types.DidOpenTextDocumentParams) -> None:
        models.changed(params.text_document.uri)

    @server.feature(types.TEXT_DOCUMENT_DID_CHANGE)
    def did_change(params: types.DidChangeTextDocumentParams) -> None:
        models.changed(params.text_document.uri)

    @server.feature(types.TEXT_DOCUMENT_DID_SAVE)
    def did_save(params: types.DidSaveTextDocumentParams) -> None:
        models.saved(params.text_document.uri)

    @server.feature(types.TEXT_DOCUMENT_DID_CLOSE)
    def did_close(params: types.DidCloseTextDocumentParams) -> None:
        models.closed(params.text_document.uri)

    # An orderly end would wait for the thread that reads standard input, and nothing is unsaved.
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_DFL)
    server.start_io(sys.stdin.buffer, os.fdopen(private_output(), "wb"))
