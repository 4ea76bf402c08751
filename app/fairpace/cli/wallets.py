"""`fairpace pools top-up` and `fairpace pools statement`."""

from typing import Annotated

from typer import Argument, Option

from fairpace.cli import options
from fairpace.cli.remote import PoolId, Url
from fairpace.cli.terminal import print_json, print_table
from fairpace.client.clients import DEFAULT_URL, Client
from fairpace.model.amounts import exactly
from fairpace.model.wallets import Statement

Wallet = Annotated[str, Argument(help="A shared budget without a period.")]


def top_up(
    pool: PoolId,
    wallet: Wallet,
    amount: Annotated[float, Option(help="A negative one takes back what is unspent.")],
    top_up_id: Annotated[str | None, Option("--id", help="Makes it safe to run again.")] = None,
    as_json: options.AsJson = False,
    url: Url = DEFAULT_URL,
    api_key: options.ApiKey = None,
) -> None:
    """Add a prepayment to a wallet."""
    with Client(url, api_key=api_key) as client:
        (print_json if as_json else _print)(client.top_up(pool, wallet, amount, top_up_id=top_up_id))


def statement(
    pool: PoolId,
    wallet: Wallet,
    as_json: options.AsJson = False,
    url: Url = DEFAULT_URL,
    api_key: options.ApiKey = None,
) -> None:
    """Show a wallet's top-ups, spend, credits and balance."""
    with Client(url, api_key=api_key) as client:
        (print_json if as_json else _print)(client.get_statement(pool, wallet))


def _print(found: Statement) -> None:
    earlier = round(found.topped_up - sum(each.amount for each in found.top_ups), 6)
    rows = [("opening", found.opening), *[("earlier top-ups", earlier)] * bool(earlier)]
    rows += [(f"top-up {each.top_up_id}, {each.at:%Y-%m-%d %H:%M} UTC", each.amount) for each in found.top_ups[::-1]]
    rows += [("spent", -found.spent), ("credited", found.credited), ("balance", found.balance), ("free", found.free)]
    print_table(("entry", "amount"), [(entry, exactly(amount)) for entry, amount in rows])
