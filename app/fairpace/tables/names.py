"""Matches the names in a log to the pool's campaigns."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress

from fairpace.tables.wording import shown

UNDECODED = re.compile("[\udc80-\udcff]")

_CODE_PAGES = (
    *(f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 874, 850, 437, 866, 932, 949, 950)),
    *("mac_roman", "iso8859_2", "iso8859_15", "koi8_r", "gb18030", "euc_jp"),
)


class Names:
    def __init__(self, campaigns: Sequence[str] | None) -> None:
        """Without `campaigns`, any name is a campaign's."""
        self.has_pool, campaigns = campaigns is not None, campaigns or ()
        self.campaigns = campaigns
        self._exact = set(campaigns)
        self._loose: dict[str, set[str]] = {}
        for campaign in campaigns:
            self._loose.setdefault(folded(campaign), set()).add(campaign)

    def find(self, name: str) -> str | None:
        """The campaign that `name` means, whatever its case, spacing or legacy code page."""
        if name in self._exact:
            return name
        readings = {name.strip()}
        if UNDECODED.search(name):
            for code_page in _CODE_PAGES:
                with suppress(UnicodeError):
                    readings.add(name.encode(errors="surrogateescape").decode(code_page).strip())
        matches = readings & self._exact or set().union(*(self._loose.get(folded(each), ()) for each in readings))
        if len(matches) > 1:
            raise ValueError(f"{shown(name)} could be any of the campaigns {sorted(matches)}; spell it exactly")
        return matches.pop() if matches else None

    def resolve(self, name: str) -> str:
        """Its campaign, or the name itself if the pool has none such."""
        campaign = self.find(name)
        if campaign is None and UNDECODED.search(name):
            raise ValueError(f"{shown(name)} is not UTF-8 and matches no campaign; pass --encoding")
        return campaign or name.strip()


def folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())
