"""The conditional headers of the routes that have an etag."""

from typing import Annotated, Any

from fastapi import Depends, Header, Request, Response

from fairpace.model.preconditions import Preconditions

MAY_BE_UNMODIFIED: dict[int | str, dict[str, Any]] = {
    304: {"description": "The settings still have an etag in If-None-Match. Spend may have changed."}
}


async def _preconditions(
    request: Request,
    if_match: Annotated[str, Header(description="Only if it has one of these etags; for `*`, if it exists.")] = "",
    if_none_match: Annotated[str, Header(description="Only if it has none of these; for `*`, if it is absent.")] = "",
) -> Preconditions:
    # The arguments describe the headers, but hold only the first line of each.
    return Preconditions.read(request.headers.getlist("if-match"), request.headers.getlist("if-none-match"))


OnlyIf = Annotated[Preconditions, Depends(_preconditions)]


def not_modified(etag: str) -> Response:
    return Response(status_code=304, headers={"ETag": etag, "Cache-Control": "no-store"})
