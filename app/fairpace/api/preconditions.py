"""The conditional headers of the routes that have an etag."""

from typing import Annotated, Any

from fastapi import Depends, Header, Request, Response
from pydantic.json_schema import SkipJsonSchema

from fairpace.model.preconditions import Preconditions

MAY_BE_UNMODIFIED: dict[int | str, dict[str, Any]] = {
    304: {"description": "The settings still have an etag in If-None-Match. Spend may have changed."}
}

_Tags = str | SkipJsonSchema[None]  # with no default, since a generated client would send it
_IfMatch = Annotated[_Tags, Header(description="Only if it has one of these etags; for `*`, if it exists.")]
_IfNoneMatch = Annotated[_Tags, Header(description="Only if it has none of these etags; for `*`, if it is absent.")]


async def _preconditions(
    request: Request, if_match: _IfMatch = None, if_none_match: _IfNoneMatch = None
) -> Preconditions:
    # The arguments describe the headers, but hold only the first line of each.
    return Preconditions.read(request.headers.getlist("if-match"), request.headers.getlist("if-none-match"))


OnlyIf = Annotated[Preconditions, Depends(_preconditions)]


def not_modified(etag: str) -> Response:
    return Response(status_code=304, headers={"ETag": etag, "Cache-Control": "no-store"})
