"""What Solara's server loads."""

from typing import Any

import solara

from allerta.web import server
from allerta.web.explorer import page


@solara.component
def Page() -> Any:
    return page(server.served_model, whole_window=True)


@solara.component
def Layout(children: Any = ()) -> Any:
    """In place of Solara's own, which adds bars and margins."""
    return solara.Div(children=list(children))
