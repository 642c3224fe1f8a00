"""Comparing words and names regardless of letter case and punctuation."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from functools import lru_cache

from configs.input.errors import suggest

# A word of two letters is split off only if it is one, as in IsOnHold, and unlike in SiGe.
_CAMEL_HUMP = re.compile(
    r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})|(?<=Is|In|On|At|To|Of)(?=[A-Z][a-z])"
)


def normal(text: str) -> str:
    """Full-width letters and odd spaces become the plain ones."""
    return unicodedata.normalize("NFKC", text)


@lru_cache(maxsize=2**14)
def caseless(text: str) -> str:
    return normal(text).casefold()


@lru_cache(maxsize=2**14)
def fold(text: str) -> str:
    """Leave only letters and digits, in one case."""
    return re.sub(r"[\W_]", "", caseless(text))


def spaced(text: str) -> str:
    """Put spaces into a heading such as ProcessTimeSec."""
    return _CAMEL_HUMP.sub(" ", text)


@lru_cache(maxsize=2**14)
def words_of(text: str) -> tuple[str, ...]:
    return tuple(re.findall(r"[^\W_]+", spaced(normal(text[:500])).casefold()))


def word_set(words: str) -> frozenset[str]:
    """The folded forms of words or phrases, given with commas between them."""
    return frozenset(fold(word) for word in words.split(","))


def loosely(name: str) -> str:
    """A name without its punctuation and leading zeros, so that IMP-01 equals imp1."""
    parts = re.findall(r"\d+|[^\W\d_]+", caseless(name))
    return "".join(f"<{part.lstrip('0')}>" if part.isdigit() else part for part in parts)


class Spellings:
    """The names of one kind, which may be written in any letter case."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        self._first: dict[str, str] = {}
        self._loose: dict[str, list[str]] = {}
        for name in names:
            self.add(name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._first.values())

    def __len__(self) -> int:
        return len(self._first)

    def add(self, name: str) -> str:
        if caseless(name) not in self._first:
            self._loose.setdefault(loosely(name), []).append(name)
        return self._first.setdefault(caseless(name), name)

    def find(self, name: str) -> str | None:
        return self._first.get(caseless(name))

    def alike(self, name: str) -> str | None:
        """The name itself, or else the only one that differs just in punctuation and zeros."""
        near = self._loose.get(loosely(name) or "?", ())
        return self.find(name) or (near[0] if len(near) == 1 else None)

    def advice(self, name: str) -> str:
        return suggest(name, self)
