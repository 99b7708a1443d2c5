import json
import socket
from contextlib import ExitStack, closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

import psutil
import pytest

from fetalbeat.device.catalogue import find_device
from fetalbeat.device.interface import Options
from fetalbeat.live.server import serving
from fetalbeat.live.session import Session
from tests.device.plug import Plug, wait_until


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    with (
        Plug(tmp_path_factory.mktemp("dev") / "board") as plug,
        Session(find_device("board", Options(port=plug.name))) as session,
        serving(session, "title") as url,
    ):
        yield session, urlsplit(url).port


def ask(port, method, path, **headers):
    with closing(HTTPConnection("127.0.0.1", port, timeout=30)) as connection:
        connection.request(method, path, headers=headers)
        reply = connection.getresponse()
        return reply.status, reply.read()


def test_it_listens_on_loopback_alone(served):
    sockets = psutil.Process().net_connections()
    assert {each.laddr.ip for each in sockets if each.laddr.port == served[1]} == {"127.0.0.1"}


@pytest.mark.parametrize(
    ("method", "path"), [("GET", "/"), ("GET", "/view"), ("GET", "/sound"), ("POST", "/mark")]
)
@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("Host", "other.example:PORT"),
        ("Host", "127.0.0.1:PORT.other.example"),
        ("Host", ""),
        ("Origin", "http://other.example"),
        ("Origin", "http://127.0.0.1:1"),
        ("Origin", "null"),
    ],
)
def test_a_foreign_host_or_origin_is_refused(served, method, path, name, value):
    session, port = served
    session.notices.clear()
    assert ask(port, method, path, **{name: value.replace("PORT", str(port))})[0] == 403
    assert not session.notices


@pytest.mark.parametrize("name", ["127.0.0.1", "localhost"])
def test_its_own_page_may_set_a_mark(served, name):
    session, port = served
    status, body = ask(port, "POST", "/mark", Host=f"{name}:{port}", Origin=f"http://{name}:{port}")
    assert status == 200
    assert session.notices[-1].endswith(f"{json.loads(body)['mark']} set.")


@pytest.mark.parametrize(
    ("path", "status"),
    [
        ("/mark", 404),
        ("/../server.py", 404),
        ("/view?time_s=soon", 400),
        ("/view?time_s=nan", 200),
        ("/view?time_s=-inf", 200),
        ("/sound?sample=inf", 200),
        ("/sound?sample=x", 400),
    ],
)
def test_an_odd_request_gets_a_plain_answer(served, path, status):
    assert ask(served[1], "GET", path)[0] == status


def test_stalled_and_closed_browsers_cost_no_sample_and_no_message(served, capfd):
    session, port = served
    request = f"GET /view?time_s=1e9 HTTP/1.1\r\nHost: 127.0.0.1:{port}\r\n\r\n".encode()
    with ExitStack() as stalled:
        for text in (request, request[:20], b"") * 3:
            stalled.enter_context(socket.create_connection(("127.0.0.1", port))).sendall(text)
            with socket.create_connection(("127.0.0.1", port)) as closed:
                closed.sendall(text)
        until_s = session.snapshot.time_s + 3  # longer than the board waits for its host
        wait_until(lambda: json.loads(ask(port, "GET", "/view")[1])["time_s"] > until_s)
    assert session.timeline.missing == 0
    assert capfd.readouterr().err == ""
