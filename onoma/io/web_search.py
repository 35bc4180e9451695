"""Asks a SearXNG server's JSON API, politely and once: each page of results is kept in the cache."""

import json
import threading
import time
from dataclasses import dataclass, field
from http import HTTPStatus
from typing import Any

import urllib3
from urllib3.exceptions import HTTPError

from onoma.io import paths
from onoma.io.fingerprints import digest
from onoma.io.valid_text import valid_text
from onoma.io.whole_file import whole_file
from onoma.schemas.errors import InputError, OnomaError

TIMEOUT = urllib3.Timeout(connect=5, read=20)
ATTEMPTS = 5
FIRST_WAIT_SECONDS, LONGEST_WAIT_SECONDS = 1.0, 60.0
MAX_PAGES = 10
MAX_ANSWER_BYTES = 8 * 2**20
KEPT_SECONDS = 7 * 24 * 3600
EMPTY_KEPT_SECONDS = 3600  # SearXNG also gives an empty page while its engines refuse it


class _BusyError(Exception):
    """The server may answer later."""

    def __init__(self, cause: str, wait: float = 0.0) -> None:
        super().__init__(cause)
        self.wait = wait


@dataclass
class SearchServer:
    url: str
    rate: float  # requests a second, from this process
    cache: str
    _pool: urllib3.PoolManager = field(default_factory=urllib3.PoolManager)
    _lock: threading.Lock = field(default_factory=threading.Lock)
    _next_request: float = 0.0

    def texts(self, query: str, count: int) -> list[str]:
        """The title and content of the first results. Paging ends at a page with nothing new."""
        found: dict[str, str] = {}
        for number in range(1, MAX_PAGES + 1):
            before = len(found)
            for address, text in self._page(query, number):
                found.setdefault(address or text, text)
            if len(found) == before or len(found) >= count:
                break
        return list(found.values())[:count]

    def _page(self, query: str, number: int) -> list[list[str]]:
        path = paths.join(self.cache, f"{digest(query, number)}.json")
        if paths.exists(path):
            page = list(json.loads(paths.read_bytes(path)))
            if time.time() - paths.file_info(path).modified_ns / 1e9 < (KEPT_SECONDS if page else EMPTY_KEPT_SECONDS):
                return page
        page = self._ask_patiently(query, number)
        with whole_file(path) as stream:
            stream.write(json.dumps(page).encode())
        return page

    def _ask_patiently(self, query: str, number: int) -> list[list[str]]:
        for attempt in range(ATTEMPTS):
            try:
                return self._ask(query, number)
            except _BusyError as error:
                cause = str(error)
                if attempt + 1 < ATTEMPTS:
                    self._take_turn(min(max(error.wait, FIRST_WAIT_SECONDS * 2**attempt), LONGEST_WAIT_SECONDS))
        raise OnomaError(
            f"{self.url}: no answer in {ATTEMPTS} attempts ({cause}). Check the server, or lower --search-rate, "
            "and run again: what it has answered is kept."
        )

    def _take_turn(self, hold: float) -> None:
        """Wait until the server may be asked, and keep all threads from it for `hold` seconds more."""
        with self._lock:
            time.sleep(max(self._next_request - time.monotonic(), 0))
            self._next_request = time.monotonic() + hold

    def _ask(self, query: str, number: int) -> list[list[str]]:
        self._take_turn(1 / self.rate)
        address = self.url.rstrip("/").removesuffix("/search") + "/search"
        fields = {"q": query, "format": "json", "pageno": str(number)}
        try:
            # A redirect is not followed: it could send the user's names to another host.
            settings: dict[str, Any] = {"timeout": TIMEOUT, "retries": False, "redirect": False}
            with self._pool.request("GET", address, fields=fields, preload_content=False, **settings) as answer:
                self._check_status(answer)
                body = answer.read(MAX_ANSWER_BYTES + 1)
        except HTTPError as error:
            raise _BusyError(_cause(error)) from error
        if len(body) > MAX_ANSWER_BYTES:
            raise InputError(
                f"{self.url}: its answer is over the limit of {MAX_ANSWER_BYTES >> 20} MB. Check the address."
            )
        return self._results(body)

    def _check_status(self, answer: urllib3.BaseHTTPResponse) -> None:
        if answer.status == HTTPStatus.TOO_MANY_REQUESTS or answer.status >= HTTPStatus.INTERNAL_SERVER_ERROR:
            wait = answer.headers.get("Retry-After", "")
            raise _BusyError(f"status {answer.status}", float(wait) if wait.isdecimal() else 0)
        if answer.status == HTTPStatus.FORBIDDEN:
            raise InputError(
                f"{self.url}: status 403, so JSON is not enabled. Add json to search.formats in its settings.yml."
            )
        if answer.status != HTTPStatus.OK:
            moved = f", and points to {answer.headers['Location']}" if "Location" in answer.headers else ""
            raise InputError(f"{self.url}: the server answers with status {answer.status}{moved}. Check --search-url.")

    def _results(self, body: bytes) -> list[list[str]]:
        try:
            return [
                [str(each.get("url") or ""), valid_text(f"{each.get('title') or ''} {each.get('content') or ''}")]
                for each in json.loads(body)["results"]
            ]
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
            raise InputError(f"{self.url}: its answer is not SearXNG's JSON. Check --search-url.") from error


def _cause(error: HTTPError) -> str:
    if isinstance(error, urllib3.exceptions.NewConnectionError):
        return "no connection"
    return "timed out" if isinstance(error, urllib3.exceptions.TimeoutError) else type(error).__name__
