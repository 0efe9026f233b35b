"""Requests that are tried again, time out and can be stopped, and errors that quote the server."""

import json
import re
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from typing import Any, NamedTuple

import requests
from requests.auth import HTTPBasicAuth

from phub_core.control import Control
from phub_core.errors import PhubError
from phub_core.roads.server.address import Address
from phub_core.roads.server.environment import timeout_seconds

PAUSES = (0.5, 1.0, 2.0, 4.0)  # seconds before each further try
_LONGEST_PAUSE = 60.0  # however long the server asks for
_TRIES_WITHOUT_ANSWER = 2  # each costs the whole timeout
_CONNECT_SECONDS = 10.0
_POLL_SECONDS = 0.05
_LARGEST_ANSWER = 32 << 20  # bytes; the largest table that is asked for has about 1 MB
_LONGEST_QUOTE = 300
_PASSING_FAULTS = (408, 429, 500, 502, 503, 504)
_TOO_LARGE = (413, 414, 431)


class TooBig(PhubError):
    """The server refused a request for its size. `pairs` is its limit, where it named one."""

    def __init__(self, message: str, pairs: int | None = None) -> None:
        super().__init__(message)
        self.pairs = pairs


class Answer(NamedTuple):
    """`content` is the parsed JSON, or None where the text is none."""

    status: int
    text: str
    content: Any
    retry_after: float = 0.0
    moved_to: str = ""

    def field(self, name: str) -> Any:
        return self.content.get(name) if isinstance(self.content, dict) else None


class Connection:
    def __init__(self, address: Address, control: Control) -> None:
        self._address, self._control = address, control
        self._timeout = timeout_seconds()
        self._session = requests.Session()
        if address.login:
            self._session.auth = HTTPBasicAuth(*address.login)
        self._session.headers["User-Agent"] = "phub-planner"

    def close(self) -> None:
        self._session.close()

    def ask(self, path: str, query: str = "", body: dict[str, Any] | None = None) -> Answer:
        """GET, or POST the body. A refusal that only the engine understands is returned like any answer."""
        answer = self._with_retries(self._address.url(path, query), body)
        if answer.moved_to:
            # Following it would send the places, and perhaps the login, where the user never said.
            target = self._quote(answer.moved_to.partition("?")[0])
            raise PhubError(self.message(f"redirects to {target}. No redirect is followed: give the final address."))
        if answer.status in _TOO_LARGE:
            raise TooBig(self.said(answer))
        return answer

    def message(self, what_happened: str) -> str:
        return f"The routing server at {self._address.root} {what_happened}"

    def said(self, answer: Answer) -> str:
        """A sentence with the server's own words."""
        words = answer.field("message") or answer.field("error") or re.sub(r"<[^<>]*>", " ", answer.text)
        code = answer.field("code") or answer.field("error_code")
        quote = self._quote(f"{words} ({code})" if code else str(words))
        if not quote:
            return self.message(f"answered HTTP {answer.status}, with no text.")
        return self.message(f"answered HTTP {answer.status}: “{quote}”.")

    @contextmanager
    def reading(self, answer: Answer) -> Iterator[Any]:
        """The content of a good answer. A refusal is an error, and so is content that the block cannot read."""
        if answer.status != 200:
            raise PhubError(self.said(answer))
        try:
            yield answer.content
        except (LookupError, TypeError, ValueError, AttributeError, OverflowError):
            raise PhubError(f"{self.said(answer)} That is not the answer that was asked for.") from None

    def _with_retries(self, url: str, body: dict[str, Any] | None) -> Answer:
        timeouts = 0
        for pause in (*PAUSES, None):
            asked_pause = 0.0
            try:
                answer = self._in_background(url, body)
            except (TimeoutError, requests.ReadTimeout):
                timeouts += 1
                fault = self.message(f"gave no answer in {self._timeout:g} s. PHUB_ROUTER_TIMEOUT sets that time.")
            except (OSError, ValueError) as error:
                fault = self.message(f"could not be reached: {self._quote(_first_cause(error))}.")
            else:
                if answer.status not in _PASSING_FAULTS:
                    return answer
                fault, asked_pause = self.said(answer), answer.retry_after
            if pause is None or timeouts == _TRIES_WITHOUT_ANSWER:
                break
            self._sleep(min(max(pause, asked_pause), _LONGEST_PAUSE))
        raise PhubError(fault)

    def _in_background(self, url: str, body: dict[str, Any] | None) -> Answer:
        """A blocked socket cannot be interrupted, so a thread waits on it, and is left behind on Stop."""
        outcome: Future[Answer] = Future()
        deadline = time.monotonic() + self._timeout

        def work() -> None:
            try:
                outcome.set_result(self._exchange(url, body, deadline))
            except Exception as error:
                outcome.set_exception(error)

        self._control.check()
        threading.Thread(target=work, name="phub-router", daemon=True).start()
        while not wait([outcome], _POLL_SECONDS).done:
            self._control.check()
            if time.monotonic() > deadline:
                raise TimeoutError
        return outcome.result()

    def _exchange(self, url: str, body: dict[str, Any] | None, deadline: float) -> Answer:
        method = "GET" if body is None else "POST"
        timeouts = (_CONNECT_SECONDS, self._timeout)
        received = bytearray()
        with self._session.request(
            method, url, json=body, timeout=timeouts, allow_redirects=False, stream=True
        ) as response:
            for chunk in response.iter_content(1 << 16):
                received += chunk
                if time.monotonic() > deadline:
                    raise TimeoutError
                if len(received) > _LARGEST_ANSWER:
                    raise PhubError(self.message("sent far more than a table. Is it a routing server?"))
        text = received.decode(errors="replace")
        retry_after = response.headers.get("Retry-After", "")
        pause = float(retry_after) if retry_after.isdecimal() else 0.0
        moved_to = response.headers["Location"] if response.is_redirect else ""
        return Answer(response.status_code, text, _parsed(text), pause, moved_to)

    def _sleep(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            self._control.check()
            time.sleep(_POLL_SECONDS)

    def _quote(self, text: str) -> str:
        """One short line, without secrets or a terminal's control codes."""
        line = " ".join(self._address.without_secrets(text).split())
        line = "".join(filter(str.isprintable, line[: _LONGEST_QUOTE + 1]))
        return line if len(line) <= _LONGEST_QUOTE else f"{line[:_LONGEST_QUOTE]}…"


def _parsed(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return None


def _first_cause(error: BaseException) -> str:
    """Such as "Connection refused", without the layers of the HTTP library around it."""
    while cause := error.__cause__ or error.__context__:
        error = cause
    return getattr(error, "strerror", None) or str(error) or type(error).__name__
