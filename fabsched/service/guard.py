"""Who may use the service: the token, and the defence against web pages from elsewhere."""

import hashlib
import hmac
import ipaddress
import re
import socket
from collections.abc import Iterable
from pathlib import Path
from urllib.parse import urlsplit

from starlette.requests import HTTPConnection
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from configs.input.errors import error_at
from configs.input.text import read_config_text

API = "/api/v1"
COOKIE = "fabsched_session"

_MIN_TOKEN_LETTERS = 8
_HEADERS = [
    (b"x-content-type-options", b"nosniff"),
    (b"x-frame-options", b"SAMEORIGIN"),
    (b"cross-origin-resource-policy", b"same-origin"),
    (b"referrer-policy", b"same-origin"),
    (b"cache-control", b"no-store"),
]


def read_token(path: Path) -> str:
    token = read_config_text(path).strip()
    if len(token) < _MIN_TOKEN_LETTERS or not all("!" <= letter <= "~" for letter in token):
        raise error_at(
            path,
            f"should hold one word of at least {_MIN_TOKEN_LETTERS} ASCII characters; "
            f"make one with `openssl rand -hex 32 > {path}`",
        )
    return token


def cookie_for(token: str) -> str:
    """What the page keeps in place of the token. A browser sends it to other ports too."""
    return hmac.new(token.encode(), b"page", hashlib.sha256).hexdigest()


def to_the_page(request: HTTPConnection) -> Response | None:
    """For a person whose link to a plan is refused. The page signs them in, or says why."""
    # Only a browser sends this header, and only when it opens an address.
    is_opened = "upgrade-insecure-requests" in request.headers
    link = re.fullmatch(rf"{API}/runs/([0-9a-f]{{16}})/(report|schedule)", request.scope["path"])
    return RedirectResponse(f"../../../../#{link[1]}/result", 303) if is_opened and link else None


def _address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None


def is_loopback(name: str) -> bool:
    address = _address(name)
    return address.is_loopback if address else name == "localhost"


def _host_name(netloc: str) -> str:
    try:
        return "" if "@" in netloc else urlsplit(f"//{netloc}").hostname or ""
    except ValueError:
        return ""


def _matches(given: str, wanted: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), wanted.encode())


class Guard:
    """ASGI middleware.

    A page from elsewhere can reach loopback in two ways. It can send a request across origins,
    which the `Origin` header reveals. Or it can point its own name at 127.0.0.1, which `Host` does.
    """

    def __init__(
        self, app: ASGIApp, token: str | None, host: str, allowed_hosts: Iterable[str]
    ) -> None:
        self._app = app
        self._token = token
        self._public_names = {_host_name(name) or name.lower() for name in allowed_hosts}
        self._names = {host.lower(), socket.gethostname().lower(), *self._public_names}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", ()), *_HEADERS]
            await send(message)

        app = self._refusal(HTTPConnection(scope)) if scope["type"] == "http" else None
        await (app or self._app)(scope, receive, send_with_headers)

    def _refusal(self, request: HTTPConnection) -> Response | None:
        is_api = request.scope["path"].startswith(API)
        if not self._is_own_host(_host_name(request.headers.get("host", ""))):
            text = "This is not one of the service's names. Start it with --allow-host and a token."
            return JSONResponse({"detail": text}, 403)
        if self._is_from_elsewhere(request, is_api):
            return JSONResponse({"detail": "A page from another site may not use this."}, 403)
        if is_api and not self._has_token(request):
            text = "Send the service's token, as the header `Authorization: Bearer TOKEN`."
            refusal = JSONResponse({"detail": text}, 401, {"WWW-Authenticate": "Bearer"})
            return to_the_page(request) or refusal
        return None

    def _is_own_host(self, name: str) -> bool:
        """No other site can have a number for its name."""
        return is_loopback(name) or bool(self._token and (name in self._names or _address(name)))

    def _is_from_elsewhere(self, request: HTTPConnection, is_api: bool) -> bool:
        headers = request.headers
        # A link from an intranet page or a mail may lead to the page and to a report.
        is_link = request.scope["method"] == "GET" and headers.get("sec-fetch-dest") == "document"
        if is_api and headers.get("sec-fetch-site") in ("cross-site", "same-site") and not is_link:
            return True
        if (origin := headers.get("origin")) is None:
            return False
        # A proxy may have replaced the Host header. Its public name then has no port.
        netloc = origin.partition("://")[2].lower()
        return netloc != headers.get("host", "").lower() and netloc not in self._public_names

    def _has_token(self, request: HTTPConnection) -> bool:
        if not self._token:
            return True
        if (authorization := request.headers.get("authorization")) is None:
            return _matches(request.cookies.get(COOKIE, ""), cookie_for(self._token))
        scheme, _, given = authorization.partition(" ")
        return scheme.lower() == "bearer" and _matches(given.strip(), self._token)
