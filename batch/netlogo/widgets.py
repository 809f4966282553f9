"""The values of a NetLogo model's sliders, switches, choosers and input boxes."""

import re
from xml.etree.ElementTree import Element

from allerta.batch.results.cells import parse_literal

# Each variable's value, as the model was saved. It is None if it can't be read.
Widgets = dict[str, object]

# In a `.nlogo` file a widget is a paragraph: its kind, four lines for its place, and then the rest.
_LINE_OF_VARIABLE = {"SLIDER": 6, "SWITCH": 6, "CHOOSER": 6, "CHOICE": 6, "INPUTBOX": 5}
_NUMERIC_INPUTS = ("number", "color")


def widgets_in_text(section: str) -> Widgets:
    widgets: Widgets = {}
    for paragraph in re.split(r"\n\n+", section.strip()):
        lines = dict(enumerate(line.strip() for line in paragraph.split("\n")))
        if lines[0] in _LINE_OF_VARIABLE:
            variable = lines.get(_LINE_OF_VARIABLE[lines[0]], "NIL")
            if variable != "NIL":
                widgets[variable] = _value_in_text(lines)
    return widgets


def _value_in_text(lines: dict[int, str]) -> object:
    if lines[0] == "SLIDER":
        return _literal(lines.get(9, ""))
    if lines[0] == "SWITCH":
        return {"0": True, "1": False}.get(lines.get(7, ""))  # 0 really is on
    if lines[0] == "INPUTBOX":
        text = lines.get(6, "")
        if lines.get(9, "").lower() in _NUMERIC_INPUTS:
            return _literal(text)
        escaped = re.sub(r'(\\.)|"', lambda found: found[1] or '\\"', text)
        return "" if text == "NIL" else _literal(f'"{escaped}"')
    return _chosen(_literal(f"[{lines.get(7, '')}]"), lines.get(8, ""))


def widgets_in_xml(model: Element) -> Widgets:
    return {
        widget.attrib["variable"]: _value_in_xml(widget)
        for widget in model.iterfind("widgets/*[@variable]")
    }


def _value_in_xml(widget: Element) -> object:
    if widget.tag == "slider":
        return _literal(widget.get("default", ""))
    if widget.tag == "switch":
        return _literal(widget.get("on", ""))
    if widget.tag == "input":
        text = widget.findtext("value", widget.text or "")
        return _literal(text) if widget.get("type") in _NUMERIC_INPUTS else text
    choices = []
    for choice in widget.findall("choice"):
        text = choice.get("value", choice.text or "")
        choices.append(text if choice.get("type") == "string" else _literal(text))
    return _chosen(choices, widget.get("current", ""))


def _chosen(choices: object, place: str) -> object:
    if not isinstance(choices, list):
        return None
    return {str(number): choice for number, choice in enumerate(choices)}.get(place)


def _literal(text: str) -> object:
    try:
        value = parse_literal(text)
    except ValueError:
        return None
    # NetLogo saves the same number as 50 or as 50.0.
    return int(value) if isinstance(value, float) and value.is_integer() else value
