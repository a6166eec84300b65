"""The roles of a table's columns, rows that are kept apart, and the options that settle both."""

from datetime import datetime, timedelta
from importlib.resources import files
from pathlib import Path

import pytest
from pytest import approx

from heliospec.errors import InputError
from heliospec.formats.iam_table import read_iam_table
from heliospec.formats.mirror_table import read_mirror_table
from heliospec.formats.options import ReadOptions
from heliospec.formats.soiling_table import read_soiling_table
from heliospec.formats.specularity_table import read_specularity_table
from heliospec.results import Routine

DAYS = ["2024-03-04", "2024-03-08", "2024-03-11", "2024-03-15", "2024-03-19"]
ONE, TWO = [95.0, 93.8, 92.9, 91.7, 90.5], [94.0, 93.2, 92.6, 91.8, 91.0]


def table_of(header, *columns):
    rows = (",".join(map(str, row)) for row in zip(*columns, strict=True))
    return "\n".join([header, *rows]) + "\n"


def long_table(header, first, second):
    """Two series, whose rows hold `first` and `second` between the date and the reading."""
    rows = (f"{d},{first},{a}\n{d},{second},{b}" for d, a, b in zip(DAYS, ONE, TWO, strict=True))
    return "\n".join([header, *rows]) + "\n"


@pytest.fixture
def read(file):
    return lambda text, **options: read_soiling_table(file(text), ReadOptions(**options))


def last(table):
    return {mirror.name: round(100 * mirror.values[-1], 3) for mirror in table.mirrors}


def warnings(table):
    return [note for note in table.notes if not isinstance(note, Routine)]


@pytest.mark.parametrize(
    ("heading", "values"),
    [
        ("Humidity outside", [91, 90, 88, 87, 85]),
        ("Panel (°F)", [95.5, 94.1, 93.0, 92.2, 90.1]),
        ("Tilt", [85] * 5),
        ("Wind dir", [95, 94, 92, 91, 90]),
        ("Days since wash", [80, 84, 87, 91, 95]),
        ("Record", [91, 92, 93, 94, 95]),
        ("U (V)", [0.95, 0.94, 0.93, 0.92, 0.91]),
        ("Dust", [95, 93, 92, 90, 88]),
        ("Soiling rate (%/day)", [0.3, 0.31, 0.3, 0.32, 0.3]),
        ("Loss (%)", [0, 1.2, 2.1, 3.3, 4.5]),
        ("Reference", [99.1, 99.0, 99.1, 99.1, 99.0]),
        ("T1", [25.2, 24.1, 23.3, 22.9, 21.0]),
        ("Ilmanpaine", [1013, 1011, 1009, 1012, 1010]),
        ("PM10 (ug/m3)", [95, 94, 92, 91, 90]),
        ("Mirror area", [1.5] * 5),
    ],
)
def test_what_is_never_a_mirror(read, heading, values):
    table = read(table_of(f"Date,{heading},M1", DAYS, values, ONE))
    assert (last(table), warnings(table)) == ({"M1": 90.5}, [])


@pytest.mark.parametrize("values", [[85, 88, 82, 90, 86], [80, 81, 82, 83, 84], [70] * 5])
def test_an_unknown_column_that_is_unlike_the_mirrors_is_left_out_with_a_warning(read, values):
    text = table_of("Päivä,Pohjoinen,Kosteus", DAYS, ONE, values)
    assert last(table := read(text)) == {"Pohjoinen": 90.5}
    assert "'Kosteus'" in warnings(table)[0]
    assert list(last(read(text, columns=["pohjoinen", "3"]))) == ["Pohjoinen", "Kosteus"]


@pytest.mark.parametrize(
    "heading",
    ["Tilt 30", "Rain shelter", "Standard", "Glass 4 mm", "Mirror D", "Control", "30°", "Row A"],
)
def test_names_that_only_sound_like_something_else(read, heading):
    table = read(table_of(f"Date,North,{heading}", DAYS, ONE, TWO))
    assert last(table) == {"North": 90.5, heading: 91}


@pytest.mark.parametrize("values", [[95, 88, 80, 71, 65], [95.1, 88.2, 94.8, 85.3, 94.1]])
def test_a_mirror_may_soil_much_faster_than_the_next(read, values):
    text = table_of("Date,Flat,Vertical", DAYS, values, [95, 94.9, 94.9, 94.8, 94.8])
    assert list(last(read(text))) == ["Flat", "Vertical"]


