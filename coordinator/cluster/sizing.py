"""How large a Ray that fabsched starts may be, in the memory that it has."""

from coordinator.messages import Notice
from coordinator.resources import local_cores, local_memory

_MEBIBYTE = 2**20
# What Ray, its driver, a coordinator and the command need together, and then each worker.
_BASE_BYTES = 700 * _MEBIBYTE
_BYTES_PER_CORE = 200 * _MEBIBYTE
_OBJECT_STORE_BYTES = (80 * _MEBIBYTE, 1024 * _MEBIBYTE)  # Ray refuses much less than the first


def object_store_bytes() -> int:
    least, most = _OBJECT_STORE_BYTES
    return max(least, min(most, local_memory() // 8))


def cores_in_memory() -> int:
    """For how many workers there is room. It may be 0."""
    return max(0, local_memory() - _BASE_BYTES) // _BYTES_PER_CORE


def private_cores(wanted: int | None = None) -> tuple[int, Notice]:
    """The cores to start Ray with, and a warning if the memory has cut their number."""
    cores = min(local_cores(), wanted or local_cores())
    if (fitting := max(1, cores_in_memory())) >= cores:
        return cores, Notice()
    text = f"Ray uses {fitting} of {cores} cores, as it has only {local_memory() // _MEBIBYTE} MiB."
    return fitting, Notice(text, is_warning=True)
