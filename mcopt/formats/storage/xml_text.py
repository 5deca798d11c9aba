"""Parses XML into a tree with line numbers and no namespaces. Entities are refused."""

from __future__ import annotations

from typing import Any
from xml.etree import ElementTree
from xml.parsers import expat

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import XMLParser

from mcopt.formats.storage.files import require_shallow
from mcopt.problem.errors import InputError

_CUT_OFF = (expat.errors.XML_ERROR_NO_ELEMENTS, expat.errors.XML_ERROR_UNCLOSED_TOKEN)


class Element(ElementTree.Element):
    line = 0


class _Builder(ElementTree.TreeBuilder):
    def __init__(self) -> None:
        super().__init__(element_factory=Element)
        self.parser = XMLParser(target=self)
        self._depth = 0

    def start(self, tag: Any, attributes: Any, /) -> Any:
        self._depth += 1
        require_shallow(self._depth)
        element: Any = super().start(tag.rpartition("}")[2], attributes)
        element.line = self.parser.parser.CurrentLineNumber
        return element

    def end(self, tag: Any, /) -> Any:
        self._depth -= 1
        return super().end(tag.rpartition("}")[2])


def parse_xml(text: str) -> Element:
    parser = _Builder().parser
    try:
        parser.feed(text.lstrip())
        return parser.close()
    except DefusedXmlException:
        raise InputError("declares XML entities, which are not expanded; remove them") from None
    except ElementTree.ParseError as error:
        cause = expat.errors.messages[error.code]
        cause = "the file is cut off" if cause in _CUT_OFF else cause
        raise InputError(f"line {error.position[0]}: not valid XML: {cause}") from None
