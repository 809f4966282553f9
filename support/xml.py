"""Parsing XML that may come from anyone."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

import defusedxml
import defusedxml.ElementTree

from allerta.support.errors import InputError


def parse_xml(text: str, path: Path) -> Element:
    """A DOCTYPE is allowed and never fetched. Entities, which can expand or fetch, are refused."""
    # The text is already decoded, so a declared encoding no longer applies.
    text = re.sub(r"\A\s*<\?xml[^>]*\?>", "", text)
    try:
        return defusedxml.ElementTree.fromstring(text)
    except defusedxml.DefusedXmlException:
        raise InputError(f"{path} declares XML entities, which aren't allowed") from None
    except ParseError as error:
        raise InputError(f"{path} isn't valid XML: {error}") from None
