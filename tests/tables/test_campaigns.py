"""Files of campaigns, as people save them."""

import json
from datetime import date, datetime
from pathlib import Path

import openpyxl
import pytest

from fairpace.model.errors import InvalidError
from fairpace.tables.campaigns.files import read_campaigns
from fairpace.tables.campaigns.listing import Hints
from fairpace.tables.campaigns.pools import pool_to_serve
from tests.support.days import START

EXAMPLE = Path(__file__).parents[2] / "examples/line-items.csv"
SPRING = {"name": "Frühling", "budget": 1200.5, "starts_at": datetime(2027, 3, 1), "ends_at": datetime(2027, 3, 15)}


@pytest.fixture
def read(tmp_path):
    def read(text, saved_as="utf-8", **hints):
        (tmp_path / "items").write_bytes(text.encode(saved_as))
        listing = read_campaigns(tmp_path / "items", Hints(**hints))
        listing.refuse_faults()
        return {name: each.fields for name, each in listing.campaigns.items()}

    return read


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Line item ID;Line item;Budget (EUR);Start;Ende\r\n7;Frühling;1.200,50 €;01.03.2027;14.03.2027\r\n", "cp1252"),
        (
            'Campaigns, March\n\nID,Title,Goal,From,To\n7,Frühling,"$1,200.50",3/1/27,3/14/27\nTotal,,"1,200.50",,',
            "utf-8",
        ),
        ("id\tname\tbudget\tstarts_at\tends_at\n'7\t Frühling \t1200.5\t46447\t46460\n", "utf-16"),
        ("id,name,budget,start,end,clicks\n7,Frühling,1200.5,1 Mar 2027,2027-03-15 00:00,9\n", "utf-8-sig"),
        (json.dumps([{"id": 7} | SPRING], default=str), "utf-8"),
        (json.dumps({"7": SPRING}, default=str), "utf-16"),
        (json.dumps({"id": "7"} | SPRING, default=str) + "\n", "utf-8"),
        (json.dumps({"horizon": {}, "campaigns": [{"id": "7"} | SPRING]}, default=str, indent=2), "utf-8"),
    ],
)
def test_each_spelling_gives_the_same_campaign(read, text, encoding):
    assert read(text, encoding) == {"7": SPRING}


def test_a_workbooks_end_date_includes_that_day(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["ID", "Name", "Budget", "Start date", "End date"])
    book.active.append([7.0, "Frühling", 1200.5, date(2027, 3, 1), date(2027, 3, 14)])
    book.save(tmp_path / "items.xlsx")
    assert read_campaigns(tmp_path / "items.xlsx", Hints()).campaigns["7"].fields == SPRING


@pytest.mark.parametrize(
    ("text", "fields"),
    [
        ("id,Daily budget\na,5", {"budget": 5, "period": "day"}),
        ("id,Daily budget,Monthly budget\na,5,90", {"daily_cap": 5, "budget": 90, "period": "month"}),
        ("id,Budget,Daily cap\na,unlimited,", {"budget": None, "daily_cap": None}),
        ("id,Type,Share (%)\na,Sponsorship,12.5", {"deal": "sponsorship", "share": 0.125}),
        ("id,Advertiser name,label:Team\na,'=Acme,", {"labels": {"advertiser": "=Acme", "Team": None}}),
        ("id,Status\na,Delivering", {}),
        ("id,Status\na,On hold", {"paused": True}),
        ("id,Paused\na,", {}),
        ("id,Paused\na,FALSE", {"paused": False}),
    ],
)
def test_what_a_heading_means(read, text, fields):
    assert read(text) == {"a": fields}


def test_flags_settle_what_the_file_cannot(read):
    hints = {"decimal": "comma", "date_order": "mdy", "encoding": "cp1251"}
    columns = {"id": "Код", "budget": "3", "labels.team": "Goal", "status": ""}
    found = read("Код;Goal;Sum;Start;Status\nа1;Отдел;1.200;03/04/2027;?", "cp1251", columns=columns, **hints)  # noqa: RUF001
    assert list(found.values()) == [{"labels": {"team": "Отдел"}, "budget": 1200, "starts_at": datetime(2027, 3, 4)}]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("id,Budget\na,1\nb,viel", "row 3, column 'Budget': 'viel' is not a number"),
        ("id,Budget\na,#N/A", "'#N/A' is not a number"),
        ("id,Budget\na,5%", "is a percentage"),
        ("id,Budget\na,1.200", "pass --decimal"),
        ("id,Start\na,03/04/2027", "pass --date-order"),
        ("id,Share\na,25", "write a quarter as 25%"),
        ("id,Deal\na,gold", "'gold' is none of sponsorship"),
        ("id,Budget\na,1\na,2", "row 3, column 'id': 'a': row 2 has this id too"),
        ("id,Budget\n,1", "the empty cell: a campaign needs an id"),
        ("id,Budget\n1.23E+11,1", "has rounded"),
        ("id,Budget\na,1,200", "row 2 has 3 cells"),
        ("id,Budget,Goal\na,1,2", "could each be the budget"),
        ("Key,Budget\na,1", "pass --column id="),
        ("id,Name\na,Весна", "pass --encoding"),
        ("", "empty"),
        ('[{"id": "a", "budgit": 1}]', "campaign 1: budgit: unknown field"),
        ('{"a": {}, "a": {}}', "'a' twice"),
        ('[{"id": "a"}', "not whole JSON"),
    ],
)
def test_what_is_unclear_is_refused_with_its_place(read, text, cause):
    with pytest.raises(InvalidError, match=cause):
        read(text, "cp1251")


def test_a_pool_is_made_around_a_table():
    pool = pool_to_serve(read_campaigns(EXAMPLE, Hints()), "Europe/Berlin", START + 10**6)
    assert (pool.horizon.starts_at.isoformat(), pool.horizon.ends_at) == ("2027-03-01T00:00:00+01:00", None)
    assert pool.campaigns[1].ends_at.isoformat() == "2027-04-01T00:00:00+02:00"


def test_ids_written_as_fractions_are_whole_unless_some_are_not(read):
    assert (list(read("id\n7.0\n8.0")), list(read("id\n7.0\n7.1"))) == (["7", "8"], ["7.0", "7.1"])


def test_two_spellings_of_one_label_are_pointed_out(tmp_path):
    (tmp_path / "items").write_text("id,Advertiser\na,Acme\nb,Zenith\nc,ACME.")
    assert "both 'Acme' and 'ACME.'" in read_campaigns(tmp_path / "items", Hints()).notes[-1]
