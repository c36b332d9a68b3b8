"""Finds the models in a folder."""

import os

SUFFIXES = (".dps", ".sbs", ".pv")
NO_MODELS = "the folder holds no .dps, .sbs or .pv file"


def models_at(path: str) -> list[str]:
    """A model, or those below a folder.

    What is hidden there belongs to editors and tools. A folder that cannot be listed is given as a
    model, so that reading it reports why.
    """
    if not os.path.isdir(path):
        return [path]
    from pathlib import Path  # slow to import

    found: list[str] = []
    tree = os.walk(Path(path), onerror=lambda error: found.append(error.filename))
    for folder, below, names in tree:
        below[:] = [name for name in below if not name.startswith(".")]
        found += [
            os.path.join(folder, name)
            for name in names
            if name.lower().endswith(SUFFIXES) and not name.startswith(".")
        ]
    return sorted([file.removeprefix(f".{os.sep}") for file in found], key=_parts)


def _parts(file: str) -> str:
    """Sorts as a path does, folder by folder, at a fraction of its memory."""
    return file.replace(os.sep, "\0")
