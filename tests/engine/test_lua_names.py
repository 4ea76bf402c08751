import pytest

from fairpace.engine import lua_names, records
from fairpace.engine.records import Account, Limit, Offers


def test_lua_and_python_agree_on_a_record(redis_server):
    account = Account(at=3, offers=Offers(cost=5), budget=Limit(spent=7), day=Limit(price=11))
    source = f"local records = (function() {lua_names.generated('records')} end)()"
    source += (
        " local a = records.Account.unpack(ARGV[1]) a.reward = a.at * a.offers.cost * a.budget.spent * a.day.price"
    )
    source += " return records.Account.pack(a)"
    packed = redis_server.client.execute_command("EVAL", source, 0, records.pack(account), NEVER_DECODE=True)
    assert records.unpack(Account, packed) == account._replace(reward=1155)


def test_fields_picked_in_the_wrong_order_are_refused():
    with pytest.raises(ValueError, match="Quote has no run of issued_at, expires_at"):
        lua_names.expand("local issued_at, expires_at = records.Quote.pick(nil, packed)")
