import random
from datetime import date, datetime, time, timedelta

import openpyxl
import pandas as pd
import pytest

import mcopt
from mcopt.formats.drafts import scenarios
from tests.formats.samples import demand, saved, with_warnings

LINKS = "from,to\nAyr,Bath\nBath,Cork\n"
FIRST, SECOND = "2027-05-15 14:00", "2027-05-15 16:00"
# The first booking lasts through the other two, which meet at 16:00.
WHEN = [(FIRST, SECOND), (FIRST,), (SECOND,)]
HOURS = [(13, 18), (14, 16), (16, 17)]


def table(header, *rows):
    lines = (f"b{n},Ayr,Cork,1,{row}\n" for n, row in enumerate(rows))
    return f"Booking,Source,Receivers,Rate,{header}\n" + "".join(lines)


def when(instance):
    return [request.when for request in instance.requests]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Start,End", "2027-05-15 {a}:00,2027-05-15T{b}:00:00"),
        ("From,To", "15.05.2027 {a}:00,15.5.27 {b}:00"),
        ("Start time,End time", "15/05/2027 {a}:00,15/05/2027 {b}:00"),
        ("Begin,Until", "5/15/2027 {pa}:00 PM,5/15/2027 {pb}pm"),
        ("Date,Start,End", "Sat 15 May 2027,{a}:00,{b}h00"),
        ("Day,From,To", '"May 15, 2027",{a}:00,{b}:00'),
        ("Start date,Start time,End date,End time", "2027-05-15,{a}:00,15-May-27,{b}:00"),
        ("Day,Start,Duration", "Sat,2027-05-15 {a}:00,{h}:00"),
        ("When,Duration (min)", "2027-05-15 {a}:00,{m}"),
        ("Start,End,Duration", "2027-05-15 {a}:00,2027-05-15 {b}:00,{m}"),
        ("Date,Time,Hours", "2027-05-15,{a}:00,{h}"),
        ("Start,Duration", "2027-05-15 {a}:00,PT{h}H"),
        ("Start,Duration", "2027-05-15 {a}:00,0 days 0{h}:00:00"),
    ],
)
def test_times_in_any_form(read_csv, header, row):
    rows = (row.format(a=a, b=b, pa=a - 12, pb=b - 12, h=b - a, m=60 * (b - a)) for a, b in HOURS)
    instance = read_csv(LINKS, table(header, *rows))
    assert (when(instance), instance.requests[0].id, read_csv.said) == (WHEN, "b0", "")


def test_scenarios_are_the_largest_sets_that_are_on_together(read_csv):
    draw = random.Random(1)
    hours = [sorted(draw.sample(range(24), 2)) for _ in range(25)]
    instance = read_csv(LINKS, table("Start,End", *(f"{a}:00,{b}:00" for a, b in hours), ","))
    on = {frozenset(n for n, (a, b) in enumerate(hours) if a <= at < b) for at in range(24)}
    largest = (each for each in on if not any(each < other for other in on))
    assert {
        name: {n for n, own in enumerate(when(instance)) if name in own}
        for name in instance.scenarios
    } == {f"{max(hours[n][0] for n in each):02}:00": each for each in largest}
    assert when(instance)[-1] == ()


def test_a_date_alone_is_the_whole_day(read_csv):
    rows = "2027-05-14,2027-05-15", "2027-05-15,", "2027-05-16,2027-05-16"
    expected = [("2027-05-15",), ("2027-05-15",), ("2027-05-16",)]
    assert when(read_csv(LINKS, table("Start,End", *rows))) == expected
    assert "line 3: a date with no end is on for that day only" in read_csv.said


def test_a_spreadsheets_numbers_of_days(read_csv):
    rows = (f"{46522 + a / 24:.5f},{46522 + b / 24:.5f}" for a, b in HOURS)
    assert when(read_csv(LINKS, table("Start,End", *rows))) == WHEN


@pytest.mark.parametrize(("end", "scenarios"), [(46523.75, 2), (46523, 1)])
def test_a_whole_number_of_days_is_midnight_among_times_and_else_all_day(read_csv, end, scenarios):
    instance = read_csv(LINKS, table("Start,End", "46522.75,46523", f"46523.5,{end}"))
    assert len(instance.scenarios) == scenarios


def test_zones_count(read_csv):
    rows = "2027-05-15 14:00Z,2027-05-15 15:00Z", "2027-05-15 11:00-03:30,2027-05-15 17:00+02:00"
    assert when(read_csv(LINKS, table("Start,End", *rows))) == [("2027-05-15 11:00-03:30",)] * 2


def test_an_end_with_no_date_may_be_after_midnight(read_csv):
    rows = "2027-05-15,22:00,01:00", "2027-05-16,00:30,24:00"
    assert when(read_csv(LINKS, table("Date,Start,End", *rows))) == [("2027-05-16 00:30",)] * 2
    assert "line 2: an end before its start" in read_csv.said


