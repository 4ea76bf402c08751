"""`fairpace pools scorecard`."""

from fairpace.cli import options
from fairpace.cli.remote import PoolId, Url
from fairpace.cli.terminal import print_json, print_notes, print_table
from fairpace.client.clients import DEFAULT_URL, Client
from fairpace.model.scorecards import Scorecard


def scorecard(
    pool: PoolId, as_json: options.AsJson = False, url: Url = DEFAULT_URL, api_key: options.ApiKey = None
) -> None:
    """How near a pool is to the best in hindsight, and what fairness costs."""
    with Client(url, api_key=api_key) as client:
        card = client.get_scorecard(pool)
    if as_json:
        print_json(card)
    else:
        _print(pool, card)
    print_notes(card.notes)


def _print(pool: str, card: Scorecard) -> None:
    if card.share_of_best is None:
        print(f"{pool} cannot be judged.")
        return
    span = f"since {card.since:%Y-%m-%d %H:%M} UTC" if card.since else "so far"
    print(f"From {card.sampled:,} of the {card.requests:,} requests {span}:")
    print(f"{pool} reached {card.share_of_best:.1%} of the best in hindsight.")
    if (gain := card.gain_over_greedy) is not None:
        print(f"It earned {abs(gain):.1%} {'less' if gain < -0.0005 else 'more'} than taking the highest reward.")
    reached = "" if card.fairness is None else f", for a least share of {card.fairness:.0%}"
    print(f"Fairness cost {card.fairness_cost:.1%} of revenue{reached}.")
    if card.frontier:
        print()
        rows = [(f"{each.fairness:.0%}", f"{each.gives_up:.1%}") for each in card.frontier]
        print_table(("least share", "revenue given up"), rows)
