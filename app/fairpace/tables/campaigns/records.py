"""JSON, as campaigns. Their fields are the API's."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from fairpace.model.edits import CampaignPatch
from fairpace.model.errors import FieldError, InvalidError
from fairpace.model.validation import parse
from fairpace.tables.campaigns.listing import Listed, Listing
from fairpace.tables.wording import listed, shown

_NOT_SPACE = re.compile(r"\S")


def read_records(text: str, listing: Listing) -> None:
    """A list, a map by id, a pool's settings, or JSON Lines."""
    for place, record in _records(list(_documents(text)), listing):
        row = Listed(place, {})
        with listing.checking(row):
            name = record.get("id") if isinstance(record, dict) else None
            if isinstance(name, bool) or not isinstance(name, str | int):
                raise FieldError("id", "required, as text or a whole number, in an object")
            patch = parse(CampaignPatch, {field: value for field, value in record.items() if field != "id"})
            listing.add(str(name), Listed(f"{place} ({shown(str(name))})", patch.model_dump(exclude_unset=True)))


def _documents(text: str) -> Iterator[Any]:
    decoder, position = json.JSONDecoder(object_pairs_hook=_without_repeats), 0
    while start := _NOT_SPACE.search(text, position):
        try:
            document, position = decoder.raw_decode(text, start.start())
        except (ValueError, RecursionError) as error:
            raise InvalidError(f"the file is not whole JSON: {error}", code="invalid_file") from None
        yield document


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        [(name, _)] = Counter(name for name, _ in pairs).most_common(1)
        raise InvalidError(f"one object has {shown(name)} twice", code="invalid_file")
    return fields


def _records(documents: list[Any], listing: Listing) -> Iterator[tuple[str, Any]]:
    campaigns = documents[0] if len(documents) == 1 else documents
    if isinstance(campaigns, dict) and isinstance(campaigns.get("campaigns"), list | dict):
        if unread := [name for name in campaigns if name != "campaigns"]:
            listing.notes.append(f"read only the campaigns, and not {listed(unread)}")
        campaigns = campaigns["campaigns"]
    if isinstance(campaigns, dict):
        is_by_id = all(isinstance(each, dict) for each in campaigns.values())
        campaigns = [each | {"id": name} for name, each in campaigns.items()] if is_by_id else [campaigns]
    return ((f"campaign {number}", each) for number, each in enumerate(campaigns, 1))
