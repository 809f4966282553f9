"""The server, with Solara and without: what it refuses, and how a page outlives it."""

import contextlib
import re
import signal
import socket
import sys
from types import SimpleNamespace
from urllib.parse import urlsplit

import psutil
import pytest
from browsing import Tab, serving
from conftest import wait_until
from playwright.sync_api import expect

from allerta.web.server import _is_own_origin

pytestmark = pytest.mark.one_python

MALFORMED_HOSTS = [
    *("", "[", "]", "[]", "[::1", "[:::]", "[localhost]", "[127.0.0.1]", "[::1]x", "::1"),
    *("localhost:x", "localhost:-1", "localhost:99999", "localhost:1:2", "localhost:" + "9" * 5000),
    *("other.test@localhost", "localhost/x", "localhost?", "localhost#", "local host", "l\xf6cal"),
]
UPGRADE = [
    *("Connection: Upgrade", "Upgrade: websocket", "Sec-WebSocket-Version: 13"),
    "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==",
]


@pytest.fixture(scope="module", params=["solara", "direct"])
def server(request, tmp_path_factory):
    """`restart` starts it again on its port, once it has been stopped."""
    folder, has_solara = tmp_path_factory.mktemp(request.param), request.param == "solara"
    variables = {} if has_solara else {"SOLARA_ASSETS_PROXY_CACHE_DIR": str(folder / "none")}
    with contextlib.ExitStack() as stack:
        first = stack.enter_context(serving(folder, "risk-perception", **variables))
        environment, port = first.process.environ(), urlsplit(first.address).port

        def restart():
            command = [sys.executable, "-m", "allerta.cli", "web", f"--port={port}", "--no-open"]
            stack.callback(stack.enter_context(psutil.Popen(command, env=environment)).kill)

        yield SimpleNamespace(**vars(first), port=port, has_solara=has_solara, restart=restart)


@pytest.fixture(scope="module")
def tab(server, browser):
    """Not from `tab_opener`, since a browser logs each failed try to connect as an error."""
    with browser.new_context(viewport={"width": 1366, "height": 768}) as context:
        tab, errors = Tab(context.new_page()), []
        context.on("weberror", lambda error: errors.append(error.error))
        tab.page.goto(f"{server.address}/?seed=7")
        expect(tab.tick).to_have_text("0")
        yield tab
        assert errors == []


def status(server, *headers, path="/"):
    request = "\r\n".join([f"GET {path} HTTP/1.1", *headers, "", ""])
    with socket.create_connection(("127.0.0.1", server.port), timeout=60) as connection:
        connection.sendall(request.encode("latin-1"))
        with connection.makefile("rb") as answer:
            return int(answer.readline().split()[1])


def test_a_malformed_host_is_refused_like_a_foreign_one(server):
    for host in ["other.test", "localhost.other.test", *MALFORMED_HOSTS]:
        assert status(server, f"Host: {host}") == 403, host
        assert status(server, f"Host: {host}", *UPGRADE, path="/session") == 403, host
    assert status(server) in (400, 403)
    assert status(server, "Host: other.test", "Host: localhost") in (400, 403)
    for host in ("localhost", f"LocalHost:{server.port}", f"127.0.0.1:{server.port}"):
        assert status(server, f"Host: {host}") == 200


def test_only_the_origin_of_the_page_itself_is_answered(server):
    host = f"127.0.0.1:{server.port}"
    for origin in ("", "null", "[", "http://[", f"//{host}", f"x://{host}", f"http://{host}/"):
        assert status(server, f"Host: {host}", f"Origin: {origin}") == 403, origin
    own = f"Origin: http://{host}"
    assert status(server, f"Host: {host}", "Origin: http://other.test", own) == 403
    assert status(server, f"Host: {host}", own) == 200


def test_a_server_for_all_comers_takes_any_host_that_is_well_formed():
    def is_taken(host, hosts=None):
        return _is_own_origin({"headers": [(b"host", host.encode("latin-1"))]}, hosts)

    assert all(map(is_taken, ["lab-7.example:8765", "192.0.2.1", "[2001:db8::1]:80"]))
    assert not any(map(is_taken, MALFORMED_HOSTS))
    assert is_taken("[::1]:8765", {"::1"})


def test_the_tab_is_named_for_allerta_and_keeps_the_title_that_the_page_gives_it(server, tab):
    expect(tab.page).to_have_title(re.compile("Allerta"))
    tab.page.evaluate("document.title = 'A model'")
    if server.has_solara:  # whose title may be ready only after the page is
        tab.page.wait_for_function("_solaraTitles.length > 1")
        tab.page.evaluate("_solaraTitles.at(-1).updateTitle()")
    assert tab.page.title() == "A model"


def test_a_page_comes_back_by_itself_with_its_settings_after_a_restart(server, tab):
    if server.has_solara:  # which rides out a short break with the same run
        tab.press("Step")
        expect(tab.tick).to_have_text("1")
        tab.page.evaluate("solara.debug.dropConnection()")
        tab.page.wait_for_function("solara.debug.reconnectCount === 1")
        expect(tab.alert).to_have_count(0)
        expect(tab.tick).to_have_text("1")
    tab.type("infectivity", "0.37")
    expect(tab.page).to_have_url(re.compile("infectivity=0.37"))

    server.process.send_signal(signal.SIGINT)
    expect(tab.alert).to_contain_text("no connection to the server")
    wait_until(lambda: server.process.status() == psutil.STATUS_ZOMBIE)
    tab.field("The world").hover(timeout=5000)  # nothing covers the page

    with tab.page.expect_event("load", timeout=60_000):
        server.restart()
    expect(tab.tick).to_have_text("0")
    expect(tab.field("infectivity")).to_have_value("0.37")
    expect(tab.field("seed")).to_have_value("7")
    expect(tab.alert).to_have_count(0)
    tab.press("Step")
    expect(tab.tick).to_have_text("1")
