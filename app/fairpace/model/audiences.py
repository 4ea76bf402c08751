"""Segments describe a request, and an audience says which requests a campaign is for. Only forecasts read them."""

from typing import Annotated

from pydantic import Field, Tag

from fairpace.model.limits import MAX_AUDIENCE_CHOICES, MAX_SEGMENT_LENGTH, MAX_SEGMENTS

Segment = Annotated[str, Field(min_length=1, max_length=MAX_SEGMENT_LENGTH, pattern=r"^[^\x00-\x1f\x7f]*$")]
Segments = Annotated[list[Segment], Field(max_length=MAX_SEGMENTS, fail_fast=True)]
_AnyOf = Annotated[list[Segment], Field(min_length=1, max_length=MAX_AUDIENCE_CHOICES, fail_fast=True)]
Audience = Annotated[
    list[
        Annotated[
            Annotated[Segment, Tag("[text]")] | Annotated[_AnyOf, Tag("[list]")], Field(union_mode="left_to_right")
        ]
    ],
    Field(max_length=MAX_SEGMENTS, fail_fast=True),
]
Clauses = frozenset[frozenset[str]]  # a request matches if it has a segment of each

SEPARATOR = "\t"  # between the segments of a sampled request


def clauses_of(audience: Audience) -> Clauses:
    return frozenset(frozenset([item] if isinstance(item, str) else item) for item in audience)
