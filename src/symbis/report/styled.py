"""Text with styles. It has what a verdict needs of Rich's `Text`, which is slow to import."""

from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    import rich.text

Piece: TypeAlias = "Text | str | tuple[str, str]"

_EFFECTS = {"bold": "1", "dim": "2"}
_COLOURS = {"red": "31", "green": "32", "yellow": "33", "cyan": "36"}


class Text:
    """A style is some of the words above."""

    def __init__(self, text: str = "", style: str = "") -> None:
        self._spans = [(text, style)]

    @staticmethod
    def assemble(*pieces: Piece) -> "Text":
        text = Text()
        for piece in pieces:
            text.append(Text(*piece) if isinstance(piece, tuple) else piece)
        return text

    def append(self, text: "Text | str", style: str = "") -> None:
        self._spans += [(text, style)] if isinstance(text, str) else text._spans

    @property
    def plain(self) -> str:
        return "".join([text for text, _ in self._spans])

    def ansi(self, coloured: bool) -> str:
        """A style ends with each line, so that a pager may start anywhere."""
        known, written = _EFFECTS | _COLOURS if coloured else _EFFECTS, []
        for text, style in self._spans:
            codes = ";".join([known[word] for word in style.split() if word in known])
            lines = [f"\x1b[{codes}m{x}\x1b[0m" if x and codes else x for x in text.split("\n")]
            written.append("\n".join(lines))
        return "".join(written)

    def __rich__(self) -> "rich.text.Text":
        import rich.text

        return rich.text.Text.assemble(*self._spans, no_wrap=True)
