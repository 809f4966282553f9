"""Parsing XML that may come from anyone."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

import defusedxml
import defusedxml.ElementTree

from allerta.support.errors import InputError

MAX_DEPTH = 100


class _Builder(TreeBuilder):
    depth = 0

    def start(self, tag: str, attributes: dict[str, str]) -> Element:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise ParseError(f"it is nested more than {MAX_DEPTH} deep")
        return super().start(tag, attributes)

    def end(self, tag: str) -> Element:
        self.depth -= 1
        return super().end(tag)


def without_declaration(text: str) -> str:
    """The text is already decoded, so a declared encoding no longer applies."""
    return re.sub(r"\A\s*<\?xml[^>]*\?>", "", text)


def parse_xml(text: str, name: Path | str) -> Element:
    """A DOCTYPE is allowed and never fetched. Entities, which can expand or fetch, are refused."""
    parser = defusedxml.ElementTree.XMLParser(target=_Builder())
    try:
        parser.feed(without_declaration(text))
        return parser.close()
    except defusedxml.DefusedXmlException:
        raise InputError(f"{name} declares XML entities, which aren't allowed") from None
    except ParseError as error:
        raise InputError(f"{name} isn't valid XML: {error}") from None
