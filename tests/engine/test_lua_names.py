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


def test_the_fields_of_lists_are_written_by_name():
    source = "x = shared_quote.price + pool.quote.price + offer.best return Debit.list({ reward = f(a, b), cost = 1 })"
    price = records.Quote._fields.index("price") + 1
    expanded = f"x = shared_quote[{price}] + pool.quote.price + offer.best return {{ false, 1, f(a, b) }}"
    assert lua_names.expand(source) == expanded
