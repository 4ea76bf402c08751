"""What reports need of a campaign's settings. It is quicker to read than a profile, and outlives the campaign."""

from typing import Self

from pydantic import BaseModel, Field

from fairpace.model.campaigns import Campaign


class Description(BaseModel):
    name: str | None = None
    deal: str = "standard"
    labels: dict[str, str] = Field(default_factory=dict)
    unit: str | None = None
    timezone: str | None = None

    @classmethod
    def of(cls, campaign: Campaign) -> Self:
        return cls.model_validate(campaign, from_attributes=True)

    def packed(self) -> bytes:
        return self.__pydantic_serializer__.to_json(self, exclude_defaults=True)


class _DescribedProfile(BaseModel):
    settings: Description


def described(packed_profile: bytes) -> Description:
    return _DescribedProfile.model_validate_json(packed_profile).settings
