"""Holds a log's requests to the rules of the service's own."""

from pydantic import ValidationError

from fairpace.model.requests import Request
from fairpace.model.validation import explain
from fairpace.replay.logs.hints import Body, Piece
from fairpace.tables.wording import at_line


def checked(piece: Piece) -> Piece:
    as_request(piece.line, piece.body)
    return piece


def as_request(line: int, body: Body) -> Request:
    try:
        return Request.model_validate(body)
    except ValidationError as error:
        raise at_line(line, explain(error).detail) from None
