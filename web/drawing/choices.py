"""What a visitor has chosen to see, beyond what the model declares. None of it changes a run."""

import dataclasses
from dataclasses import dataclass

from allerta.core import InputError

OFF = "off"  # as the label or the trails, for none, even if the model declares some


@dataclass(frozen=True)
class Choices:
    """Each is text, as in a link. Where that is empty, the model's own declarations hold."""

    colour: str = ""  # a field
    scale: str = ""  # or "log"
    label: str = ""  # a field, "node" or "unique_id"
    trails: str = ""  # or "on"
    histogram: str = ""  # a field

    def with_one(self, name: str, text: str) -> "Choices":
        if name not in vars(self) or not isinstance(text, str) or len(text) > 200:
            raise InputError(f"the page's looks are {', '.join(vars(self))}, and not {name[:30]!r}")
        return dataclasses.replace(self, **{name: text})

    def made(self) -> dict[str, str]:
        return {name: text for name, text in vars(self).items() if text}
