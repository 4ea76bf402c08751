"""Compiles a whole pool, for a create, an import or an upgrade. What it has so far can be taken out as it goes."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from fairpace.engine import index, rules
from fairpace.engine.profiles import CampaignProfile, Profile, SharedProfile
from fairpace.engine.records import FORMAT
from fairpace.engine.settings import Contents, Settings
from fairpace.engine.terms import Compiled, Compiler, Member
from fairpace.model.policies import FixedStep


class Built(NamedTuple):
    hashes: defaultdict[str, dict[str, bytes]]  # by key
    entries: list[bytes]  # of the index


class Builder:
    def __init__(self, settings: Settings) -> None:
        """The pool gets this process's zone tables."""
        contents = Contents(last_position=settings.contents.last_position)  # sampled requests name deleted ones too
        self.settings = settings.model_copy(
            update={"contents": contents, "zone_tables": settings.present_tables, "roster_version": settings.etag}
        )
        self.settings.contents.cover(settings.pool.horizon.timezone, settings.pool.flight())
        self._compiler, self._built = Compiler(self.settings), Built(defaultdict(dict), [])
        self._shared: list[SharedProfile] = []
        self._members: defaultdict[str, list[Member]] = defaultdict(list)
        self._paper_profiles: list[CampaignProfile] = []

    def add(self, profiles: Iterable[Profile]) -> None:
        pool = self.settings.pool
        for profile in profiles:
            if isinstance(profile, SharedProfile):  # its terms have to wait for its members
                self._shared.append(profile)
                continue
            self._add(profile, self._compiler.campaign(profile))
            if profile.settings.shared_budget:
                self._members[profile.settings.shared_budget].append(Member.of(pool, profile))
            if isinstance(pool.policy, FixedStep):
                self._paper_profiles.append(profile)

    def finish(self) -> None:
        """All but the tables of UTC offsets, which are compiled as the pool is staged."""
        for profile in self._shared:
            self._add(profile, self._compiler.shared_budget(profile, self._members[profile.settings.id]))
        pool, hashes = self.settings.pool, self._built.hashes
        hashes["terms"] |= rules.typed_traffic(pool) | rules.named_agents(pool)
        hashes["terms"] |= rules.special_days(pool) if pool.horizon.special_days else {}
        hashes["terms"] |= rules.paper_terms(pool, self._paper_profiles)
        hashes["pool"] |= rules.header(self.settings) | {"format": b"%d" % FORMAT}

    def take(self) -> Built:
        built, self._built = self._built, Built(defaultdict(dict), [])
        return built

    def _add(self, profile: Profile, compiled: Compiled) -> None:
        self.settings.contents.add(self.settings.pool, profile)
        self._built.hashes["profiles"][profile.account] = profile.packed()
        self._built.hashes["terms"] |= compiled.fields(profile.account)
        self._built.entries.extend(index.entries(self.settings.pool, profile))