@pytest.mark.parametrize(
    ("heading", "values"), [("M1", ONE), ("Cleanliness", [100, 98.7, 97.8, 96.5, 95.3])]
)
def test_a_heading_that_says_what_is_wanted_outranks_falling_numbers(read, heading, values):
    text = table_of(
        f"Date,Modulo,{heading},Hyöty",
        DAYS,
        [88, 87, 86, 85, 84],
        values,
        [71.2, 70.8, 70.1, 69.5, 69],
    )
    assert list(last(read(text))) == [heading]


def test_weather_among_the_rows_or_beside_dates_along_the_top(read):
    melted = long_table("Date,variable,value", "M1", "Humidity")
    across = f"Mirror,Tilt,{','.join(DAYS)}\nM1,30,{','.join(map(str, ONE))}\n"
    assert last(read(melted)) == last(read(across)) == {"M1": 90.5}


@pytest.mark.parametrize(("first", "second"), [("clean", "soiled"), ("2024-03-01", "2024-09-01")])
def test_two_tests_of_one_collector_are_not_pooled(file, first, second):
    text = table_of(
        "Test,Angle,R", [first] * 3 + [second] * 3, [0, 30, 60] * 2, [8, 9, 16, 12, 13, 21]
    )
    with pytest.raises(InputError, match="group_by='Test"):
        read_iam_table(file(text))
    picked = read_iam_table(file(text), ReadOptions(group_by=f"Test={second}"))
    assert picked.reflectance == approx([0.12, 0.13, 0.21])
    assert len(read_iam_table(file(text), ReadOptions(columns="Test=spot")).reflectance) == 6


def test_numbers_that_no_mirror_has_are_refused(read):
    with pytest.raises(InputError, match=r"no column holds the readings.*ReadOptions\.columns"):
        read(table_of("Date,Häviö", DAYS, [0.5, 1.7, 2.6, 3.8, 5.0]))
    with pytest.raises(InputError, match="no column holds the readings"):
        read(table_of("Date,Mirror,Käytössä", DAYS, [1] * 5, [1] * 5))
    with pytest.raises(InputError, match=r"too low for a mirror.*'M1=M1 loss'"):
        read(table_of("Date,M1", DAYS, [0.5, 1.7, 2.6, 3.8, 5.0]))
    with pytest.raises(InputError, match=r"percent or a fraction"):
        read(table_of("Date,Loss", DAYS, [0.05, 0.17, 0.26, 0.38, 0.5]))
    renamed = read(table_of("Date,Häviö", DAYS, [0.5, 1.7, 2.6, 3.8, 5]), columns="Häviö=loss")
    assert (renamed.quantity, last(renamed)) == ("cleanliness", {"loss": 95})


def test_two_columns_of_dates(read):
    later = [day.replace("-03-", "-04-") for day in DAYS]
    text = table_of("Alku,Loppu,M1", DAYS, later, ONE)
    with pytest.raises(InputError, match=r"'Alku', 'Loppu'.*ReadOptions\.time_column"):
        read(text)
    assert read(text, time_column="loppu").mirrors[0].times[0].month == 4
    assert read(text.replace("Alku", "Entered")).mirrors[0].times[0].month == 4
    with pytest.raises(InputError, match="no column 'When'"):
        read(text, time_column="When")


def test_a_column_that_tells_rows_apart(read):
    text = long_table("Date,Mirror,Lohko,R", "M1,a", "M1,b")
    with pytest.raises(InputError, match=r"group_by='Lohko'.*columns='Lohko=spot'"):
        read(text)
    assert last(read(text, group_by="Lohko")) == {"M1 a": 90.5, "M1 b": 91}
    assert last(read(text, group_by="Lohko=b")) == {"M1 b": 91}
    for together in ({"group_by": "Mirror"}, {"columns": "Lohko=spot"}):
        assert last(read(text, **together)) == {"M1": 90.75}
    with pytest.raises(InputError, match="no row has 'c' under 'Lohko'; it has a, b"):
        read(text, group_by="Lohko=c")


