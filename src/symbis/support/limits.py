"""Limits on time and memory: what one may be, when it is passed, and what the machine allows."""

import math
import os
from collections.abc import Callable, Iterator

from symbis.support.records import NamedTuple

MEGABYTE = 2**20
SHARE_OF_MEMORY = 0.8


class Limits(NamedTuple):
    """In seconds and megabytes. None is no limit."""

    timeout: float | None = None
    max_memory: float | None = None

    def passed(self, seconds: float, megabytes: Callable[[], float] | None = None) -> str | None:
        """The reason to stop, if there is one. Memory is slow to measure, so it is optional."""
        if self.timeout is not None and seconds > self.timeout:
            return f"timeout: no verdict in {self.timeout:g} s"
        if self.max_memory is not None and megabytes and megabytes() > self.max_memory:
            return f"memory: no verdict within {self.max_memory:g} MB"
        return None

    def at_least(self, other: "Limits") -> "Limits":
        return Limits(*[a and b and max(a, b) for a, b in zip(self, other, strict=True)])


def check_limit(name: str, limit: float | None) -> None:
    if limit is not None and not limit > 0:  # which NaN is not
        raise ValueError(f"{name} must be above 0, not {limit}")


def resident_megabytes(pid: int | None = None) -> float:
    """Raises `OSError` if the process is gone."""
    if pages := _numbers(f"/proc/{pid or 'self'}/statm"):
        return pages[1] * os.sysconf("SC_PAGE_SIZE") / MEGABYTE
    import psutil  # slow to import, and Linux does without

    try:
        return int(psutil.Process(pid).memory_info().rss) / MEGABYTE
    except psutil.Error as error:
        raise OSError(str(error)) from error


def most_of_memory(root: str = "") -> int:
    """The megabytes that a run may use: a share of the machine's, or of its container's."""
    sizes = [_total_memory(root)]
    for group in _control_groups(root, "memory"):
        for name in ("memory.max", "memory.limit_in_bytes"):
            sizes += _numbers(f"{group}/{name}")
    return max(1, int(min(sizes) * SHARE_OF_MEMORY / MEGABYTE))


def _total_memory(root: str) -> int:
    match _text(f"{root}/proc/meminfo").split()[:3]:
        case ["MemTotal:", size, "kB"]:
            return int(size) * 1024
    import psutil

    return int(psutil.virtual_memory().total)


def cores(root: str = "") -> int:
    """Those that this process may run on, or fewer if its container has a quota."""
    counts = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()]
    for group in _control_groups(root, "cpu"):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            match [number for name in names for number in _numbers(f"{group}/{name}")]:
                case [quota, period] if period:
                    counts.append(math.ceil(quota / period))
    return min([count for count in counts if count], default=1)


def _control_groups(root: str, controller: str) -> Iterator[str]:
    """The folders of this process's cgroups, version 1 or 2, and of those above, which bind it too.

    A container may see its own group at the top, whatever path the kernel gives for it.
    """
    for line in _text(f"{root}/proc/self/cgroup").splitlines():
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            folders = [f"{root}/sys/fs/cgroup/{controller if controllers else ''}"]
            for name in filter(None, path.split("/")):
                folders.append(f"{folders[-1]}/{name}")
            yield from folders


def _numbers(file: str) -> list[int]:
    """`max` and `-1` stand for no limit, and are left out."""
    return [int(word) for word in _text(file).split() if word.isdecimal()]


def _text(file: str) -> str:
    try:
        with open(file, "rb") as stream:
            return os.fsdecode(stream.read())
    except OSError:
        return ""
