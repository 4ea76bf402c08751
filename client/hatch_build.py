"""Gathers the client's files: from the checkout, or from the copy that a source package carries."""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

_PARTS = ("__init__.py", "py.typed", "client", "model")


class GatherFiles(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root = Path(self.root)
        if (root / "PKG-INFO").exists():
            files = {root / "fairpace": "fairpace"}
        else:
            files = {root.parent / "app/fairpace" / part: f"fairpace/{part}" for part in _PARTS}
            files[root.parent / "LICENSE"] = "fairpace/LICENSE"
        build_data["force_include"] |= {str(source): target for source, target in files.items()}
