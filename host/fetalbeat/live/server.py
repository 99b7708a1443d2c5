"""The live page's server, for browsers on this computer alone.

The page asks for each view when it has drawn the last, so a slow one falls behind nothing.
"""

import json
import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from importlib.resources import files
from socketserver import ThreadingTCPServer
from urllib.parse import parse_qsl

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.live.analysis.snapshot import ENVELOPE_HZ, KEPT_S
from fetalbeat.live.session import Session
from fetalbeat.report.paper import CONTRACTIONS_HEIGHT_CM, PAPERS

_ADDRESS = "127.0.0.1"

_FILES = {
    "/": ("index.html", "text/html"),
    "/page.css": ("page.css", "text/css"),
    "/page.js": ("page.js", "text/javascript"),
    "/plots.js": ("plots.js", "text/javascript"),
    "/history.js": ("history.js", "text/javascript"),
    "/sound.js": ("sound.js", "text/javascript"),
}
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
# A little longer than a piece: if none comes, the page must hear of that too.
_PATIENCE_S = 0.7
# Enough to calm the speckle, and little enough to keep the bursts of a beat apart.
_SMOOTHING = (0.25, 0.5, 0.25)
# The sound is fetched in parts of this length. It adds to the delay with which it is heard.
_SOUND_PART_S = 0.08
_LARGEST_NUMBER = 1e15  # more samples than any session has


@contextmanager
def serving(session: Session, title: str) -> Iterator[str]:
    """Serve the page on a free port, and yield its address."""
    with _Server(session, title) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://{_ADDRESS}:{server.server_address[1]}/"
        finally:
            server.shutdown()


class _Server(ThreadingTCPServer):
    daemon_threads = True

    def __init__(self, session: Session, title: str) -> None:
        super().__init__((_ADDRESS, 0), _Handler)
        self.session = session
        self.title = title


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = 10  # frees the thread of a browser that has stopped reading or writing

    def handle(self) -> None:
        with suppress(ConnectionError):
            super().handle()

    def parse_request(self) -> bool:
        """Refuse other sites: those that post here, and those whose name was made to lead here."""
        if not super().parse_request():
            return False
        host, port = self.headers["Host"], self.server.server_address[1]
        is_ours = host in (f"{_ADDRESS}:{port}", f"localhost:{port}")
        if is_ours and self.headers["Origin"] in (None, f"http://{host}"):
            return True
        self.send_error(HTTPStatus.FORBIDDEN)
        return False

    def do_GET(self) -> None:
        path, _, query = self.path.partition("?")
        if path in _FILES:
            name, content_type = _FILES[path]
            self._send((files("fetalbeat.live") / "page" / name).read_bytes(), content_type)
        elif path == "/setup":
            self._send_setup()
        elif path == "/view":
            self._answer(self._send_view, query, "time_s", "beat_s", "irregular_s")
        elif path == "/sound" and self.server.session.device.kind == "doppler":
            self._answer(self._send_sound, query, "sample")
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def do_POST(self) -> None:
        if self.path == "/mark":
            self._send_json({"mark": self.server.session.mark()})
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def log_message(self, *_: object, **__: object) -> None:
        """Leave the terminal to the heart rate."""

    def _answer(self, send: Callable[..., None], query: str, *names: str) -> None:
        """Call `send` with these numbers of the query. One that is left out is -1."""
        given = dict(parse_qsl(query))
        try:
            numbers = [float(given.get(name, -1)) for name in names]
        except ValueError:
            self.send_error(HTTPStatus.BAD_REQUEST)
        else:
            send(*(np.nan_to_num(numbers, nan=-1).clip(-1, _LARGEST_NUMBER).tolist()))

    def _send_setup(self) -> None:
        device = self.server.session.device
        self._send_json(
            {
                "title": self.server.title,
                "papers": {name: asdict(geometry) for name, geometry in PAPERS.items()},
                "contractions_cm": CONTRACTIONS_HEIGHT_CM,
                "kind": device.kind,
                "rate_hz": device.rate_hz,
                "kept_s": KEPT_S,
            }
        )

    def _send_view(self, time_s: float, beat_s: float, irregular_s: float) -> None:
        """Send the first view after `time_s`, with what is newer than each of these times."""
        session, asked_s = self.server.session, time.monotonic()
        patience_s = session.view(session.snapshot).next_look_s(_PATIENCE_S)
        snapshot = session.snapshot_after(time_s, patience_s)
        view = session.view(snapshot)
        new_samples = max(round((snapshot.time_s - time_s) * session.device.rate_hz), 0)
        envelope = snapshot.envelope
        envelope = np.convolve(envelope, _SMOOTHING, "same") if len(envelope) else envelope
        self._send_json(
            asdict(view)
            | {
                "gates": [gate._asdict() for gate in view.gates],
                "level": view.level and view.level._asdict(),
                # From the request, which the page can time; a reply may be any time on its way.
                "fresh_s": view.fresh_s and view.fresh_s + time.monotonic() - asked_s,
                "time_s": snapshot.time_s,
                "intervals_s": _starting_after(snapshot.intervals_s, beat_s),
                "irregular_s": _starting_after(snapshot.irregular_s, irregular_s),
                "tachyarrhythmias_s": [
                    (run.start_s, run.stop_s) for run in snapshot.tachyarrhythmias
                ],
                "traces": {
                    label: _or_null(trace[max(len(trace) - new_samples, 0) :], float)
                    for label, trace in snapshot.traces.items()
                },
                "envelope": _or_null(envelope, round),
                "envelope_hz": ENVELOPE_HZ,
                "marks": snapshot.marks,
            }
        )

    def _send_sound(self, sample: float) -> None:
        time.sleep(_SOUND_PART_S)
        first, sound = self.server.session.sound.since(int(sample))
        self._send_json({"first": first, "samples": sound.tolist()})

    def _send_json(self, content: dict[str, object]) -> None:
        self._send(json.dumps(content, allow_nan=False).encode(), "application/json")

    def _send(self, body: bytes, content_type: str) -> None:
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", f"{content_type}; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        for name, value in _HEADERS.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)


def _starting_after(spans_s: Floats, time_s: float) -> object:
    rounded_s = spans_s.round(4)
    return rounded_s[rounded_s[:, 0] > time_s].tolist()


def _or_null(values: Floats, convert: Callable[[float], float]) -> list[float | None]:
    return [None if math.isnan(value) else convert(value) for value in values.tolist()]
