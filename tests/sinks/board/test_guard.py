"""Who is let in. Every board here listens on loopback."""

import socket

import pytest

from tests.support.board import RunningBoard
from tests.support.stored import query, verdict
from trackside_schemas.errors import InputError
from trackside_sinks.board.guard import check_exposure
from trackside_sinks.store import Store

TOKEN = "correct horse battery"
FORM = {"Content-Type": "application/x-www-form-urlencoded"}
PRIVATE = ["/api/live", "/api/sessions", "/api/session", "/api/run", "/api/plot", "/api/speeds", "/api/fleet"]


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    store = Store(tmp_path_factory.mktemp("guard") / "data", create=True)
    store.add([verdict()])
    return store


@pytest.fixture(scope="module")
def board(store):
    with RunningBoard(store.path) as running:
        yield running


@pytest.fixture(scope="module")
def locked(tmp_path_factory):
    store = Store(tmp_path_factory.mktemp("locked") / "data", create=True)
    with RunningBoard(store.path, env={"TRACKSIDE_TOKEN": TOKEN}) as running:
        yield running


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "192.0.2.1", "localhost.example", "127.0.0.1.example"])
def test_any_address_but_loopback_needs_a_long_token(host):
    for token in (None, "", "short"):
        with pytest.raises(InputError, match="set TRACKSIDE_TOKEN"):
            check_exposure(host, token)
    check_exposure(host, TOKEN)


def test_the_command_refuses_before_it_opens_anything(cli):
    assert "set TRACKSIDE_TOKEN" in cli("board", "--host", "0.0.0.0", "--data", "absent", status=1).stderr


def test_a_port_in_use_is_named(cli, store):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"port {port}" in cli("board", "--data", store.path, "--port", port, status=1).stderr


def test_it_listens_on_loopback_and_says_that_it_has_no_broker(board):
    assert board.announced == f"Board: http://127.0.0.1:{board.port}/\n"
    assert "stored results only" in board.log
    assert board.get("/health").json == {"status": "ok", "link": "store_only"}


@pytest.mark.parametrize(
    ("host", "status"),
    [("localhost:8750", 200), ("[::1]:8750", 200), ("rebound.example", 403), ("127.0.0.1.example", 403)],
)
def test_a_rebound_name_is_refused(board, host, status):
    assert board.get("/api/sessions", {"Host": host}).status == status


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
        ({"Content-Type": "text/plain"}, 415),
    ],
)
def test_another_site_cannot_strike(board, store, headers, status):
    assert board.strike(headers).status == status
    assert query(store, "FROM strikes") == []


def test_another_site_cannot_listen_in(board):
    upgrade = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
    upgrade["Sec-WebSocket-Key"] = "A" * 22 + "=="
    assert board.get("/api/live", upgrade | {"Origin": board.url.rstrip("/")}).status == 101
    assert board.get("/api/live", upgrade | {"Origin": "http://other.example"}).status == 403


@pytest.mark.parametrize("path", ["/", "/static/app.js", "/api/sessions", "/absent"])
def test_every_answer_carries_the_policy(board, path):
    policy = board.get(path).headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy and "unsafe" not in policy


def test_only_the_boards_own_files_are_served(board):
    assert board.get("/static/app.js").headers.get_content_type() == "text/javascript"
    assert board.get("/static/..%2Fguard.py").status == 404


def test_without_the_token_only_health_and_the_sign_in_page_answer(locked):
    for headers in ({}, {"Authorization": "Bearer wrong"}, {"Authorization": "Bearer caf\xe9"}):
        assert {locked.get(path, headers).status for path in PRIVATE} == {401}
        assert locked.strike(headers).status == 401
    assert 'type="password"' in locked.get("/").text
    assert locked.get("/health").status == 200


def test_the_token_works_as_a_header_under_any_name(locked):
    assert locked.get("/api/sessions", {"Authorization": f"Bearer {TOKEN}", "Host": "van:8750"}).status == 200


def test_signing_in_sets_a_cookie_that_is_not_the_token(locked):
    assert "Set-Cookie" not in locked.request("POST", "/", "token=wrong", FORM).headers
    cookie = locked.request("POST", "/", "token=correct+horse+battery", FORM).headers["Set-Cookie"]
    assert "HttpOnly" in cookie and "SameSite=Lax" in cookie and "horse" not in cookie
    signed_in = {"Cookie": cookie.partition(";")[0]}
    assert locked.get("/api/sessions", signed_in).status == 200
    assert locked.strike(signed_in | {"Origin": "http://other.example"}).status == 403
    assert "horse" not in locked.log + locked.announced
