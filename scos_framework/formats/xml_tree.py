"""Reads an XML file from anyone into a tree, whatever its prefixes and its encoding."""

import codecs
import re
from pathlib import Path
from typing import NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from scos_framework.errors import InputError
from scos_framework.formats.text import decode, read_bytes

MOST_BYTES = 32 * 2**20
DEEPEST = 100
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.:-]+)["']""")


def read_xml(path: Path, warnings: list[str]) -> Element:
    """Tags and attributes have no namespace. A DOCTYPE is refused, and so is every entity."""
    text = _text(read_bytes(path, MOST_BYTES), path.name, warnings)
    builder = TreeBuilder()
    parser = expat.ParserCreate(namespace_separator=" ")
    depth = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth > DEEPEST:
            raise InputError(f"{path.name}: is nested deeper than the limit of {DEEPEST}")
        # An attribute in a tool's own namespace must not pass for the standard one of that name.
        builder.start(_local(tag), {key: own for key, own in attributes.items() if " " not in key})

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(_local(tag))

    def refuse(*_: object) -> NoReturn:
        raise InputError(
            f"{path.name}: has a DOCTYPE; entities and outside references are not read"
        )

    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = builder.data
    parser.StartDoctypeDeclHandler = refuse
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        raise InputError(f"{path.name}: is not valid XML: {error}") from None
    return builder.close()


def _text(content: bytes, source: str, warnings: list[str]) -> str:
    """Expat knows few encodings by itself."""
    declared = _DECLARED.match(content)
    if not declared:  # as after a byte-order mark, which then decides
        return decode(content, source, warnings)
    encoding = declared[1].decode()
    try:
        if codecs.lookup(encoding).name.startswith(("utf-16", "utf-32")):
            encoding = "utf-8"  # or the declaration could not have been read
        return content.decode(encoding)
    except LookupError:
        raise InputError(f"{source}: declares the unknown encoding {encoding!r}") from None
    except UnicodeError:
        raise InputError(f"{source}: is not valid {encoding}, as it declares") from None


def _local(tag: str) -> str:
    return tag.rpartition(" ")[2]
