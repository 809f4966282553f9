"""NetLogo's files: `.nlogo`, which has sections of text; `.nlogox` and setup files, in XML."""

from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element

from allerta.batch.netlogo.widgets import Widgets, widgets_in_text, widgets_in_xml
from allerta.support.xml import parse_xml

_SECTION_MARK = "@#$#@#$#@"
_WIDGETS_SECTION = 1
_EXPERIMENTS_SECTION = 7


@dataclass
class NetLogoFile:
    experiments: dict[str, Element]  # by name; the second of one name is `name#2`
    widgets: Widgets
    is_setup_file: bool


def looks_like_netlogo(text: str) -> bool:
    return text.lstrip().startswith("<") or _SECTION_MARK in text


def parse_netlogo(path: Path, text: str) -> NetLogoFile:
    if text.lstrip().startswith("<"):
        root = parse_xml(text, path)
        return NetLogoFile(_by_name(root), widgets_in_xml(root), root.tag != "model")
    sections = dict(enumerate(text.split(_SECTION_MARK)))
    root = parse_xml(sections.get(_EXPERIMENTS_SECTION, "").strip() or "<experiments/>", path)
    return NetLogoFile(_by_name(root), widgets_in_text(sections.get(_WIDGETS_SECTION, "")), False)


def _by_name(root: Element) -> dict[str, Element]:
    """NetLogo calls each new experiment `experiment`, and many people leave it at that."""
    experiments = list(root.iter("experiment"))
    real_names = {experiment.get("name", "") for experiment in experiments}
    by_name: dict[str, Element] = {}
    numbers: dict[str, int] = {}
    for experiment in experiments:
        name = key = experiment.get("name", "")
        while key in by_name or (key != name and key in real_names):
            numbers[name] = numbers.get(name, 1) + 1
            key = f"{name}#{numbers[name]}"
        by_name[key] = experiment
    return by_name
