import hashlib
import threading
import time
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from ppselect.errors import InputError
from ppselect.paper.data import download
from ppselect.paper.data.datasets import choose_dataset
from ppselect.paper.data.download import PinnedFile, UnavailableError, fetch

CONTENT = b"x,y\n1,2\n" * 500
CHECKSUM = hashlib.sha256(CONTENT).hexdigest()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        cut = self.path == "/cut" or (self.path == "/flaky" and len(self.server.requests) == 1)
        if self.path == "/missing":
            return self.send_error(404)
        if self.path == "/slow":
            return time.sleep(0.5)
        self.send_response(200)
        if self.path == "/blocked":
            self.end_headers()
            return self.wfile.write(b"<!DOCTYPE html>\n<title>Blocked by policy</title>")
        self.send_header("Content-Length", "0" if self.path == "/empty" else str(len(CONTENT)))
        self.end_headers()
        if self.path in ("/stalled", "/empty"):
            return time.sleep(0.5)
        self.wfile.write(
            CONTENT.upper() if self.path == "/wrong" else CONTENT[: 99 if cut else None]
        )

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.delenv("PPSELECT_OFFLINE")
    monkeypatch.delenv("PPSELECT_DATA", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(download, "PAUSE_SECONDS", 0)
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as running:
        running.requests = []
        running.pinned = lambda path: PinnedFile(
            "trees.csv", f"http://127.0.0.1:{running.server_port}/{path}", CHECKSUM
        )
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        yield running
        running.shutdown()


@pytest.mark.parametrize(("path", "requests"), [("good", 1), ("flaky", 2)])
def test_a_good_download_arrives_whole(server, tmp_path, path, requests):
    fetch(server.pinned(path), tmp_path / "trees.csv")
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [CONTENT]
    assert len(server.requests) == requests


@pytest.mark.parametrize(
    ("path", "kind", "message"),
    [
        ("cut", UnavailableError, "could not be downloaded"),
        ("missing", UnavailableError, "HTTP 404"),
        ("slow", UnavailableError, "Timeout"),
        ("blocked", UnavailableError, "web page"),
        ("wrong", InputError, "checksum"),
    ],
)
def test_a_bad_download_leaves_nothing(server, tmp_path, monkeypatch, path, kind, message):
    if path == "slow":
        monkeypatch.setattr(download, "TIMEOUT_SECONDS", 0.1)
    with pytest.raises(InputError, match=message) as caught:
        fetch(server.pinned(path), tmp_path / "trees.csv")
    assert caught.type is kind
    assert list(tmp_path.iterdir()) == []


def test_a_file_that_is_there_is_never_replaced(server, tmp_path):
    (tmp_path / "trees.csv").write_text("mine")
    with pytest.raises(InputError, match="checksum"):
        fetch(server.pinned("good"), tmp_path / "trees.csv")
    assert (tmp_path / "trees.csv").read_text() == "mine"


def data_folder(tmp_path, file):
    listing = f'["{file.name}"]\nurl = "{file.url}"\nsha256 = "{file.sha256}"\n'
    (tmp_path / "sources.toml").write_text(listing)
    return tmp_path


def test_only_a_missing_file_falls_back_and_only_when_allowed(server, tmp_path):
    assert choose_dataset("auto", data_folder(tmp_path, server.pinned("good"))) == ("bci", None)
    dataset, message = choose_dataset("auto", data_folder(tmp_path, server.pinned("missing")))
    assert dataset == "synthetic"
    assert "PPSELECT_DATA" in message
    with pytest.raises(InputError, match="cannot be had"):
        choose_dataset("bci", tmp_path)
    with pytest.raises(InputError, match="checksum"):
        choose_dataset("auto", data_folder(tmp_path, server.pinned("wrong")))


@pytest.mark.parametrize("path", ["slow", "stalled", "empty"])
def test_a_silent_server_is_announced_and_asked_once(server, tmp_path, monkeypatch, capsys, path):
    monkeypatch.setattr(download, "TIMEOUT_SECONDS", 0.2)
    assert choose_dataset("auto", data_folder(tmp_path, server.pinned(path)))[0] == "synthetic"
    assert capsys.readouterr().err == "Downloading trees.csv from 127.0.0.1\n"
    assert len(server.requests) <= 1


def test_a_bad_ca_bundle_or_a_block_page_falls_back(server, tmp_path, monkeypatch):
    assert "web page" in choose_dataset("auto", data_folder(tmp_path, server.pinned("blocked")))[1]
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "absent.pem"))
    secure = replace(server.pinned("good"), url=server.pinned("good").url.replace("http", "https"))
    dataset, message = choose_dataset("auto", data_folder(tmp_path, secure))
    assert dataset == "synthetic"
    assert "absent.pem" in message


def test_offline_and_supplied_files_make_no_request(server, tmp_path, monkeypatch):
    folder = data_folder(tmp_path, server.pinned("good"))
    monkeypatch.setenv("PPSELECT_OFFLINE", "1")
    assert choose_dataset("auto", folder)[0] == "synthetic"

    monkeypatch.setenv("PPSELECT_DATA", str(tmp_path))
    (tmp_path / "trees.csv").write_bytes(CONTENT)
    assert choose_dataset("auto", folder) == ("bci", None)
    fetch(server.pinned("good"), folder / "downloads" / "trees.csv")
    assert server.requests == []

    (tmp_path / "trees.csv").write_bytes(b"other")
    with pytest.raises(InputError, match="checksum"):
        choose_dataset("auto", folder)
    monkeypatch.delenv("PPSELECT_DATA")
    assert choose_dataset("auto", folder) == ("bci", None)