def test_dots_put_the_day_first_with_a_warning(read_csv):
    assert when(read_csv(LINKS, table("Start,End", "01.02.2027,03.02.2027"))) == [("2027-02-01",)]
    assert "line 2: its date may be 2027-02-01 or 2027-01-02" in read_csv.said


def test_names_of_scenarios(read_csv):
    rows = "Sat;Sun", "", "Sun Sat", "always", "Cup final", "cup Final", "Sat-Mon"
    assert when(read_csv(LINKS, table("Day", *rows))) == [
        *(("Sat", "Sun"), (), ("Sat", "Sun"), ()),
        *(("Cup final",), ("cup Final",), ("Sat-Mon",)),
    ]
    assert "'cup Final' and 'Cup final' are read as two scenarios" in read_csv.said
    assert "'Sat-Mon' is read as one scenario" in read_csv.said


def test_times_of_day_divide_each_named_day(read_csv):
    rows = "Sat,10:00,12:00", "Sat,12:00,14:00", "Sun,,", ",11:00,12:00"
    expected = [("Sat 11:00",), ("Sat 12:00",), ("Sun 11:00",), ("Sat 11:00", "Sun 11:00")]
    assert when(read_csv(LINKS, table("Day,Start,End", *rows))) == expected


def test_start_and_end_may_be_sites(read_csv):
    instance = read_csv(LINKS, "Start,End,Rate\nAyr,Cork,1\n")
    assert (demand(instance), when(instance)) == ([("r0", "Ayr", ("Cork",), 1)], [()])
    assert read_csv.said == ""


def test_a_request_may_have_rows_per_receiver_and_per_booking(read_csv):
    rows = (
        "id,root,to,rate,start,end\nx,Ayr,Bath,1,10:00,11:00\n,,Cork,,,\ny,Ayr,Bath,1,11:00,12:00\n"
    )
    again = "x,Ayr,Cork,1,12:00,13:00\nx,Ayr,Bath,1,12:00,13:00\n"
    instance = read_csv(LINKS, rows + again)
    assert when(instance) == [("10:00", "12:00"), ("11:00",)]
    assert instance.requests[0].destinations == ("Bath", "Cork")
    assert "line 5: request 'x' is also on line 2" in read_csv.problem(LINKS, rows + again[:25])
    assert "line 5: overlaps" in read_csv.problem(LINKS, rows + again.replace("12:00", "10:30"))


@pytest.mark.parametrize(
    ("header", "rows", "problem"),
    [
        ("Start,End", ["01/02/2027,03/02/2027"], "line 2: its date may be 2027-02-01 or 2027-01"),
        (
            "Start,End",
            ["13/02/2027,", "02/13/2027,1:00"],
            "line 3: has the month first, but line 2",
        ),
        ("Start,End", [f"{SECOND},{FIRST}"], "line 2: its end is before its start"),
        ("Start,End", [f"{FIRST},{FIRST}"], "line 2: its end is at its start"),
        ("Start,End", [f"{FIRST}Z,{SECOND}"], "line 2: has a time with a zone beside one without"),
        ("Start,End", [f"{FIRST}Z,{SECOND}Z", f"{FIRST},{SECOND}"], "line 3: its times have no z"),
        ("Start,End", [f"{FIRST},{SECOND}", "10:00,11:00"], "line 3: its times have no date"),
        ("Start,End", [f"{FIRST},{SECOND}", f",{SECOND}"], "line 3: has an end but no start"),
        ("Start,End", [f"{FIRST},", f"{FIRST},{SECOND}"], "line 2: has a start but no end"),
        ("Start,End", ["2027-05-15,open"], "line 2: End: should be a time"),
        ("Start,End", ["2027-02-30,2027-05-15"], "line 2: Start: should be a time"),
        ("Start,End", ["2027-05-15,9999-12-31"], "line 2: its times are out of range"),
        ("Start,End", ["22:00,01:00"], "line 2: runs past midnight"),
        ("Start,End,Time zone", ["1:00,2:00,CET", "1:00,2:00,UTC"], "line 1: Time zone: differs"),
        ("Start,End", ["Sat 10:00,Mon 12:00"], "line 2: Start: should be a time"),
        ("Start,End,Start (UTC)", ["10:00,17:00,15:00"], "line 2: has two times for its start"),
        ("Start,Minutes", [f'{FIRST},"1,440"'], "line 2: Minutes: should be a duration"),
        ("Start,Duration", [f"{FIRST},90"], "line 2: Duration: should be a duration"),
    ],
)
def test_refusals(read_csv, header, rows, problem):
    assert problem in read_csv.problem(LINKS, table(header, *rows))


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("Start", [FIRST, SECOND]),
        ("Date", [FIRST, SECOND]),
        ("Start date", ["2027-01-15", "2027-03-20"]),
        ("Start date", ["01/02/2027", "TBC"]),
        ("Start date,End date", ["2027-01-15,", "2027-03-20,-"]),
        ("Start date,Duration", ["2027-01-15,36 months", "2027-03-20,3yr"]),
        ("Start date,Duration (months)", ["2027-01-15,36", "2027-03-20,12"]),
    ],
)
def test_starts_without_ends_leave_all_on(read_csv, header, rows):
    assert when(read_csv(LINKS, table(header, *rows))) == [(), ()]
    assert "is not used; to read the rows as bookings, give each an End" in read_csv.said


