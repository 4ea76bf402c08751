"""Strict parsing of input, with errors that name the field and never echo its value."""

from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import ErrorDetails, to_json

from fairpace.model.errors import FieldError, FieldProblem, InvalidError
from fairpace.model.limits import MAX_BODY_VALUES, MAX_ID_LENGTH

_SHOWN_PROBLEMS = 10
_MOST_PROBLEMS_READ = 1_000
_MESSAGES = {
    "extra_forbidden": "unknown field",
    "missing": "required",
    "finite_number": "must be a finite number",
    "model_type": "must be an object",
    "date_from_datetime_parsing": "must be a day such as 2027-03-01",
}
_WRONG_SHAPE = {"dict_type", "list_type", "float_type", "int_type", "string_type"}


class Input(BaseModel):
    """A body that callers write: no coercion, no NaN and no unknown field."""

    model_config = ConfigDict(strict=True, extra="forbid", allow_inf_nan=False)


ModelT = TypeVar("ModelT", bound=BaseModel)


def count_values(body: bytes) -> int:
    """These marks bound the number of values, and so the memory that parsing takes."""
    return sum(map(body.count, (b",", b"[", b"{")))


def parse_json(model: type[ModelT], body: bytes) -> ModelT:
    if len(body) > MAX_BODY_VALUES and count_values(body) > MAX_BODY_VALUES:
        raise InvalidError(f"the body holds more than {MAX_BODY_VALUES:,} values", code="too_large", status=413)
    return _validated(model, body)


def parse(model: type[ModelT], value: Any) -> ModelT:
    """Check Python data as if it had arrived as JSON. It may be larger than a body."""
    return _validated(model, to_json(value))


def _validated(model: type[ModelT], body: bytes) -> ModelT:
    try:
        return model.__pydantic_validator__.validate_json(body)  # type: ignore[no-any-return]
    except ValidationError as error:
        raise explain(error) from None


def explain(error: ValidationError, within: str = "") -> InvalidError:
    """`within` is the path to what was checked, if that is a part of the body."""
    if error.error_count() > _MOST_PROBLEMS_READ:
        return InvalidError(f"{error.error_count():,} fields are unknown or invalid")
    details = error.errors(include_url=False, include_input=False)
    for detail in details if within else ():
        detail["loc"] = (*within.split(".", 1), *detail["loc"])
    return describe(details)


def describe(details: list[ErrorDetails]) -> InvalidError:
    if details[0]["type"] == "json_invalid":
        return InvalidError(f"body: {details[0]['msg']}", code="invalid_json", status=400)
    # A union reports every shape it tried. The one that was meant says what is wrong inside.
    telling = [detail for detail in details if not _is_wrong_shape(detail)] or details
    problems = [_problem(detail) for detail in telling[:_SHOWN_PROBLEMS]]
    return InvalidError("; ".join(f"{each.field}: {each.message}" for each in problems), errors=problems)


def _is_label(part: int | str) -> bool:
    """Whether pydantic, not the caller, put this step in an error's path."""
    return part in ("[key]", "[map]", "[list]", "[number]", "[text]") or str(part).startswith("[kind ")


def _is_wrong_shape(detail: ErrorDetails) -> bool:
    return detail["type"] in _WRONG_SHAPE and bool(detail["loc"]) and _is_label(detail["loc"][-1])


def _problem(detail: ErrorDetails) -> FieldProblem:
    path = "".join(
        f"[{part}]" if isinstance(part, int) else f".{part[:MAX_ID_LENGTH]}"
        for part in detail["loc"]
        if not _is_label(part)
    )
    cause = detail.get("ctx", {}).get("error")
    if isinstance(cause, FieldError):
        path += f".{cause.field}"
    message = _MESSAGES.get(detail["type"]) or str(cause or detail["msg"].replace("Input should", "must"))
    if detail["type"] == "string_pattern_mismatch":
        message = "must not contain control characters"
    elif detail["type"] == "too_long":
        message = f"must have at most {detail['ctx']['max_length']:,} items"
    return FieldProblem(field=path.removeprefix(".") or "body", message=message)
