"""Who may come in, and whose jobs they see."""

import base64
import hashlib
import hmac
import re

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from eedispatch.schemas.errors import RefusalError
from eedispatch.service.errors import response_for
from eedispatch.settings import PATH_PREFIX, Settings, is_loopback

ANONYMOUS = "anonymous"
_OPEN = re.compile(r"/(|healthz|readyz|docs|openapi\.json|static-offline-docs/.*|ui|ui/.*)")


def _digest(key: bytes) -> bytes:
    return hashlib.sha256(b"eedispatch key " + key).digest()


def _owner_of(line: list[str]) -> str:
    """A key sees the jobs of every key in its line. New ones go under the oldest, named first."""
    return " ".join(_digest(key.encode()).hex()[:32] for key in reversed(line))


def _offered_key(headers: Headers, reading: bool) -> bytes:
    scheme, _, credentials = headers.get("authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        return credentials.strip().encode("latin-1")
    # A browser repeats a Basic password by itself, also for another site's form. So it only reads.
    if scheme.lower() == "basic" and reading:
        try:
            return base64.b64decode(credentials).partition(b":")[2]
        except ValueError:
            pass
    return b""


class Access:
    """Middleware that closes every path not listed as open, before any body is read."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self.app = app
        self.is_keyed = bool(settings.api_keys)
        self.owners = {_digest(line[0].encode()): _owner_of(line) for line in settings.key_lines}
        self.root_path = settings.root_path
        self.local_only = not settings.allow_unauthenticated

    def _owner(self, headers: Headers, reading: bool) -> str:
        if not self.is_keyed:
            self._keep_out_other_sites(headers, reading)
            return ANONYMOUS
        offered = _digest(_offered_key(headers, reading))
        if not sum(hmac.compare_digest(offered, digest) for digest in self.owners):
            detail = (
                "Send a valid key as `Authorization: Bearer KEY`, or to read, as the "
                "Basic password."
            )
            raise RefusalError("unauthorized", detail)
        return self.owners[offered]

    def _keep_out_other_sites(self, headers: Headers, reading: bool) -> None:
        """With no keys, any web page open on this machine could otherwise use the service."""
        host, origin = headers.get("host", "localhost"), headers.get("origin")
        if self.local_only and not is_loopback(re.sub(r":\d+$", "", host).strip("[]")):
            raise RefusalError(
                "forbidden",
                "Without API keys, the service answers only to localhost or a loopback address. "
                "Set EEDISPATCH_API_KEYS, or start it with --allow-unauthenticated.",
            )
        # Behind a proxy, Host is not what the browser saw. Another site's page can set neither of
        # these.
        is_ours = headers.get("sec-fetch-site") == "same-origin"
        hosts = (host, headers.get("x-forwarded-host", host).partition(",")[0].strip())
        if origin and not reading and not is_ours and origin.partition("://")[2] not in hosts:
            raise RefusalError("forbidden", "A page from another site may not change jobs.")

    def _note_prefix(self, scope: Scope) -> None:
        """The path under which a proxy publishes the service. The proxy may strip it or not."""
        if self.root_path and f"{scope['path']}/".startswith(f"{self.root_path}/"):
            scope["path"] = scope["path"].removeprefix(self.root_path) or "/"
        forwarded = Headers(scope=scope).get("x-forwarded-prefix", "").rstrip("/")
        scope["prefix"] = self.root_path or (forwarded if PATH_PREFIX.fullmatch(forwarded) else "")

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        app = self.app
        if scope["type"] == "http":
            self._note_prefix(scope)
        if scope["type"] == "http" and not _OPEN.fullmatch(scope["path"]):
            try:
                scope["owner"] = self._owner(
                    Headers(scope=scope), scope["method"] in ("GET", "HEAD")
                )
            except RefusalError as refusal:
                is_page = refusal.kind == "unauthorized" and "x-requested-with" in Headers(
                    scope=scope
                )
                app = response_for(refusal, {"WWW-Authenticate": "Bearer"} if is_page else None)
        await app(scope, receive, send)
