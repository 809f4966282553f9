"""Sessions with no browser, for the tests of the page's Python side."""

import contextlib
import queue

from allerta.web.session import Session


class Talk:
    """`say` sends the session a message, and `hear` waits for its next one of a kind."""

    def __init__(self, editions, query):
        self.heard, self._unread = [], queue.SimpleQueue()
        self.session = Session(editions, self._receive)
        self.say("hello", query=query)

    def _receive(self, message, buffers):
        self.heard.append(message)
        self._unread.put((message, buffers))

    def say(self, kind, *buffers, **content):
        self.session.receive({"kind": kind, **content}, list(buffers))

    def hear(self, kind):
        while (message := self._unread.get(timeout=60))[0]["kind"] != kind:
            pass
        return message

    def all(self, kind):
        """Those so far, once every command has been dealt with."""
        self.session.wait_for(lambda: None)
        return [message for message in self.heard if message["kind"] == kind]

    def last(self, kind):
        return self.all(kind)[-1]

    def catch_up(self):
        """From here on, `hear` gives only what is new."""
        self.session.wait_for(lambda: None)
        self._unread = queue.SimpleQueue()

    def hear_slow(self):
        while not (doing := self.hear("slow")[0]["text"]):
            pass
        return doing


@contextlib.contextmanager
def talking():
    """Opens tabs, and fails the test if the thread of one outlives it."""
    tabs = []

    def open_tab(editions, query=""):
        tabs.append(Talk(editions, query))
        return tabs[-1]

    yield open_tab
    for tab in tabs:
        tab.session.close()
    for tab in tabs:
        tab.session._thread.join(60)
        assert not tab.session._thread.is_alive()
