"""The page where Solara's scripts aren't installed: with a CDN of our own, and with none."""

import contextlib
import functools
import http.server
import threading

import pytest
from browsing import serving, tab_opener
from conftest import wait_until
from playwright.sync_api import expect
from solara.server import settings

from allerta.web import solara_scripts

pytestmark = pytest.mark.one_python

INSTALLED = settings.assets.proxy_cache_dir  # by the offline extra


@contextlib.contextmanager
def cdn(handler):
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/"
        finally:
            server.shutdown()


def files_in(folder):
    return functools.partial(http.server.SimpleHTTPRequestHandler, directory=folder)


class LoginPage(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Type", "text/html")
        self.end_headers()


def test_the_scripts_are_fetched_once_and_are_all_that_solara_needs(browser, tmp_path):
    cache = tmp_path / "scripts"
    with contextlib.ExitStack() as stack:
        with cdn(files_in(INSTALLED)) as address:
            variables = {"SOLARA_ASSETS_CDN": address, "SOLARA_ASSETS_PROXY_CACHE_DIR": str(cache)}
            server = stack.enter_context(serving(tmp_path, "risk-perception", **variables))
        tab = stack.enter_context(tab_opener(server, browser))()
        tab.press("Step")
        expect(tab.tick).to_have_text("1")
        assert tab.page.evaluate("'solara' in window")
    solara_scripts.fetch_missing("nowhere:", cache)  # raises if it has to ask again


def test_with_no_scripts_and_no_cdn_the_page_works_without_solara(browser, tmp_path, allerta):
    nothing = {"SOLARA_ASSETS_PROXY_CACHE_DIR": str(tmp_path / "scripts")}
    with (
        serving(tmp_path, "risk-perception", **nothing) as server,
        tab_opener(server, browser) as open_tab,
    ):
        assert "served without Solara" in (tmp_path / "log").read_text()
        tab = open_tab("seed=7")
        before = tab.pixels("The world")
        tab.press("Step")
        expect(tab.tick).to_have_text("1")
        assert tab.pixels("The world") != before
        assert tab.download("Run CSV").decode() == allerta("run", "--seed=7", "--steps=1").out
        tab.upload("ring.txt", b"a b\nb c\nc a\n")
        expect(tab.page.get_by_text("Read as")).to_contain_text("3 nodes")

        closing = open_tab()
        closing.upload("pair.txt", b"a b\n")
        wait_until(lambda: len(upload_folders(server)) == 2)
        closing.page.close()
        wait_until(lambda: len(upload_folders(server)) == 1)

        server.process.kill()
        expect(tab.alert).to_contain_text("no connection to the server")


def upload_folders(server):
    return list((server.folder / "temporary").glob("allerta*"))


def test_what_is_not_a_script_is_not_kept(tmp_path):
    for handler, reason in ((LoginPage, "a web page"), (files_in(tmp_path), "couldn't be fetched")):
        with cdn(handler) as address, pytest.raises(solara_scripts.ScriptsError, match=reason):
            solara_scripts.fetch_missing(address, tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_folder_that_cannot_be_written_is_named(write):
    folder = write("file", "") / "scripts"  # even root can't make a folder inside a file
    with (
        cdn(files_in(INSTALLED)) as address,
        pytest.raises(solara_scripts.ScriptsError, match="couldn't be saved"),
    ):
        solara_scripts.fetch_missing(address, folder)
