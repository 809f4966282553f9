"""Runs a file of cells in IPython, and prints all that they display and all that they contact."""

import gc
import sys
import time
from pathlib import Path

from IPython.core.interactiveshell import InteractiveShell

shell, displayed = InteractiveShell.instance(), []
shell.display_pub.publish = lambda data, *_, **__: displayed.append(data)


def refuse_the_network(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo", "socket.gethostbyname", "socket.sendto"):
        print("contacted", arguments)
        raise OSError("no network in this test")


class View:
    """Of the widget that was displayed last."""

    def __init__(self):
        from ipywidgets.widgets.widget import _instances

        gc.collect()
        view = displayed[-1]["application/vnd.jupyter.widget-view+json"]
        self.widget = _instances[view["model_id"]]
        self.heard, self._session = [], self.widget._session
        self._session._transmit = self._receive
        self.widget._view_count = 1
        self.say("hello")

    def _receive(self, message, _buffers):
        self.heard.append(message)
        if message["kind"] == "frame":
            self.say("drawn", frames=1)

    def say(self, kind, **content):
        self.widget._handle_custom_msg({"kind": kind, **content}, [])

    def _let_the_page_run(self):
        """As between two cells."""
        cells = self.widget._cells
        cells._give_back()
        self._session.wait_for(lambda: None)
        if cells._shell:
            cells.lend()

    def last(self, kind):
        self._let_the_page_run()
        return next((message for message in self.heard[::-1] if message["kind"] == kind), None)

    def until(self, holds):
        deadline = time.monotonic() + 60
        while not ((frame := self.last("frame")) and holds(frame)):
            assert time.monotonic() < deadline, frame
            time.sleep(0.01)


sys.addaudithook(refuse_the_network)
shell.user_ns["view"] = View
for cell in Path(sys.argv[1]).read_text("utf-8").split("\n# %%"):
    shell.run_cell("#" + cell, store_history=True).raise_error()
print("displayed", displayed)