@pytest.mark.parametrize(
    ("heading", "first", "second", "expected"),
    [
        ("Loop", 1, 2, {"1 M1": 90.5, "2 M1": 91}),
        ("Incidence (deg)", 15, 45, {"M1 15 deg": 90.5, "M1 45 deg": 91}),
        ("Position", "left", "right", {"M1": 90.75}),
        ("Spot", 1, 2, {"M1": 90.75}),
        ("Operator", "Ana", "Li", {"M1": 90.75}),
        ("Temp", 21, 22, {"M1": 90.75}),
    ],
)
def test_known_columns_part_rows_or_leave_them_as_spots(read, heading, first, second, expected):
    assert (
        last(read(long_table(f"Date,Mirror,{heading},R", f"M1,{first}", f"M1,{second}")))
        == expected
    )


def test_blocks(read):
    first, second = (table_of("Date,R", DAYS, values) for values in (ONE, TWO))
    with pytest.raises(InputError, match="group_by='block'"):
        read(first + second)
    assert last(read(first + second, group_by="block")) == {"block 1": 90.5, "block 2": 91}
    sections = "Date,R\nNorth\n" + first[7:] + "South\n" + second[7:]
    assert last(read(sections)) == {"North": 90.5, "South": 91}
    april = second.replace("-03-", "-04-")
    assert len(read(f"March 2024\n{first}April 2024\n{april}").mirrors[0].times) == 10
    assert last(read(f"Mirror,1\n{first}Mirror,2\n{april}")) == {"Mirror 1": 90.5, "Mirror 2": 91}


def test_a_header_that_changes(read):
    early = table_of("Date,M1,M2", DAYS[:3], ONE[:3], TWO[:3])
    late = table_of("M2,Date,M3,M1", TWO[3:], DAYS[3:], [96, 95], ONE[3:])
    assert last(read(early + late)) == {"M1": 90.5, "M2": 91, "M3": 95}
    with pytest.raises(InputError, match=r"line 7, column 4: '9\.05' is a tenth"):
        read(early + late.replace("90.5", "9.05"))


@pytest.mark.parametrize("label", ["{day},Mean", "{day},", ",", "{day},Keskiarvo"])
def test_a_mean_under_each_day(read, label):
    rows = (
        f"{day},M1,{a}\n{day},M2,{b}\n{label.format(day=day)},{(a + b) / 2:.2f}\n"
        for day, a, b in zip(DAYS, ONE, TWO, strict=True)
    )
    assert last(read("Date,Mirror,R\n" + "".join(rows))) == {"M1": 90.5, "M2": 91}


def test_merged_cells_are_not_taken_for_means(read):
    rows = (
        f"{d},M1,{r - 0.5:.1f}\n,,{r + 0.1:.1f}\n,,{r + 0.4:.1f}\n"
        for d, r in zip(DAYS, ONE, strict=True)
    )
    (mirror,) = read("Date,Mirror,R\n" + "".join(rows)).mirrors
    assert (100 * mirror.values, 100 * mirror.sigma) == (approx(ONE), approx([0.21**0.5] * 5))
    with pytest.raises(InputError, match="line 12: has no time or name"):
        read(long_table("Date,Mirror,R", "M1", "M2") + ",,80\n")


@pytest.mark.parametrize(
    "text",
    [
        table_of("Year,Month,Day,M1", [2024] * 5, [3] * 5, [4, 8, 11, 15, 19], ONE),
        table_of("Tag,Monat,Jahr,M1", [4, 8, 11, 15, 19], ["März"] * 5, [24] * 5, ONE),
        table_of("Day,Date,M1", ["Mon", "Fri", "Mon", "Fri", "Tue"], DAYS, ONE),
        table_of(
            "Fecha,M1",
            [
                f"{w} {d}"
                for w, d in zip(["lunes", "vie", "lun.", "viernes", "mar"], DAYS, strict=True)
            ],
            ONE,
        ),
        table_of(
            "Date,Spot 1,Spot 2,Mean,SD",
            DAYS,
            [r - 1 for r in ONE],
            [r + 1 for r in ONE],
            ONE,
            [1.4] * 5,
        ),
        table_of(",M1,\nDate,Spot 1,Spot 2", DAYS, [r - 1 for r in ONE], [r + 1 for r in ONE]),
        table_of("Date,M1,\n,1,2", DAYS, [r - 1 for r in ONE], [r + 1 for r in ONE]),
        table_of("Date,M1", DAYS, [f"({r} +/- 0.2) %" for r in ONE]),
    ],
)
def test_other_ways_to_write_one_mirror(read, text):
    (mirror,) = read(text).mirrors
    assert [f"{time:%Y-%m-%d}" for time in mirror.times] == DAYS
    assert 100 * mirror.values == approx(ONE)


