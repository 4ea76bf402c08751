"""What `If-Match` and `If-None-Match` ask, as RFC 9110 has them in section 13."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple, Self

from fairpace.model.errors import ConflictError

_ANY = "*"
_TAG = re.compile(r'(W/)?("[^"]*"|[^\s,]+)')


class Preconditions(NamedTuple):
    """Each is None if its header was not sent. The methods take the target's etags: none, if it does not exist."""

    if_match: frozenset[str] | None = None
    if_none_match: frozenset[str] | None = None

    @classmethod
    def read(cls, if_match: Sequence[str] = (), if_none_match: Sequence[str] = ()) -> Self:
        """From the lines of each header."""
        return cls(_tags(if_match, with_weak=False), _tags(if_none_match, with_weak=True))

    @property
    def are_given(self) -> bool:
        return self.if_match is not None or self.if_none_match is not None

    def check_read(self, target: str, etags: Collection[str]) -> bool:
        """Whether the caller lacks the present version."""
        if self.if_match is not None and not _matches(self.if_match, etags):
            why = "was edited since; read it again" if etags else "does not exist"
            why = why if self.if_match else "can match only a strong etag, which has no W/"
            raise ConflictError(f"If-Match: the {target} {why}", code="stale_etag", status=412)
        return not _matches(self.if_none_match or (), etags)

    def check_write(self, target: str, etags: Collection[str]) -> None:
        if not self.check_read(target, etags):
            why = "exists" if _ANY in (self.if_none_match or ()) else "has that etag"
            raise ConflictError(f"If-None-Match: the {target} {why}", code="etag_matches", status=412)


UNCONDITIONAL = Preconditions()


def _tags(lines: Sequence[str], *, with_weak: bool) -> frozenset[str] | None:
    """A tag may lack its quotes, since shells eat them."""
    tags = (tag for weak, tag in _TAG.findall(",".join(lines)) if with_weak or not weak)
    return frozenset(tag if tag == _ANY or tag.startswith('"') else f'"{tag}"' for tag in tags) if lines else None


def _matches(tags: Collection[str], etags: Collection[str]) -> bool:
    return any(_ANY in tags or etag in tags for etag in etags)
