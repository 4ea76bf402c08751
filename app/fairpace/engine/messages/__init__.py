"""What passes between Python and Lua, or is stored, as msgpack lists. lua_names.py generates the Lua for each.

A field with nothing to say is false, or left off if it is at the end. So a message may grow at its end. Units are those
of records.py.
"""

from typing import Literal

import msgpack

No = Literal[False]


def pack(value: object) -> bytes:
    # Redis's msgpack predates the binary type.
    return msgpack.packb(value, use_bin_type=False)