def test_time_of_exposure(read):
    table = read(table_of("Exposure (h),M1", [0, 12, 36, 48, 96], ONE))
    times = table.mirrors[0].times
    assert (table.time_kind, times[-1] - times[0]) == ("elapsed", timedelta(days=4))
    with pytest.raises(InputError, match="days of the month"):
        read(table_of("Day,M1", [27, 29, 31, 2, 4], ONE))


def test_a_table_with_no_dates(read):
    table = read("Heliostat,Reflectance\n1,94.1\n2,92.0\n3,93.5\nMean,93.2\n")
    assert (table.time_kind, last(table)) == ("none", {"1": 94.1, "2": 92, "3": 93.5})
    for text in ("nm,R\n400,0.9\n500,0.95\n", table_of("Vrk,M1,M2", range(5), ONE, TWO)):
        with pytest.raises(InputError, match="no column holds the dates"):
            read(text)


def test_a_logger_is_not_averaged_and_its_dead_sensor_is_passed_on(read):
    times = [datetime(2024, 3, 4) + timedelta(minutes=10 * step) for step in range(40)]
    values = [95.0] * 12 + [0, 0.3, 0.9, -0.1, 0.1] * 5 + [94.9] * 3
    (mirror,) = read(table_of("Time,M1", times, values)).mirrors
    assert 100 * mirror.values == approx([max(value, 0) for value in values])


def test_a_dead_spot_is_not_averaged_with_live_ones(read):
    table = read("Time,M1\n2024-03-04 09:00,0.01\n2024-03-04 09:01,0.90\n2024-03-04 09:02,0.92\n")
    assert last(table) == {"M1": 91} and "near 0" in warnings(table)[0]


WASHED = [95.0, 93.8, 95.0, 93.8, 92.6]


@pytest.mark.parametrize(
    ("heading", "cells", "wash"),
    [
        ("Washed", [0, 0, 1, 0, 0], "2024-03-11 00:00:00"),
        ("Washed", ["no", "yes", "no", "no", "no"], "2024-03-08 00:00:01"),
        ("Ereignis", ["", "", "gereinigt", "", "nicht gereinigt"], "2024-03-11 00:00:00"),
        ("Notes", ["", "needs wash", "washed", "", ""], "2024-03-11 00:00:00"),
        ("Last wash", ["", "", "2024-03-10", "2024-03-10", "2024-03-10"], "2024-03-10 00:00:00"),
        ("State", ["soiled", "soiled", "cleaned", "soiled", "soiled"], "2024-03-11 00:00:00"),
    ],
)
def test_logged_washes(read, heading, cells, wash):
    (mirror,) = read(table_of(f"Date,M1,{heading}", DAYS, WASHED, cells)).mirrors
    assert (list(map(str, mirror.washes)), 100 * mirror.values) == ([wash], approx(WASHED))


def test_a_wash_goes_to_the_mirror_that_it_names(read):
    first, second = read(
        table_of("Date,M1,M2,M1 washed", DAYS, WASHED, TWO, [0, 0, 1, 0, 0])
    ).mirrors
    assert (len(first.washes), second.washes) == (1, ())
    text = (
        long_table("Date,Mirror,R,Event", "M1", "M2") + "2024-03-12,,,wash\n2024-03-16,M2,,wash\n"
    )
    assert [[wash.day for wash in m.washes] for m in read(text).mirrors] == [[12], [12, 16]]


def test_readings_before_and_after_each_wash(read):
    before = [94.0, 93.8, 94.1, 93.8, 93.8]
    rows = "".join(
        f"{d},M1,before,{r}\n{d},M1,after,95\n" for d, r in zip(DAYS, before, strict=True)
    )
    columns = table_of("Date,M1 before wash,M1 after wash", DAYS, before, [95] * 5)
    for text in ("Date,Mirror,When,R\n" + rows, columns):
        (mirror,) = read(text).mirrors
        assert (mirror.name, mirror.washes) == ("M1", mirror.times[1::2])
        assert 100 * mirror.values[::2] == approx(before)


