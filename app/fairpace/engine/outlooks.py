"""An outlook says, by position, what each guarantee that has yet to start can expect. forecasts/outlook.py makes it.

For one that will be short, it has the most that it can spend in its first period, in millionths. Others have a word.
"""

from collections.abc import Mapping
from functools import lru_cache

import msgpack

Outlook = Mapping[int, int | str]

FITS = "fits"
UNMATCHED = "unmatched"  # no request has its audience
NOT_YET = "not_yet"  # stands for one that the outlook lacks
# Why it cannot be told.
DOUBTS = {
    NOT_YET: "it has not been forecast yet",
    "few_days": "a forecast needs a day of the pool's requests",
    "no_audience": "no request has named it. Give it an audience, to have it forecast",
    "no_segments": "no request has had segments. Send them, to have its audience forecast",
    "no_cost": "what a win costs it is not known. If that is 1, give it the unit impressions",
    "too_rare": "its audience is too small to show in the sample of requests",
}


@lru_cache(1)  # each slice of a read brings the same one
def unpack(packed: bytes | None) -> Outlook:
    return dict(msgpack.unpackb(packed, strict_map_key=False)) if packed else {}
