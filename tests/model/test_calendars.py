from datetime import datetime

from hypothesis import given
from hypothesis import strategies as st

from fairpace.model.amounts import millionths
from fairpace.model.calendars import DAY, utc_offsets
from fairpace.model.zones import zone_named

ZONES = ["Europe/Berlin", "America/Santiago", "Australia/Lord_Howe", "Africa/Casablanca", "Asia/Kathmandu", "UTC"]
FIRST = 1_800_000_000 // DAY * DAY


@given(st.sampled_from(ZONES), st.integers(FIRST, FIRST + 700 * DAY))
def test_the_table_of_offsets_agrees_with_the_time_zone(zone, time):
    table = utc_offsets(zone, FIRST, FIRST + 700 * DAY)
    for moment in (time, *(since - nudge for since, _ in table[1:] for nudge in (0, 1))):
        offset = [offset for since, offset in table if since <= moment][-1]
        assert offset == datetime.fromtimestamp(moment, zone_named(zone)).utcoffset().total_seconds()


@given(st.integers(0, 10**15))
def test_an_amount_with_six_decimals_is_kept_exactly(amount):
    assert millionths(float(f"{amount // 10**6}.{amount % 10**6:06}")) == amount
