"""One tree of errors, raised by the service and raised again by the client."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import ClassVar

from pydantic import BaseModel, Field


class FieldProblem(BaseModel):
    field: str = Field(description="Path into the request, such as `requests[3].rewards.shoes`.")
    message: str


class Problem(BaseModel):
    """An RFC 9457 problem document."""

    type: str = "about:blank"
    title: str
    status: int
    code: str = Field(description="A stable name for the cause, for programs.")
    detail: str
    errors: list[FieldProblem] = []


class FairpaceError(Exception):
    status: int = 500
    default_code: ClassVar[str] = "internal_error"

    def __init__(
        self,
        detail: str,
        *,
        code: str | None = None,
        status: int | None = None,
        errors: list[FieldProblem] | None = None,
    ) -> None:
        super().__init__(detail)
        self.detail = detail
        self.code = code or self.default_code
        self.status = status or self.status
        self.errors = errors or []


class InvalidError(FairpaceError):
    """The input is wrong, and sending it again will not help."""

    status = 422
    default_code = "invalid"


class AccessError(FairpaceError):
    """The API key is missing, unknown or lacks the role."""

    status = 403
    default_code = "forbidden"


class NotFoundError(FairpaceError):
    """No such pool, campaign or decision."""

    status = 404
    default_code = "not_found"


class ConflictError(FairpaceError):
    """The request contradicts what is stored."""

    status = 409
    default_code = "conflict"


class UnavailableError(FairpaceError):
    """No answer could be had in time. The request may have run: retry it with the same request id."""

    status = 503
    default_code = "store_unavailable"


def invalid_field(field: str, message: str) -> InvalidError:
    return InvalidError(f"{field}: {message}", errors=[FieldProblem(field=field, message=message)])


class FieldError(ValueError):
    """Raised in a validator to blame one field of the model being checked."""

    def __init__(self, field: str, message: str) -> None:
        super().__init__(message)
        self.field = field


@contextmanager
def fields_within(path: str) -> Iterator[None]:
    """Puts `path`, if there is one, before the field that a FieldError blames."""
    try:
        yield
    except FieldError as error:
        raise FieldError(f"{path}.{error.field}".removeprefix("."), str(error)) from None


@contextmanager
def as_invalid() -> Iterator[None]:
    """For checks that run outside a validator."""
    try:
        yield
    except FieldError as error:
        raise invalid_field(error.field, str(error)) from None
