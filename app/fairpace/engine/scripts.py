"""Bundles each script in lua/scripts with the modules that it requires, since Redis has no `require`."""

import re
from functools import cache
from hashlib import sha1
from importlib.resources import files
from typing import NamedTuple

from fairpace.engine import lua_cards, lua_names

_LUA = files(__package__) / "lua"
_REQUIRE = re.compile(r'require\("([\w/]+?)(/\*)?"\)')
_MEMORY = "pool/memory"
_PRELUDE = """\
local loaders, modules = {}, {}
local function require(name)
  if modules[name] == nil then modules[name] = loaders[name]() end
  return modules[name]
end"""


class Script(NamedTuple):
    source: bytes
    sha: bytes
    function: bytes  # its name as a Redis function, which differs between releases
    library: bytes  # the same code, for FUNCTION LOAD
    forget: bytes  # the name of the library's function that drops remembered pools, if it has one


@cache
def script(name: str, even_if_full: bool = False) -> Script:
    """`require("folder/*")` gives a table of loaders by file name, so only the chosen one runs."""
    flags, body = _read(f"scripts/{name}").split("\n", 1)
    flags = "#!lua flags=allow-oom" if even_if_full else flags
    body = f'return require("collector")(function()\n{body}\nend)'
    loaders: dict[str, str] = {}
    _collect(body, loaders)
    definitions = (f'loaders["{module}"] = function()\n{source}\nend' for module, source in loaders.items())
    modules = "\n".join([_PRELUDE, *definitions])
    source = "\n".join([flags, modules, body]).encode()
    sha = sha1(source, usedforsecurity=False).hexdigest()
    function = f"fairpace_{name}_{sha[:12]}"
    library = (
        f'#!lua name={function}\n{modules}\nredis.register_function("{function}", function(KEYS, ARGV)\n{body}\nend)'
    )
    forget = f"fairpace_forget_{sha[:12]}" if _MEMORY in loaders else ""
    if forget:
        library += _forgetting(forget)
    return Script(source, sha.encode(), function.encode(), library.encode(), forget.encode())


def _forgetting(function: str) -> str:
    """Only a function of the same library can reach what that library remembers."""
    _flags, body = _read("scripts/forget").split("\n", 1)
    fields = f'function_name = "{function}", flags = {{"no-writes"}}, callback = function()\n{body}\nend'
    return f"\nredis.register_function({{{fields}}})"


def _collect(source: str, loaders: dict[str, str]) -> None:
    for path, every_file in _REQUIRE.findall(source):
        module = path + every_file
        if module not in loaders:
            loaders[module] = _folder(path) if every_file else lua_names.generated(path) or _read(path)
            _collect(loaders[module], loaders)


def _folder(path: str) -> str:
    names = sorted(file.name.removesuffix(".lua") for file in (_LUA / path).iterdir())
    return "return {" + ", ".join(f'{name} = function() return require("{path}/{name}") end' for name in names) + "}"


def _read(path: str) -> str:
    return lua_cards.expand((_LUA / f"{path}.lua").read_text(encoding="utf-8"))
