"""Only the browser that was given the address may use the page."""

from secrets import compare_digest

from flask import Flask, Response, abort, request

HOST = "127.0.0.1"
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; connect-src 'self'; frame-src 'self'; "
    "img-src data:; style-src 'self' 'unsafe-inline'; form-action 'self'; frame-ancestors 'self'; "
    "base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",  # the address holds the token
    "Cache-Control": "no-store",
}


def guard(app: Flask, port: int, token: str) -> None:
    """The token is in the path: a cookie would also be sent to whatever listens on another port."""
    hosts = [name if port == 80 else f"{name}:{port}" for name in (HOST, "localhost")]

    @app.before_request
    def refuse_strangers() -> None:
        headers = request.headers
        if (host := headers.get("Host")) not in hosts:
            abort(403, "delaysim answers only under the address that it printed.")
        is_ours = headers.get("Origin", f"http://{host}") == f"http://{host}"
        if not is_ours or headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin"):
            abort(403, "delaysim takes no requests from other sites.")
        if not compare_digest(request.path.split("/")[1].encode(), token.encode()):
            abort(
                403,
                "This address is not, or no longer, delaysim's. Start delaysim again: it opens the new one.",
            )

    @app.after_request
    def confine(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response
