"""A short name for a text, which is the same on every machine."""

import sys
from importlib import import_module


def digest(text: str) -> str:
    """The start of its SHA-256. Python's own is tried first, as `hashlib` must load OpenSSL."""
    try:
        module = import_module("_sha2" if sys.version_info >= (3, 12) else "_sha256")
    except ImportError:
        module = import_module("hashlib")
    return str(module.sha256(text.encode()).hexdigest()[:16])
