"""The server's guards and flow control, with a board that the test plays itself."""

import asyncio
import http.client
import socket
from types import SimpleNamespace
from urllib.parse import urlsplit

import aiohttp
import numpy as np
import pytest

from pixelwire.sim.board import ShownFrame
from pixelwire.sim.trace import Trace
from pixelwire.sim.web import LiveView
from pixelwire.spec import Counters, InputError, Rig

PROBE = {"lane": 0, "pixel": 0}


@pytest.fixture
def board():
    rig = Rig.uniform("in-pi42", 1)
    return SimpleNamespace(rig=rig, frame_listeners=[], pin_listeners=[], counters=Counters(crc_errors=3))


@pytest.fixture
def view(board):
    with LiveView(board, port=0) as view:
        yield view
    assert board.frame_listeners == board.pin_listeners == []


def get(view, path, **headers):
    connection = http.client.HTTPConnection("127.0.0.1", urlsplit(view.url).port, timeout=30)
    connection.request("GET", path, headers=headers)
    with connection.getresponse() as response:
        connection.close()
        return response


def converse(view, conversation):
    async def run():
        async with asyncio.timeout(30), aiohttp.ClientSession() as session:
            async with session.ws_connect(f"{view.url}live") as page:
                assert "scene" in await page.receive_json()
                await conversation(page)

    asyncio.run(run())


@pytest.mark.parametrize("path", ["/", "/main.js", "/live"])
@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "example.invalid"},
        {"Host": "localhost.example.invalid"},
        {"Host": "example.invalid", "Origin": "http://example.invalid"},
        {"Origin": "http://example.invalid"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ],
    ids=str,
)
def test_other_sites_are_refused(view, path, headers):
    assert get(view, path, **headers).status == 403


def test_its_own_page_is_served_even_through_a_forwarded_port(view):
    response = get(view, "/", Host="localhost:9000", Origin="http://localhost:9000")
    assert response.status == 200
    assert "default-src 'self'" in response.headers["Content-Security-Policy"]


@pytest.mark.parametrize("path", ["/server.py", "/..", "/../trace.py", "/%2e%2e%2fweb%2fmain.js", "/none.js"])
def test_only_the_pages_files_are_served(view, path):
    assert get(view, path).status == 404


def test_a_page_that_falls_behind_gets_only_the_newest_frame(board, view):
    async def conversation(page):
        await page.send_json(PROBE)
        assert (await page.receive_json())["status"]["counters"]["crc_errors"] == 3
        for level in range(200):
            values = np.full((1, 3), level, np.uint8)
            frame = ShownFrame(
                time_ps=level, values=values, gains=values, standby=values[:, 0], milliamps=values
            )
            board.frame_listeners[0](frame)
        await page.send_json(PROBE)
        assert (await page.receive_bytes())[0] == 199

    converse(view, conversation)


def test_a_page_gets_a_new_scene_when_the_board_has_another_rig(board):
    async def conversation(page):
        board.rig = Rig.uniform("in-pi42", 6, layout="3x2")  # the view's own layout no longer fits
        board.pin_listeners[0](0, [Trace.of()])
        await page.send_json(PROBE)
        assert (await page.receive_json())["scene"]["positions"][-1] == [2, 1]
        await page.send_json({"lane": 0, "pixel": 5})
        assert (await page.receive_json())["status"]["pixel"] == 5

    with LiveView(board, port=0, layout="1x1") as view:
        converse(view, conversation)


@pytest.mark.parametrize(
    "text", ["", "[]", '{"lane": 1, "pixel": 0}', '{"lane": 0, "pixel": -1}', " " * 999], ids=len
)
def test_a_bad_request_ends_only_its_own_connection(view, text):
    async def conversation(page):
        await page.send_str(text)
        assert (await page.receive()).type == aiohttp.WSMsgType.CLOSE

    converse(view, conversation)
    assert get(view, "/").status == 200


def test_a_port_in_use_is_refused_unless_it_was_only_the_default(board, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(InputError, match="Choose another"), LiveView(board, port=port):
            pass
        monkeypatch.setattr("pixelwire.sim.web.server.DEFAULT_PORT", port)
        with LiveView(board) as view:
            assert get(view, "/").status == 200
