"""The guard's rules, with no socket. test_browser.py tries them on the real server."""

import asyncio

import pytest
from starlette.responses import PlainTextResponse

from ffspt_ros import InputError
from ffspt_ros.console.guard import MAX_UPLOAD_BYTES, Access, Guard

TOKEN = "correct-horse-battery"
LOCAL = Access()
SHARED = Access(host="0.0.0.0", token=TOKEN, host_names=("Truck.example",))


def ask(access, *, query="", **headers):
    """The status and the headers of the answer."""
    headers = {"host": "127.0.0.1:8080"} | {name.replace("_", "-"): value for name, value in headers.items()}
    pairs = [(name.encode(), value.encode()) for name, value in headers.items()]
    sent = []

    async def send(message):
        sent.append(message)

    scope = {"type": "http", "path": "/", "query_string": query.encode(), "headers": pairs}
    asyncio.run(Guard(PlainTextResponse("page"), access)(scope, None, send))
    return sent[0]["status"], {name.decode(): value.decode() for name, value in sent[0]["headers"]}


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "192.0.2.7", "truck.example"])
def test_any_address_but_loopback_needs_a_real_token(host):
    with pytest.raises(InputError, match="needs a token"):
        Access(host=host)
    with pytest.raises(InputError, match="at least"):
        Access(host=host, token="1234")


def test_a_name_for_a_proxy_needs_a_token_too():
    with pytest.raises(InputError, match="needs a token"):
        Access(host_names=("truck.example",))


@pytest.mark.parametrize("host", ["127.0.0.1:8080", "localhost:9", "LOCALHOST", "[::1]:8080"])
def test_loopback_names_pass(host):
    assert ask(LOCAL, host=host, origin=f"http://{host}")[0] == 200


@pytest.mark.parametrize(
    "host", ["other.example", "localhost.other.example", "127.0.0.1.other.example", "a@localhost", "", "192.0.2.7"]
)
def test_other_names_are_refused(host):
    assert ask(LOCAL, host=host)[0] == 403


def test_on_a_network_addresses_and_listed_names_pass():
    hosts = ("192.0.2.7:8080", "truck.example:8080", "other.example")
    assert [ask(SHARED, host=host, authorization=f"Bearer {TOKEN}")[0] for host in hosts] == [200, 200, 403]


@pytest.mark.parametrize("origin", ["http://other.example", "null", "http://127.0.0.1:8081", "http://127.0.0.1", ""])
def test_other_origins_are_refused_even_with_the_token(origin):
    assert ask(SHARED, origin=origin, authorization=f"Bearer {TOKEN}")[0] == 403


def test_another_site_may_link_to_the_page_but_not_embed_it():
    assert ask(LOCAL, sec_fetch_site="cross-site", sec_fetch_dest="iframe")[0] == 403
    status, headers = ask(LOCAL, sec_fetch_site="cross-site", sec_fetch_dest="document")
    assert status == 200
    assert "frame-ancestors 'none'" in headers["content-security-policy"]


def test_the_token_is_traded_for_a_cookie_that_does_not_hold_it():
    assert [ask(SHARED, query=query)[0] for query in ("", "token=", "token=wrong", "token=%C3%A9")] == [401] * 4
    status, headers = ask(SHARED, query=f"token={TOKEN}")
    cookie = headers["set-cookie"].split(";")[0]
    assert (status, headers["location"]) == (303, "/")
    assert "HttpOnly" in headers["set-cookie"]
    assert TOKEN not in cookie
    assert ask(SHARED, cookie=cookie)[0] == 200
    assert ask(SHARED, cookie=f"{cookie}0")[0] == 401


def test_a_body_must_state_a_size_within_the_limit():
    assert ask(LOCAL, content_length=str(MAX_UPLOAD_BYTES))[0] == 200
    assert ask(LOCAL, content_length=str(2 * MAX_UPLOAD_BYTES))[0] == 413
    assert ask(LOCAL, transfer_encoding="chunked")[0] == 413


def test_a_tile_address_cannot_add_to_the_policy():
    with pytest.raises(InputError, match="tile_url"):
        Access(tile_url="https://a.example;script-src/{z}")
