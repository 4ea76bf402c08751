"""Shows a small pool whole, and a large one a page at a time."""

import shlex
import time
from contextlib import suppress
from datetime import date
from functools import partial
from typing import NamedTuple

from fairpace.cli import views
from fairpace.cli.terminal import Stages, print_json, tell
from fairpace.client.calls import Labels
from fairpace.client.clients import Client
from fairpace.model.errors import NotFoundError
from fairpace.model.limits import MAX_PAGE
from fairpace.model.reports import Delivery
from fairpace.model.states import CampaignPage, CampaignState, PoolState

MOST_SHOWN_WHOLE = 2_000  # campaigns
_MOST_IN_WHOLE_JSON = 30_000  # pools could always be this large, and scripts count on getting all of one
_PAGE = 50
_MOST_AT_RISK = 10
_SECONDS_TO_SEARCH = 10  # a search that finds few then shows what it has
_SECONDS_TO_FIND_ROWS = 3  # shorter, since a report takes minutes to reach the end of the largest pool


class Selection(NamedTuple):
    """The flags that choose campaigns."""

    status: str | None = None
    search: str = ""
    after: str = ""
    limit: int | None = None
    everything: bool = False
    deal: str | None = None
    labels: Labels | None = None

    @property
    def is_filtered(self) -> bool:
        return bool(self.status or self.search or self.deal or self.labels)


def show_edited(client: Client, brief: PoolState, as_json: bool) -> None:
    """After an edit, a large pool gets only its heading."""
    if as_json or brief.campaign_count <= MOST_SHOWN_WHOLE:
        show_pool(client, brief, Selection(), as_json)
    else:
        views.print_heading(brief)
        print(f"It has {brief.campaign_count:,} campaigns. To see them: fairpace pools show {brief.id}")


def show_pool(client: Client, brief: PoolState, selection: Selection, as_json: bool) -> None:
    """`brief` is the pool without its campaigns."""
    most = _MOST_IN_WHOLE_JSON if as_json else MOST_SHOWN_WHOLE
    is_unchosen = selection == Selection()
    if (is_unchosen and brief.campaign_count <= most) or selection == Selection(everything=True):
        (print_json if as_json else views.print_pool)(client.get_pool(brief.id))
        return
    page = _campaigns(client, brief, selection)
    if as_json:
        print_json(dict(brief) | dict(page))
    else:
        views.print_heading(brief)
        if is_unchosen and (at_risk := _most_at_risk(client, brief)):
            print("Most at risk:")
            views.print_campaigns(at_risk, brief)
            print("\nIn order of id:")
        views.print_campaigns(page.campaigns, brief, with_causes=not is_unchosen)
    if page.next or not as_json:
        tell(_what_is_left(brief, selection, page))


def report_page(
    client: Client,
    pool: str,
    days: tuple[date | None, date | None],
    after: str,
    limit: int | None,
    deal: str | None,
    labels: Labels | None,
) -> Delivery:
    limit, ends = limit or _PAGE, time.monotonic() + _SECONDS_TO_FIND_ROWS
    read = partial(client.get_report_page, pool, *days, deal=deal, labels=labels)
    page = read(after=after, limit=limit)
    while page.next and len(page.rows) < limit and time.monotonic() < ends:
        more = read(after=page.next, limit=limit - len(page.rows))
        page = more.model_copy(update={"rows": page.rows + more.rows})
    return page


def after_flag(after: str) -> str:
    """Ready to paste, also for an id that begins with a dash."""
    return f"--after={shlex.quote(after)}"


def _campaigns(client: Client, brief: PoolState, selection: Selection) -> CampaignPage:
    # A small pool is never cut short unasked.
    wants_all = selection.everything or brief.campaign_count <= MOST_SHOWN_WHOLE
    limit = selection.limit or (brief.campaign_count + MAX_PAGE if wants_all else _PAGE)
    found: list[CampaignState] = []
    after, ends = selection.after, time.monotonic() + _SECONDS_TO_SEARCH
    with Stages() as stages:
        stages.begin("Reading campaigns")
        while True:
            size = min(limit - len(found), MAX_PAGE)
            page = client.get_campaign_page(
                brief.id,
                after=after,
                limit=size,
                status=selection.status,
                search=selection.search,
                deal=selection.deal,
                labels=selection.labels,
            )
            found += page.campaigns
            is_late = selection.is_filtered and not wants_all and time.monotonic() > ends
            if page.next is None or len(found) >= limit or is_late:
                return CampaignPage(campaigns=found, next=page.next)
            after = page.next


def _most_at_risk(client: Client, brief: PoolState) -> list[CampaignState]:
    found = []
    for name in brief.overview.most_at_risk[:_MOST_AT_RISK]:
        with suppress(NotFoundError):  # deleted since the count
            found.append(client.get_campaign(brief.id, name))
    return found


def _what_is_left(brief: PoolState, selection: Selection, page: CampaignPage) -> str:
    count, total = len(page.campaigns), brief.campaign_count
    shown = f"{count:,} of {total:,} campaigns"
    if page.next is None:
        later = f" after {selection.after}" if selection.after else ""
        return f"{shown}{later} match." if selection.is_filtered else f"{shown}: all{later}."
    next_flags = f"Add {after_flag(page.next)} to go on, or --all for all."
    if selection.is_filtered:
        return f"{shown} match, searching as far as {page.next}. {next_flags}"
    more = "More" if selection.after else f"{total - count:,} more"
    return f"{shown}. {more} follow. {next_flags} --search, --status, --deal and --label narrow them."
