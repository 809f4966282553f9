"""The Solara component, and the widget inside it that joins a `Session` to the browser.

Controls, world and plot are drawn by the browser from small messages. Rendering them through Python
would cost a round trip for every frame.
"""

from __future__ import annotations

import functools
import weakref
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeAlias

import anywidget
import solara
import traitlets
from IPython.display import display
from reacton.core import ComponentFunction, Element

from allerta.core import InputError, Model
from allerta.core.inspection import parameters_of
from allerta.core.parameters import spell
from allerta.web.assets import SCRIPT, STYLE
from allerta.web.cells import Cells
from allerta.web.editing.editions import Editions
from allerta.web.live_run import LiveRun
from allerta.web.messages import Message
from allerta.web.session import Session
from allerta.web.settings import checked_arguments

if TYPE_CHECKING:
    import pandas as pd

AnyModel: TypeAlias = type[Model] | Model | str | None


@dataclass(eq=False)
class Opening:
    """What a page starts with."""

    editions: Editions
    given: Mapping[str, object] = field(default_factory=dict)
    instance: Model | None = None
    page: _Page | None = None  # the last one that has started so


class _Page(anywidget.AnyWidget):
    _esm = SCRIPT
    _css = STYLE
    opening = traitlets.Any()
    whole_window = traitlets.Bool().tag(sync=True)
    is_on_show = False  # in a notebook's output

    def __init__(self, **traits: object) -> None:
        super().__init__(**traits)
        opening = self.opening
        # A model can't be run by two tabs, so any later ones start from its settings.
        instance, opening.instance, opening.page = opening.instance, None, self
        self._session: Session | None = Session(
            opening.editions, self.send, opening.given, instance
        )
        self._cells = Cells(self._session)
        self.on_msg(self._receive)
        if instance is not None:
            self._cells.lend()

    def _receive(self, _widget: object, message: Message, buffers: list[memoryview]) -> None:
        if self._session:
            self._session.receive(message, buffers)

    def paused_run(self) -> LiveRun:
        if self._session is None:
            raise InputError("this Explorer has been closed")
        return self._cells.paused_run()

    def close(self) -> None:
        if session := getattr(self, "_session", None):
            self._session = None
            session.close()
            self._cells.close()
        super().close()


class _NotebookPage(_Page):
    """No app will close it. It ends when neither an output nor a variable has it any more."""

    def __init__(self, explorer: _Explorer, opening: Opening) -> None:
        super().__init__(opening=opening, _view_count=0)
        self._explorer = weakref.finalize(explorer, self._close_if_unused)
        self._explorer.atexit = False
        self.observe(self._count_views, "_view_count")

    def _count_views(self, _change: object) -> None:
        self.is_on_show = bool(self._view_count)
        if not self.is_on_show:
            self._receive(self, {"kind": "pause"}, [])
            self._close_if_unused()

    def _close_if_unused(self) -> None:
        if not (self.is_on_show or self._explorer.alive):
            self.close()


def page(opening: Opening, whole_window: bool) -> solara.Element:
    return _Page.element(opening=opening, whole_window=whole_window).key(str(id(opening)))


class _Request:
    """The arguments of one call of `Explorer`. Its model is loaded only when it is needed."""

    def __init__(self, model: AnyModel, settings: Mapping[str, object]) -> None:
        self._model, self._settings = model, settings
        if settings and isinstance(model, Model):
            raise InputError("a model that is set up has its settings; give its class instead")
        if isinstance(model, type) and issubclass(model, Model):
            checked_arguments(model, settings)

    @functools.cached_property
    def opening(self) -> Opening:
        model: Any = self._model
        if isinstance(model, Model):
            return Opening(Editions(type(model)), _arguments_of(model), model)
        editions = Editions(model)
        checked_arguments(editions.good.model, self._settings)
        return Opening(editions, self._settings)


def _arguments_of(model: Model) -> dict[str, object]:
    changed = {
        name: getattr(model, name)
        for name, parameter in parameters_of(type(model)).items()
        if spell(getattr(model, name)) != spell(parameter.default)
    }
    return changed | {"seed": model.seed, "engine": model.engine}


class _Explorer(Element[Any]):
    """What `Explorer(...)` gives."""

    @property
    def model(self) -> Model:
        """The model of the page's present run. Asking for it pauses the run."""
        return self._page().paused_run().model

    @property
    def history(self) -> pd.DataFrame:
        """The metrics of the present run, with a row for each step. This pauses it too."""
        import pandas as pd

        header, *rows = self._page().paused_run().table()
        return pd.DataFrame(rows, columns=header)

    def _page(self) -> _Page:
        opening = self.kwargs["_request"].opening
        return opening.page or _NotebookPage(self, opening)

    def _ipython_display_(self, **_: object) -> None:
        """Solara's own way of showing an element reports to its makers' servers."""
        shown = self._page()
        shown.is_on_show = True
        display(shown)


class _Component(ComponentFunction):
    def __call__(self, model: AnyModel = None, **settings: Any) -> _Explorer:
        request = _Request(model, settings)
        return _Explorer(self, kwargs={"model": model, **settings, "_request": request})

    def widget_class(self) -> type:
        """Reacton makes a trait of each argument, and would take `**settings` for one."""

        def of_a_model(model: AnyModel = None) -> solara.Element:
            return self(model)

        return ComponentFunction(of_a_model).widget_class()


@_Component
def Explorer(model: AnyModel = None, **settings: Any) -> solara.Element:
    """The page of `allerta web`, for a notebook or a Solara app.

        explorer = Explorer(RiskPerception, seed=1, risk_perception=0.3)

    It takes a model's name, or its class with any of its arguments, or a model that is set up.
    Then `explorer.model` is the model on the page, and `explorer.history` its metrics so far.
    """
    request = settings.pop("_request")
    # An app makes a new request each time it is drawn, and the page has to outlast those.
    request.opening = solara.use_memo(lambda: request.opening, [model, settings])
    return page(request.opening, whole_window=False)
