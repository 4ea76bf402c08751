"""A campaign's labels, and the filter by deal and label that lists and reports take."""

from collections.abc import Iterable, Mapping
from typing import Annotated, NamedTuple, Self

from pydantic import AfterValidator, Field

from fairpace.model.amounts import Id
from fairpace.model.errors import invalid_field
from fairpace.model.limits import MAX_LABELS


def _without_colon(name: str) -> str:
    if ":" in name:
        raise ValueError("a label's name must not contain a colon, which ends the name in a filter")
    return name


def _in_order(labels: dict[str, str]) -> dict[str, str]:
    """So that equal labels give the same etag."""
    return dict(sorted(labels.items()))


LabelName = Annotated[Id, AfterValidator(_without_colon)]
Labels = Annotated[dict[LabelName, Id], Field(max_length=MAX_LABELS, fail_fast=True), AfterValidator(_in_order)]
# One patch may remove every label, and add as many.
LabelsPatch = Annotated[dict[LabelName, Id | None], Field(max_length=2 * MAX_LABELS, fail_fast=True)]


class CampaignFilter(NamedTuple):
    deal: str | None = None
    labels: Mapping[str, frozenset[str]] = {}  # each name must have one of its values. "" stands for none

    @classmethod
    def parse(cls, deal: str | None, labels: Iterable[str], field: str = "label") -> Self:
        """Each of `labels` is NAME:VALUE."""
        values: dict[str, frozenset[str]] = {}
        for label in labels:
            name, colon, value = label.partition(":")
            if not (name and colon):
                raise invalid_field(field, "must be NAME:VALUE, such as advertiser:Acme")
            values[name] = values.get(name, frozenset()) | {value}
        return cls(deal, values)

    def takes(self, deal: str, labels: Mapping[str, str]) -> bool:
        return self.deal in (None, deal) and all(labels.get(name, "") in each for name, each in self.labels.items())


EVERY_CAMPAIGN = CampaignFilter()
