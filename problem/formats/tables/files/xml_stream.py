"""Reading large XML piece by piece, without its namespaces, and without expanding entities."""

import codecs
import io
import re
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

from lxml import etree


def name_of(element: Any) -> str:
    return str(element.tag).rpartition("}")[2]


def attributes_of(element: Any) -> dict[str, str]:
    return {key.rpartition("}")[2]: value for key, value in element.items()}


def _without_entities(xml: bytes) -> io.BytesIO:
    # In UTF-16, the search for bytes below would not find an entity.
    if xml.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        xml = re.sub(r"^<\?xml[^>]*>", "", xml.decode("utf-16")).encode()
    if b"<!ENTITY" in xml or b"\0" in xml[:4]:
        raise ValueError("it defines XML entities, or is no Unicode text")
    return io.BytesIO(xml)


def elements_of(xml: bytes, *names: str) -> Iterator[Any]:
    """Each element of these names, when it is complete. It is emptied afterwards."""
    tags = [f"{{*}}{name}" for name in names]
    source = _without_entities(xml)
    for _, element in etree.iterparse(
        source, tag=tags, resolve_entities=False, remove_comments=True, encoding="utf-8"
    ):
        yield element
        element.clear()


def bare_elements_of(xml: bytes, *tags: str) -> Iterator[Any]:
    """As `elements_of`, and quicker, but by whole tags and with no way to an element's parent."""

    for _, element in ElementTree.iterparse(_without_entities(xml)):
        if element.tag in tags:
            yield element
            element.clear()
