"""Who may see and change the board, and what a browser may do with its pages."""

import hmac
import ipaddress
from pathlib import Path
from urllib.parse import urlsplit

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from trackside_schemas.errors import InputError

STATIC = Path(__file__).parent / "static"
MIN_TOKEN_LENGTH = 12
_COOKIE_DAYS = 30
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "form-action 'self'; base-uri 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


def is_loopback(host: str) -> bool:
    """By its spelling alone: what a name resolves to is in the hands of whoever owns the name."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def check_exposure(host: str, token: str | None) -> None:
    """Raises InputError if the board would be open to a network."""
    if not is_loopback(host) and len(token or "") < MIN_TOKEN_LENGTH:
        raise InputError(
            f"on {host or 'every address'} others could reach the board and strike runs out; set "
            f"TRACKSIDE_TOKEN to a secret of {MIN_TOKEN_LENGTH} characters or more, or leave out --host"
        )


async def add_headers(request: web.Request, response: web.StreamResponse) -> None:
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)


def refusal(status: int, message: str) -> web.Response:
    return web.json_response({"error": message}, status=status)


def guard(token: str | None) -> Middleware:
    @web.middleware
    async def check(request: web.Request, handler: Handler) -> web.StreamResponse:
        # A page that rebinds its own name to this machine is same-origin, but lacks the token's cookie.
        if not token and not is_loopback(_hostname(request.host)):
            return refusal(403, "without a token the board answers only to localhost")
        changes = request.method not in ("GET", "HEAD")
        if (changes or request.path.startswith("/api/")) and _is_cross_site(request):
            return refusal(403, "the board takes no requests from other sites")
        if not token or request.path == "/health" or request.path.startswith("/static/"):
            return await handler(request)
        if request.path == "/" and request.method == "POST":
            return await _sign_in(request, token)
        if _is_signed_in(request, token):
            return await handler(request)
        if request.path == "/":
            return _sign_in_page()
        return refusal(401, "the board needs its token; sign in, or send it as `Authorization: Bearer`")

    return check


def _hostname(host: str) -> str:
    try:
        return urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""


def _is_cross_site(request: web.Request) -> bool:
    """Browsers set both headers themselves. A script that sends neither is no one's victim."""
    origin = request.headers.get("Origin")
    foreign = origin is not None and origin.partition("://")[2].lower() != request.host.lower()
    return foreign or request.headers.get("Sec-Fetch-Site", "none") not in ("same-origin", "none")


def _cookie(token: str) -> tuple[str, str]:
    """Stands for the token without giving it away. Ports share cookies, so each token has its own name."""
    digest = hmac.new(_bytes(token), b"trackside board", "sha256").hexdigest()
    return f"trackside-{digest[:8]}", digest[8:]


def _is_signed_in(request: web.Request, token: str) -> bool:
    name, value = _cookie(token)
    bearer = request.headers.get("Authorization", "")
    return _same(request.cookies.get(name, ""), value) or _same(bearer, f"Bearer {token}")


async def _sign_in(request: web.Request, token: str) -> web.Response:
    try:
        given = str((await request.post()).get("token", ""))
    except (ValueError, LookupError):
        given = ""
    if not _same(given.strip(), token.strip()):
        return _sign_in_page(wrong=True)
    response = web.Response(status=303, headers={"Location": "./"})
    response.set_cookie(*_cookie(token), max_age=_COOKIE_DAYS * 86_400, httponly=True, samesite="Lax")
    return response


def _sign_in_page(wrong: bool = False) -> web.Response:
    page = (STATIC / "sign-in.html").read_text(encoding="utf-8")
    return web.Response(
        text=page.replace(" hidden", "") if wrong else page, content_type="text/html", status=401
    )


def _same(given: str, wanted: str) -> bool:
    return hmac.compare_digest(_bytes(given), _bytes(wanted))


def _bytes(text: str) -> bytes:
    return text.encode(errors="surrogateescape")
