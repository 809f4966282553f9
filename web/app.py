"""What Solara's server loads."""

from collections.abc import Sequence

import solara

from allerta.web import server
from allerta.web.explorer import Opening, page

title = "Allerta"  # or Solara would name the tab after this module


@solara.component
def Page() -> solara.Element:
    opening = solara.use_memo(lambda: Opening(server.served), [])
    return page(opening, whole_window=True)


@solara.component
def Layout(children: Sequence[solara.Element] = ()) -> solara.Element:
    """In place of Solara's own, which adds bars and margins."""
    return solara.Div(children=list(children))
