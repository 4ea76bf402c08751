"""Unions of models that are told apart by their `kind`."""

from functools import reduce
from operator import or_
from typing import Annotated, Any

from pydantic import BaseModel, Discriminator, Tag


def by_kind(*models: type[BaseModel]) -> Any:
    """The first model is the one meant when `kind` is left out."""
    kinds = [model.model_fields["kind"].default for model in models]

    def label(value: Any) -> str:
        kind = value.get("kind", kinds[0]) if isinstance(value, dict) else getattr(value, "kind", None)
        return f"[kind {kind}]"

    members = (Annotated[model, Tag(f"[kind {kind}]")] for model, kind in zip(models, kinds, strict=True))
    message = f"must be an object whose kind is one of {', '.join(kinds)}"
    return Annotated[
        reduce(or_, members), Discriminator(label, custom_error_type="unknown_kind", custom_error_message=message)
    ]
