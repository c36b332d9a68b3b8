"""The theories that ship with symbis."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pathlib import Path

SUFFIX = ".sbs"


def library_folder() -> "Path":
    """Inside the package in a wheel, and at the top of the repository in a checkout."""
    from pathlib import Path  # slow to import

    package = Path(__file__).resolve().parent.parent
    checkout = package.parent.parent
    in_checkout = package.parent.name == "src" and (checkout / "theories").is_dir()
    return (checkout if in_checkout else package) / "theories"


def library() -> dict[str, "Path"]:
    """Each theory by name: its path in the library, without the suffix."""
    folder = library_folder()
    files = sorted(folder.rglob(f"*{SUFFIX}"))
    found = {file.relative_to(folder).with_suffix("").as_posix(): file for file in files}
    return {name: file for name, file in found.items() if not is_hidden(name)}


def is_hidden(relative_path: str) -> bool:
    return any(part.startswith(".") for part in relative_path.split("/"))
