"""The Solara component, and the widget inside it that joins a `Session` to the browser.

Controls, world and plot are drawn by the browser from small messages. Rendering them through Python
would cost a round trip for every frame.
"""

import anywidget
import solara
import traitlets

from allerta.batch.loading import load_model_for_page
from allerta.core import Model
from allerta.web.assets import SCRIPT, STYLE
from allerta.web.messages import Message
from allerta.web.session import Session


class _Page(anywidget.AnyWidget):
    _esm = SCRIPT
    _css = STYLE
    first_model = traitlets.Any()
    whole_window = traitlets.Bool().tag(sync=True)

    def __init__(self, **traits: object) -> None:
        super().__init__(**traits)
        self._session: Session | None = Session(self.first_model, self.send)
        self.on_msg(self._receive)

    def _receive(self, _widget: object, message: Message, buffers: list[memoryview]) -> None:
        if self._session:
            self._session.receive(message, buffers)

    def close(self) -> None:
        if session := getattr(self, "_session", None):
            self._session = None
            session.close()
        super().close()


def page(model: type[Model], whole_window: bool) -> solara.Element:
    element = _Page.element(first_model=model, whole_window=whole_window)
    return element.key(str(id(model)))


@solara.component
def Explorer(model: type[Model] | str | None = None) -> solara.Element:
    """The page of `allerta web`, for a notebook or a Solara app: `Explorer(RiskPerception)`."""
    loaded = solara.use_memo(lambda: load_model_for_page(model), [model])
    return page(loaded, whole_window=False)