def test_a_column_of_dates_alone_books_those_days(read_csv):
    days = "2027-05-14", "2027-05-15"
    assert when(read_csv(LINKS, table("Date", *days))) == [(day,) for day in days]
    assert "on for that day only" in read_csv.said


def test_numbers_of_days_are_durations_and_never_names(read_csv):
    assert when(read_csv(LINKS, table("Days", "3", "5"))) == [(), ()]
    assert "unused columns: 'Booking', 'Days'" in read_csv.said
    rows = "2027-05-10,1 week", "2027-05-16,1d"
    assert when(read_csv(LINKS, table("Start,Duration", *rows))) == [("2027-05-16",)] * 2
    rows = "2027-05-14,3", "2027-05-16,1", ","
    assert when(read_csv(LINKS, table("Start,Days", *rows))) == [*[("2027-05-16",)] * 2, ()]


def test_names_that_would_keep_requests_apart_unseen_get_a_warning(read_csv):
    assert when(read_csv(LINKS, table("When", "Sat", "Saturday", "TBC", "any")))[-1] == ()
    assert "'Sat' and 'Saturday' are read as two scenarios" in read_csv.said
    assert "'TBC' is read as one scenario" in read_csv.said


@pytest.mark.parametrize(
    ("one", "other", "is_same"),
    [
        ("2027-05-15", "15 May 2027", True),
        ("1/2/27", "01/02/2027", True),
        ("2027-05-01", "05/01/2027", True),
        ("01/02/2027", "02/01/2027", False),
        ("2027-05-15 14:00", "2027-05-15 18:00", False),
    ],
)
def test_one_date_spelt_two_ways_gets_a_warning(read_csv, one, other, is_same):
    assert when(read_csv(LINKS, table("When", one, other))) == [(one,), (other,)]
    assert (f"{one!r} and {other!r} are read as two scenarios" in read_csv.said) == is_same


def test_too_many_scenarios_of_long_bookings_are_refused(read_csv, monkeypatch):
    monkeypatch.setattr(scenarios, "MOST_MENTIONS", 3)
    with pytest.raises(mcopt.TooLargeError, match=r"requests\.csv: the bookings are in too many"):
        read_csv(LINKS, table("Start,End", *(f"{a}:00,{b}:00" for a, b in HOURS)))


def test_frames_with_columns_of_times():
    links = pd.DataFrame({"from": ["Ayr"], "to": ["Bath"], "capacity": [9]})

    def read(**columns):
        rows = {"id": list("abcd"), "root": "Ayr", "to": "Bath", "rate": 1}
        return when(mcopt.Instance.from_frames(links, pd.DataFrame(rows | columns)))

    start, end = (
        pd.Timestamp(2027, 5, 15) + pd.to_timedelta(pd.Series([*hours, None]), unit="h")
        for hours in zip(*HOURS, strict=True)
    )
    assert read(start=start, end=end) == read(start=start, duration=end - start) == [*WHEN, ()]
    zoned = read(start=start.dt.tz_localize("UTC"), end=end.dt.tz_localize("UTC"))
    assert zoned[1] == (f"{FIRST}+00:00",)
    days = start.dt.normalize()
    assert read(start=days, end=days) == read(day=days) == [("2027-05-15",)] * 3 + [()]


def test_a_workbooks_dates_and_times(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Start", "End", "Capacity"])
    book.active.append(["Ayr", "Bath", 9])
    sheet = book.create_sheet("Plan")
    sheet.append(["id", "Source", "Receivers", "Rate", "Start", "Time", "End", "Duration"])
    day = date(2027, 5, 15)
    for name, *times in [
        ("a", day, None, day, None),
        ("b", day, time(14), None, timedelta(hours=2)),
        ("c", datetime(2027, 5, 15, 16), None, datetime(2027, 5, 16), None),
    ]:
        sheet.append([name, "Ayr", "Bath", 1, *times])
    book.save(path := tmp_path / "book.xlsx")
    instance, said = with_warnings(mcopt.read, path)
    assert (when(instance), said) == (WHEN, "")
    links = saved(tmp_path, "links.csv", LINKS)
    assert when(with_warnings(mcopt.read, links, requests=path, capacity=9)[0]) == WHEN
