"""Finds misspelt and unknown fields in the engine's Lua, which would read as nil. `make lint` runs it.

A variable's kind is that of its value where that can be told, and else follows from its name. One with no kind may
use only the fields that a table literal in its own file has.
"""

import sys
from collections import ChainMap
from functools import cache
from pathlib import Path

from luaparser import ast
from luaparser import astnodes as lua

import fairpace.engine
from tests.lint.lua_kinds import Kinds, keys_of, returned_name

LUA = Path(fairpace.engine.__file__).with_name("lua")
LIBRARY = "a library"  # luacheck knows their fields
GLOBALS = dict.fromkeys(("math", "string", "table", "redis", "struct", "cmsgpack"), LIBRARY)
OTHER_FIELDS = {"ok", "err", "__index"}  # of Redis's replies, and of metatables


def engine_sources():
    return {path.relative_to(LUA).with_suffix("").as_posix(): path.read_text() for path in sorted(LUA.rglob("*.lua"))}


def problems_in(sources):
    """`sources` are by module."""
    trees = {module: parse(source) for module, source in sources.items()}
    kinds = Kinds(sources, trees)
    return [problem for module, tree in trees.items() for problem in FileCheck(kinds, module, tree).problems]


@cache
def parse(source):
    return ast.parse(source.replace("#!lua", "--", 1))


def is_field(node):
    return isinstance(node, lua.Index) and node.notation == lua.IndexNotation.DOT


def children_of(node):
    for name, value in vars(node).items():
        if name != "comments":
            yield from (each for each in (value if isinstance(value, list) else [value]) if isinstance(each, lua.Node))


class FileCheck:
    def __init__(self, kinds, module, tree):
        self.problems = []
        self._kinds, self._module, self._returned_name = kinds, module, returned_name(tree)
        self._written = {key for node in ast.walk(tree) if isinstance(node, lua.Table) for key in keys_of(node)}
        self._written |= OTHER_FIELDS
        self._read = OTHER_FIELDS | {node.idx.id for node in ast.walk(tree) if is_field(node)}
        self._visit(tree, ChainMap(GLOBALS))

    def _visit(self, node, scope, expected=None):
        """Returns the kind of an expression. `expected` is the kind that a table literal there has to be."""
        match node:
            case lua.Name():
                return scope.get(node.id)
            case lua.Index():
                return self._index(node, scope)
            case lua.Call():
                return self._call(node, scope)
            case lua.Table():
                return self._table(node, scope, expected)
            case lua.AndLoOp():
                self._visit(node.left, scope)
                return self._visit(node.right, scope, expected)
            case lua.OrLoOp():
                left, right = self._visit(node.left, scope, expected), self._visit(node.right, scope, expected)
                return left or right
            case lua.LocalAssign():
                self._declare(node, scope)
            case lua.Assign():
                targets = [self._visit(target, scope) for target in node.targets]
                for value, kind in zip(node.values, targets, strict=False):
                    self._visit(value, scope, kind)
            case lua.Function() | lua.LocalFunction() | lua.AnonymousFunction():
                names = [each.id for each in node.args if isinstance(each, lua.Name)]
                self._visit(node.body, scope.new_child({name: self._kinds.of_name(name) for name in names}))
            case lua.Forin():
                self._loop(node, scope)
            case _:
                inner = scope.new_child() if isinstance(node, lua.Block) else scope
                for child in children_of(node):
                    self._visit(child, inner)
        return None

    def _declare(self, node, scope):
        kinds = {}
        for n, target in enumerate(node.targets):
            is_module = target.id == self._returned_name and len(scope.maps) == 2
            named = f"require {self._module}" if is_module else self._kinds.of_name(target.id)
            given = self._visit(node.values[n], scope, named or "anything") if n < len(node.values) else None
            kinds[target.id] = given or named
        scope.update(kinds)

    def _loop(self, node, scope):
        kinds = {target.id: self._kinds.of_name(target.id) for target in node.targets}
        match node.iter:
            case [lua.Call(func=lua.Name(id="ipairs" | "pairs"), args=[listed])]:
                if (kind := self._visit(listed, scope) or "").endswith("[]") and len(node.targets) == 2:
                    kinds[node.targets[1].id] = kind.removesuffix("[]")
            case _:
                for each in node.iter:
                    self._visit(each, scope)
        self._visit(node.body, scope.new_child(kinds))

    def _index(self, node, scope):
        kind = self._visit(node.value, scope)
        if not is_field(node):
            self._visit(node.idx, scope)
            return kind.removesuffix("[]") if kind and kind.endswith("[]") else None
        field, name = node.idx.id, node.value.id if isinstance(node.value, lua.Name) else ""
        if any((kind == each) != (name.rpartition("_")[2] == each.lower()) for each in ("Card", "Line")):
            self._complain(node, "a card's or a line's fields are reached only through a variable that is named for it")
        elif kind is None and field not in self._written:
            self._complain(node, "its kind is not known, and no table in this file has that field")
        elif kind not in (None, LIBRARY) and field not in self._kinds.fields.get(kind, ()):
            self._complain(node, f"{kind} has no such field")
        return self._kinds.fields.get(kind, {}).get(field)

    def _call(self, node, scope):
        match node:
            case lua.Call(func=lua.Name(id="require"), args=[lua.String(raw=module)]):
                return "Scratch" if module == "scratch" else f"require {module}"
            case lua.Call(func=lua.Index(value=lua.Name(id="table"), idx=lua.Name(id="insert")), args=[listed, *rest]):
                kind = self._visit(listed, scope)
                for argument in rest:
                    self._visit(argument, scope, kind and kind.removesuffix("[]"))
                return None
        verb, _, kind = (self._visit(node.func, scope) or "").partition(" ")
        for argument in node.args:
            self._visit(argument, scope, kind if verb == "takes" else None)
        return kind if verb == "gives" else None

    def _table(self, node, scope, expected):
        keys, fields = set(keys_of(node)), self._kinds.fields.get(expected)
        if fields is not None and (unknown := keys - fields.keys()):
            self._complain(node, f"{expected} has no field {', '.join(sorted(unknown))}")
        elif fields is None and expected != "anything" and not self._could_be_meant(keys):
            self._complain(node, "no kind has all of these fields, and this file does not read them")
        item = expected.removesuffix("[]") if expected and expected.endswith("[]") else None
        for field in node.fields:
            is_named = isinstance(field.key, lua.Name) and not field.between_brackets
            if field.between_brackets:
                self._visit(field.key, scope)
            self._visit(field.value, scope, (fields or {}).get(field.key.id) if is_named else item)

    def _could_be_meant(self, keys):
        return keys <= self._read or any(keys <= each.keys() for each in self._kinds.fields.values())

    def _complain(self, node, message):
        text = " ".join(ast.to_lua_source(node).split())[:60]
        self.problems.append(f"{self._module}.lua:{node.line}: {text}: {message}")


if __name__ == "__main__":
    sys.exit("\n".join(problems_in(engine_sources())) or None)