def test_weather_comes_in_our_units(read):
    header = "Date,M1,Rain (in),Wind (km/h),TSP (mg/m3),Air temp (°F),Tilt"
    table = read(
        table_of(header, DAYS[:2], ONE[:2], [0, 0.5], [36, -9999], [0.04] * 2, [68] * 2, [30] * 2)
    )
    found = {series.kind: series.values[-1] for series in table.weather}
    assert found == approx({"rain": 12.7, "wind": 10, "dust": 40, "temperature": 20, "tilt": 30})
    assert table.rain.depth_mm == approx([0, 12.7])


@pytest.mark.parametrize("encoding", ["cp1251", "gbk", "cp949", "cp932", "big5", "cp1252"])
def test_a_few_words_in_a_legacy_code_page(file, encoding):
    names = {
        "cp1251": ["Север", "Юг"], "gbk": ["东区", "西区"], "cp949": ["동쪽", "서쪽"],
        "cp932": ["ミラー東", "ミラー西"], "big5": ["東鏡", "西鏡"], "cp1252": ["Süd", "Estação"],
    }[encoding]  # fmt: skip
    text = table_of(f"Date,{','.join(names)}", DAYS, ONE, TWO)
    assert list(last(read_soiling_table(file(text.encode(encoding))))) == names


def test_the_other_readers_share_the_roles(file):
    angles, values = [0, 20, 40, 60], [8.0, 8.5, 10.0, 16.0]
    text = table_of(
        "Wind angle,AOI,R,R sd,Mirror temp,Ref R",
        [9, 80, 3, 40],
        angles,
        values,
        [0.1] * 4,
        [30] * 4,
        [99] * 4,
    )
    table = read_iam_table(file(text))
    assert (table.incidence_deg.tolist(), 100 * table.reflectance) == (angles, approx(values))
    with pytest.raises(InputError, match=r"line 3.*is ten times"):
        read_iam_table(file(text.replace("8.5", "85")))
    cones = "Half angle (mrad),R 660 nm,RH\n3.5,80.3 ± 0.2,41\n7.5,91.4 ± 0.3,44\n"
    cone = read_specularity_table(file(cones))
    assert (cone.wavelength_nm, cone.hemispherical) == (660, None)
    assert cone.reflectance_u == approx([0.002, 0.003])
    mirrors = "Supplier,Name,Hemispherical\nAcme,Thin,95.3 ± 0.2\nBolt,Thin,94.1 ± 0.3\n"
    with pytest.raises(InputError, match="group_by='Supplier'"):
        read_mirror_table(file(mirrors))
    first, _ = read_mirror_table(file(mirrors), ReadOptions(group_by="Supplier")).mirrors
    assert (first.name, first.hemispherical_u) == ("Thin Acme", approx(0.002))


def test_a_command_shows_the_roles(cli, file):
    path = file(table_of("Date,M1,M2,Tamb,Notes", DAYS, ONE, TWO, [25] * 5, ["ok"] * 5), "log.csv")
    keys = cli.json("soiling", path, "--column", "M2", "--time-column", "Date")
    roles = [column["role"] for column in keys["columns"]]
    assert roles == ["time", "ignored", "reading", "weather", "ignored"]
    assert " ".join(cli("soiling", path).stdout.split()).endswith(
        'In log.csv, "Date" is the time, "M1" and "M2" hold the readings, "Tamb" is weather, and '
        '"Notes" is not used.'
    )


def test_tidy_spectra_list_their_columns_in_json_alone(cli):
    for name in "a.csv", "b.csv":
        Path(name).write_text("nm,R (%),u\n400,90,1\n500,92,1\n600,93,1\n")
    roles = [("nm", "reading"), ("R (%)", "reading"), ("u", "uncertainty")]
    found = [tuple(each.values()) for each in cli.json("weigh", "a.csv", "b.csv")["columns"]]
    assert found == [(*role, name) for name in ("a.csv", "b.csv") for role in roles]
    assert "the readings" not in cli("weigh", "a.csv", "--verbose").output
    assert cli.json("cleanliness", "--clean", "0.95", "--soiled", "0.91")["columns"] == []


def test_a_weather_services_file_lists_its_columns(cli):
    year = files("pvlib") / "data" / "723170TYA.CSV"
    Path("tmy3.csv").write_text("".join(year.read_text().splitlines(keepends=True)[:50]))
    columns = cli.json("incidence", "--weather", "tmy3.csv")["columns"]
    assert [each["heading"] for each in columns if each["role"] != "ignored"] == ["dni"]
