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


def test_fields_are_picked_by_name_in_any_order():
    source = lua_names.expand("local price, issued_at = records.Quote.pick(quote)")
    assert source == f"local price, issued_at = quote[{records.Quote._fields.index('price') + 1}], quote[1]"
