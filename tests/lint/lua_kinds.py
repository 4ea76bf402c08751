"""The kinds of table that the engine's Lua uses, and the fields of each.

A kind is a name such as `Account`, a list such as `Account[]`, a module such as `require limits/limit`, or
a function that `gives` or `takes` some kind.
"""

import re
from collections import defaultdict

from luaparser import astnodes as lua

from fairpace.engine import keys, records, tuning
from fairpace.engine.lua_names import MESSAGES
from fairpace.engine.packing import fields_of

# Names that tell a variable's kind, beside the kind's own name in snake case.
SYNONYMS = {
    "campaign": "Account",
    "shared": "Account",
    "budget": "Limit",
    "request": "CanonicalRequest",
    "option": "CanonicalOption",
    "group": "Lapsing",
    "original": "ChargeReceipt",
    "found": "Findings",
    "kind": "ChargeKind",
}
_DECLARATION = re.compile(
    r"^---@(?:class (?P<kind>\w+)|field (?P<field>\w+) (?P<call>fun\(.*?\): )?(?P<of>[\w\[\]]+))", re.MULTILINE
)
_RETURN = re.compile(r"^---@return (\w+)\nfunction \w+\.(\w+)", re.MULTILINE)


class Kinds:
    def __init__(self, sources, trees):
        """Both are by module."""
        self.fields = defaultdict(dict)  # by kind: each field's own kind, or None
        for kind in (*records.RECORDS, records.Card, records.Line, *MESSAGES, keys.Keys):
            self._add_layout(kind)
        self.fields["Card"] |= {"budget": "Line", "cap": "Line", "slips": None}
        for source in sources.values():
            self._add_declarations(source)
        self._by_name = {re.sub(r"(?<!^)(?=[A-Z])", "_", kind).lower(): kind for kind in self.fields} | SYNONYMS
        self._add_generated_modules()
        for module, tree in trees.items():
            returns = {function: f"gives {kind}" for kind, function in _RETURN.findall(sources[module])}
            self.fields[f"require {module}"] = dict.fromkeys(exports_of(tree)) | returns

    def of_name(self, name):
        """`limit` and `full_limit` are a Limit, and `limits` is a list of them."""
        words = name.split("_")
        for ending in ("_".join(words[first:]) for first in range(len(words))):
            if ending in self._by_name:
                return self._by_name[ending]
            if ending.removesuffix("s") in self._by_name:
                return self._by_name[ending.removesuffix("s")] + "[]"
        return None

    def _add_layout(self, kind):
        for name, shape, part in fields_of(kind):
            self.fields[kind.__name__][name] = part and part.__name__ + "[]" * (shape == "list")
            if part:
                self._add_layout(part)

    def _add_declarations(self, source):
        for found in _DECLARATION.finditer(source):
            if found["kind"]:
                fields = self.fields[found["kind"]]
            else:
                kind = found["of"] if found["of"][0].isupper() else None
                fields[found["field"]] = f"gives {kind}" if found["call"] else kind

    def _add_generated_modules(self):
        def constants(*modules):
            return {name: None for module in modules for name in vars(module) if name.isupper()}

        self.fields["require tuning"] = constants(tuning)
        self.fields["require constants"] = constants(records, keys)
        self.fields["require keys"] = {"count": None, "of": "gives Keys", "beside": "gives Keys"}
        for name in (kind.__name__ for kind in (*records.RECORDS, records.Card, records.Line)):
            self.fields[f"require records/{name}"] = {"new": f"gives {name}", "unpack": f"gives {name}", "pack": None}
        self.fields["require records/Line"]["LENGTH"] = self.fields["require records/Card"]["glance"] = None
        for name in (kind.__name__ for kind in MESSAGES):
            gives, takes = f"gives {name}", f"takes {name}"
            functions = {"read": gives, "fill": gives, "write": takes, "pack": takes}
            self.fields[f"require messages/{name}"] = functions | {"LENGTH": None, "PLACES": name}


def keys_of(table):
    return [field.key.id for field in table.fields if isinstance(field.key, lua.Name) and not field.between_brackets]


def returned_name(tree):
    """The local that a module returns, if it returns one."""
    last = tree.body.body[-1]
    return last.values[0].id if isinstance(last, lua.Return) and isinstance(last.values[0], lua.Name) else None


def exports_of(tree):
    name = returned_name(tree)
    for statement in tree.body.body:
        match statement:
            case lua.Function(name=lua.Index(value=lua.Name(id=owner), idx=field)) if owner == name:
                yield field.id
            case lua.LocalAssign(targets=[lua.Name(id=owner)], values=[lua.Table() as table]) if owner == name:
                yield from keys_of(table)
            case lua.Return(values=[lua.Table() as table]):
                yield from keys_of(table)
