"""`fairpace serve`."""

import inspect
from typing import Annotated, Any

import typer
from pydantic import ValidationError
from pydantic.fields import FieldInfo

from fairpace.api.settings import Settings
from fairpace.model.validation import explain


def serve(**flags: Any) -> None:
    """Run the service. Every flag is also a variable: --redis-url is FAIRPACE_REDIS_URL."""
    from fairpace.api import server
    from fairpace.cli.demo import start_demo

    try:
        settings = Settings(**{name: value for name, value in flags.items() if value is not None})
    except ValidationError as error:
        raise explain(error) from None

    def announce(url: str, store_url: str) -> None:
        print(f"fairpace is at {url} (dashboard) and {url}/docs (API)", flush=True)
        if settings.demo:
            start_demo(url, store_url, settings)

    server.serve(settings, announce)


def _flag(name: str, field: FieldInfo) -> inspect.Parameter:
    default = f" Default: {field.default}." if field.default else ""
    option = typer.Option(help=f"{field.description}{default}", metavar=None if field.annotation is bool else "VALUE")
    kind = bool | None if field.annotation is bool else str | None
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind, option])


# The flags are the settings, so the two cannot drift apart.
serve.__signature__ = inspect.Signature([_flag(*each) for each in Settings.model_fields.items()])  # type: ignore[attr-defined]
serve.__annotations__ = {name: each.annotation for name, each in inspect.signature(serve).parameters.items()}
