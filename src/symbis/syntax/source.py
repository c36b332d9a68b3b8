"""Model text, however an editor saved it."""

import codecs
import os
import re
from functools import cached_property

from symbis.support.records import NamedTuple, dataclass
from symbis.syntax.diagnostics import Diagnostic, ModelError

MAX_FILE_BYTES = 2 * 2**20
DEFAULT_LIBRARY = "default.pvl"
# Unicode's other line ends. They end a comment, but start no new line number: few editors count
# them, and saved evidence names its sites by line.
SEPARATORS = "\x0b\x0c\x85\u2028\u2029"

_MARKS = (  # the mark of UTF-32 starts with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Link(NamedTuple):
    """What `import spelling.` finds in the file `importer`: a file, or why it is unreadable."""

    importer: str
    spelling: str
    target: "Source | Diagnostic"


@dataclass(frozen=True)
class Source:
    file: str
    text: str
    libraries: tuple[str, ...] = ()  # files whose declarations come before those of a .pv model
    links: tuple[Link, ...] | None = None  # if given, imports are found here and not on disk
    settings: tuple[tuple[str, str], ...] = ()  # as if a .pv model began by setting each

    @cached_property
    def lines(self) -> list[str]:
        return self.text.split("\n")

    def diagnostic(self, line: int, column: int, message: str) -> Diagnostic:
        return Diagnostic(self.file, line, column, message, self.lines[line - 1])

    def diagnostic_at(self, offset: int, message: str) -> Diagnostic:
        line, start = self.text.count("\n", 0, offset) + 1, self.text.rfind("\n", 0, offset)
        return self.diagnostic(line, offset - start, message)

    def error(self, line: int, column: int, message: str) -> ModelError:
        return ModelError(self.diagnostic(line, column, message))

    def error_at_end(self, message: str) -> ModelError:
        lines = self.text.rstrip().split("\n")
        return self.error(len(lines), len(lines[-1]) + 1, message)


def is_proverif(file: str) -> bool:
    return file.lower().endswith((".pv", ".pvl"))


def library_file(name: str) -> str:
    """ProVerif's `-lib` adds the suffix."""
    return f"{name}.pvl" if os.path.isfile(f"{name}.pvl") else name


def with_default_library(file: str, libraries: tuple[str, ...]) -> tuple[str, ...]:
    """ProVerif reads the one in the working folder, unless it is given another."""
    takes_it = file.lower().endswith(".pv") and os.path.isfile(DEFAULT_LIBRARY)
    return libraries or ((DEFAULT_LIBRARY,) if takes_it else ())


def read_source(file: str) -> Source:
    try:
        with open(file, "rb") as stream:
            data = stream.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise ModelError(Diagnostic(file, 1, 1, f"cannot read the file: {cause}")) from None
    _check_size(file, len(data))
    return make_source(file, _decode(data))


def make_source(file: str, text: str) -> Source:
    _check_size(file, len(text))
    return Source(file, re.sub(r"\r+\n?", _line_ends, text.removeprefix("\ufeff")))


def without_separators(text: str, instead: str = " ") -> str:
    """For a comment that holds one in the middle of its prose. Every position stays."""
    for separator in SEPARATORS:
        text = text.replace(separator, instead)
    return text


def _line_ends(match: re.Match[str]) -> str:
    return "\n" if match[0].endswith("\n") else "\n" * len(match[0])


def _check_size(file: str, size: int) -> None:
    if size > MAX_FILE_BYTES:
        message = f"the file is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB"
        raise ModelError(Diagnostic(file, 1, 1, message))


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, "replace")
    # Outside comments a model is ASCII, so in UTF-16 about every second byte is zero.
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if max(even, odd) * 8 > len(data):
        return data.decode("utf-16-be" if even > odd else "utf-16-le", "replace")
    # Which code page a stray byte is from matters only to how a comment is shown.
    text = data.decode("utf-8", "surrogateescape")
    return text if text.isascii() else re.sub("[\udc80-\udcff]", _as_windows_1252, text)


def _as_windows_1252(match: re.Match[str]) -> str:
    return bytes([ord(match[0]) - 0xDC00]).decode("cp1252", "replace")
