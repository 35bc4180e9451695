import json
import os
import threading
from itertools import pairwise
from types import SimpleNamespace

import pytest
import urllib3

from onoma.io import web_search
from onoma.io.web_search import SearchServer
from onoma.schemas.errors import InputError, OnomaError
from tests.speech import searxng

TEXTS = [f"汤姆·克鲁斯的第{number}部电影" for number in range(5)]


@pytest.fixture
def server():
    with searxng(*TEXTS) as running:
        yield running


@pytest.fixture
def clock(monkeypatch):
    """Time passes only by sleeping."""
    fake = SimpleNamespace(now=0.0, sleeps=[], time=web_search.time.time)
    fake.monotonic = lambda: fake.now
    fake.sleep = lambda seconds: (fake.sleeps.append(seconds), setattr(fake, "now", fake.now + seconds))
    monkeypatch.setattr(web_search, "time", fake)
    return fake


@pytest.fixture
def client(server, tmp_path, clock):
    return SearchServer(server.url, 4, str(tmp_path))


def test_pages_are_read_until_there_are_enough_results_or_no_new_ones(server, client):
    assert [text.strip() for text in client.texts("克鲁斯", 3)] == TEXTS[:3]
    assert len(client.texts("汤姆", 20)) == len(TEXTS)
    asked = [(each["path"], each["format"], each["q"], int(each["pageno"])) for each in server.requests]
    pages = [("克鲁斯", 1), ("克鲁斯", 2), *(("汤姆", page) for page in (1, 2, 3, 4))]
    assert asked == [("/search", "json", *page) for page in pages]


def test_requests_keep_to_the_rate(client, clock):
    client.texts("汤姆", 20)
    assert clock.sleeps == [0, 0.25, 0.25, 0.25]


def test_a_later_run_asks_nothing_again_until_the_pages_are_old(server, client, tmp_path):
    first = client.texts("汤姆", 4)
    assert SearchServer(server.url, 4, str(tmp_path)).texts("汤姆", 4) == first
    assert len(server.requests) == 2
    for page in tmp_path.iterdir():
        os.utime(page, (0, 0))
    client.texts("汤姆", 4)
    assert len(server.requests) == 4


def test_a_busy_server_is_given_longer_each_time_and_as_long_as_it_asks(server, client, clock):
    server.faults += [
        (503, {}, ""),
        (500, {}, ""),
        (429, {"Retry-After": "17"}, ""),
        (429, {"Retry-After": "9999"}, ""),
    ]
    assert len(client.texts("汤姆", 2)) == 2
    assert [seconds for seconds in clock.sleeps if seconds >= 1] == [1, 2, 17, web_search.LONGEST_WAIT_SECONDS]
    assert all(first["at"] <= second["at"] for first, second in pairwise(server.requests))


def test_a_server_that_hangs_is_asked_again(server, client, monkeypatch):
    monkeypatch.setattr(web_search, "TIMEOUT", urllib3.Timeout(connect=5, read=1))
    server.faults.append(release := threading.Event())
    try:
        assert len(client.texts("汤姆", 2)) == 2
    finally:
        release.set()


def test_a_server_that_stays_down_fails_the_run_and_keeps_what_it_gave(server, client):
    client.texts("汤姆", 2)
    server.faults += [(502, {}, "")] * web_search.ATTEMPTS
    with pytest.raises(OnomaError, match=r"no answer in 5 attempts \(status 502\)"):
        client.texts("克鲁斯", 2)
    assert len(client.texts("汤姆", 2)) == 2


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ((403, {}, ""), "Add json to search.formats"),
        ((404, {}, ""), "status 404"),
        ((302, {"Location": "/elsewhere"}, ""), "points to /elsewhere"),
        ((200, {}, "<html>"), "not SearXNG's JSON"),
        ((200, {}, '{"results": [3]}'), "not SearXNG's JSON"),
        ((200, {}, "[" * 100_000), "not SearXNG's JSON"),
        ((200, {}, " " * (web_search.MAX_ANSWER_BYTES + 1)), "limit of 8 MB"),
    ],
    ids=lambda each: each if isinstance(each, str) else None,
)
def test_a_wrong_server_is_asked_once_and_named(server, client, fault, message):
    server.faults.append(fault)
    with pytest.raises(InputError, match=message):
        client.texts("汤姆", 2)
    assert len(server.requests) == 1


def test_odd_results_are_still_text(server, client):
    server.faults.append((200, {}, json.dumps({"results": [{"title": None, "content": "汤姆\ud83d"}, {"title": 7}]})))
    assert client.texts("汤姆", 2) == [" 汤姆?", "7 "]
