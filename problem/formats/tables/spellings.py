"""Names that match in any letter case."""

import unicodedata
from collections.abc import Iterator

from configs.input.errors import suggest


def _caseless(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()


class Spellings:
    """The names of one kind, which may be written in any letter case."""

    def __init__(self) -> None:
        self._first: dict[str, str] = {}

    def __iter__(self) -> Iterator[str]:
        return iter(self._first.values())

    def add(self, name: str) -> str:
        return self._first.setdefault(_caseless(name), name)

    def find(self, name: str) -> str | None:
        return self._first.get(_caseless(name))

    def advice(self, name: str) -> str:
        return suggest(name, self)
