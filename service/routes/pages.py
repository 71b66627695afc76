"""The pages for people. All their links are relative, so they work under any proxy's prefix."""

from functools import cache
from importlib.resources import files

from fastapi import APIRouter, Request, Response
from fastapi.openapi.docs import get_swagger_ui_html
from fastapi.responses import HTMLResponse, JSONResponse, RedirectResponse
from jinja2 import Environment, PackageLoader

from eedispatch import __version__
from eedispatch.readers.columns.fields import EVERY, OF_OTHER_TABLES
from eedispatch.schemas.errors import RefusalError

router = APIRouter(include_in_schema=False)

_SCRIPTS = ("app.js", "api.js", "dom.js", "problem.js", "request.js")
_ASSETS = dict.fromkeys(_SCRIPTS, "text/javascript") | {"app.css": "text/css"}
# The report is shown in a frame, which inherits this policy and has its styles inline.
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src data:; "
    "connect-src 'self'; frame-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors "
    "'none'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


@cache
def _page() -> str:
    templates = Environment(loader=PackageLoader("eedispatch.service", "ui"), autoescape=True)
    return templates.get_template("index.html").render(
        version=__version__, fields=sorted(EVERY + OF_OTHER_TABLES)
    )


@router.get("/")
async def home() -> Response:
    return RedirectResponse("ui")


@router.get("/ui")
async def page() -> Response:
    return HTMLResponse(_page(), headers=_HEADERS)


@router.get("/ui/")
async def page_with_slash() -> Response:
    return RedirectResponse("../ui")


@router.get("/ui/{name}")
async def asset(name: str) -> Response:
    if name not in _ASSETS:
        raise RefusalError("not-found", "There is no such path. /docs lists them.")
    content = files("eedispatch.service").joinpath("ui", name).read_bytes()
    return Response(content, headers=_HEADERS, media_type=_ASSETS[name])


@router.get("/docs")
async def docs() -> Response:
    return get_swagger_ui_html(
        openapi_url="openapi.json?relative",
        title="eedispatch",
        swagger_js_url="static-offline-docs/swagger-ui-bundle.js",
        swagger_css_url="static-offline-docs/swagger-ui.css",
        swagger_favicon_url="static-offline-docs/favicon.png",
        swagger_ui_parameters={
            "tryItOutEnabled": True,
            "validatorUrl": None,
            "defaultModelsExpandDepth": 0,
        },
    )


@router.get("/openapi.json")
async def openapi(request: Request) -> Response:
    server = "." if "relative" in request.query_params else request.scope["prefix"]
    return JSONResponse(request.app.openapi() | ({"servers": [{"url": server}]} if server else {}))
