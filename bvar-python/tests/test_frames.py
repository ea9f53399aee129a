"""Frames, and the files that pandas writes of them, keep their dates and names. CI runs this under pandas 2 too."""

import logging
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet
import pytest
from pandas.testing import assert_frame_equal

import bvar_rs as bvar

MONTHS = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"]


def carriers(frame: pd.DataFrame) -> Iterator[Any]:
    """The frame itself, as Arrow's table and stream, and as two files."""
    table = pa.Table.from_pandas(frame)
    frame.to_parquet("frame.parquet")
    pyarrow.feather.write_feather(table, "frame.arrow")
    yield from [frame, table, table.to_reader(), "frame.parquet", "frame.arrow"]


def assert_reads(data: Any, frame: pd.DataFrame, **settings: Any) -> None:
    expected = frame.set_axis(frame.index.astype(str)).rename_axis("date").reset_index()
    assert_frame_equal(bvar.data(data, **settings), expected, check_exact=True, check_dtype=False)


@pytest.mark.parametrize("zone", ["Europe/Berlin", "Europe/London", "Asia/Tokyo", "Asia/Kolkata", "America/New_York"])
@pytest.mark.parametrize("stored", [None, "UTC"])
def test_a_local_midnight_keeps_its_period_in_any_zone(frame: pd.DataFrame, zone: str, stored: str | None) -> None:
    local = frame.to_timestamp().tz_localize(zone).tz_convert(stored or zone)
    local.to_csv("frame.csv")
    polars = pl.from_pandas(local.rename_axis("when").reset_index())
    polars.write_parquet("polars.parquet")
    for data in [*carriers(local), "frame.csv", polars, "polars.parquet", {n: local[n].to_dict() for n in local}]:
        assert_reads(data, frame)


@pytest.mark.parametrize("end", MONTHS)
def test_a_fiscal_quarter_is_the_one_that_it_starts_in(frame: pd.DataFrame, end: str) -> None:
    first_months = frame.index.asfreq("M", "start") + (MONTHS.index(end) + 1) % 3
    fiscal = frame.set_axis(first_months.asfreq(f"Q-{end}"))
    panel = pd.concat({"N": fiscal, "S": -fiscal}, names=["country", "date"])
    for data in [*carriers(fiscal), fiscal.reset_index(), fiscal.T]:
        assert_reads(data, frame)
    assert_reads(panel, frame, where={"country": "N"})
    assert bvar.data(frame, from_=fiscal.index[4])["date"][0] == "1986Q1"


def test_fiscal_periods_get_a_note(frame: pd.DataFrame, caplog: pytest.LogCaptureFixture) -> None:
    as_in_fred = frame.set_axis(pd.DatetimeIndex((frame.index.asfreq("M", "end")).to_timestamp(), freq="infer"))
    assert_reads(as_in_fred.to_period(), frame)
    with caplog.at_level(logging.INFO, "bvar_rs"):
        years = bvar.data(frame[:20].set_axis(pd.period_range("2001", periods=20, freq="Y-JUN")))
    assert years["date"][0] == "2001" and "from 2000-07-01 to 2001-06-30" in caplog.text


@pytest.mark.parametrize("end", ["MON", "WED", "THU", "SAT", "SUN"])
def test_a_week_belongs_to_the_month_of_its_last_day(end: str) -> None:
    weeks = pd.period_range("2001-01-01", periods=60, freq=f"W-{end}")
    frame = pd.DataFrame({"a": np.arange(60) + 0.5}, weeks)
    expected = bvar.data(frame.set_axis(weeks.end_time.normalize()), frequency="monthly")
    for data in carriers(frame):
        assert_frame_equal(bvar.data(data, frequency="monthly"), expected)


def test_years_in_an_index_are_dates_unless_a_column_has_those(frame: pd.DataFrame) -> None:
    annual = frame[:30].set_axis(pd.RangeIndex(1980, 2010))
    for labelled in [annual, annual.rename_axis("year"), annual.set_axis(list(annual.index)), annual.assign(unit="%")]:
        for data in carriers(labelled):
            assert_reads(data, annual)
    filtered = annual.assign(year=annual.index)[["gdp", "year", "prices", "rate"]]
    for numbers in [pd.RangeIndex(1800, 1830), list(range(1800, 1830))]:
        for data in carriers(filtered.set_axis(numbers)):
            assert_reads(data, annual)


@pytest.mark.parametrize("names", [["0.25", "2", "10"], ["0", "1", "2"], ["gdp", "2", "10"]])
def test_names_that_are_numbers_are_no_observation(frame: pd.DataFrame, names: list[str]) -> None:
    undated = frame.set_axis(names, axis="columns").reset_index(drop=True)
    for data in [*carriers(undated), pl.from_pandas(undated)]:
        assert_reads(data, undated.set_axis(undated.index + 1))
    floats = undated.set_axis([0.25, 2.5, 7.5], axis="columns")
    assert_reads(floats, floats.set_axis(floats.index + 1).rename(columns=str))


@pytest.mark.parametrize("file", ["panel.xlsx", "panel.ods"])
@pytest.mark.parametrize("countries", [["N", "S"], [134, 132]])
def test_the_merged_cells_of_an_index_lose_nothing(frame: pd.DataFrame, file: str, countries: list[Any]) -> None:
    dated = frame.set_axis(frame.index.astype(str))
    panel = pd.concat({countries[1]: -dated, countries[0]: dated}, names=["country", "date"])
    long = panel.rename_axis(columns="variable").stack().rename("value")
    for table in [panel, panel.swaplevel().sort_index(), long.to_frame(), long.unstack("date")]:
        table.to_excel(file)
        found = bvar.data(file, where={"country": countries[0]}).set_index("date")
        assert_frame_equal(found, dated, check_names=False, check_index_type=False, rtol=1e-14)


@pytest.mark.parametrize("version", [114, 118])
def test_statas_labels_name_keys_and_leave_numbers(frame: pd.DataFrame, version: int) -> None:
    rated = frame.assign(rating=np.arange(len(frame)) % 3 + 1)
    labels = {"rating": {1: "low", 2: "none", 3: "high"}}
    wide = rated.to_timestamp().rename_axis("date").reset_index()
    panel = pd.concat([wide.assign(country="N"), wide.assign(country="S", gdp=1.5)]).astype({"country": "category"})
    stata = {"convert_dates": {"date": "tq"}, "write_index": False, "version": version}
    for table, settings in [
        (wide, {}),
        (panel[: len(wide)], {}),
        (panel, {"where": {"country": "N"}}),
        (panel, {"where": {"country": 0}}),
    ]:
        table.to_stata("data.dta", value_labels=labels, **stata)
        assert_reads(Path("data.dta"), rated, **settings)
    parts = frame.assign(year=frame.index.year, quarter=pd.Categorical(frame.index.strftime("Q%q")))
    parts.to_stata("data.dta", write_index=False, version=version)
    assert_reads("data.dta", frame)
    wide.drop(columns="rating").melt("date").astype({"variable": "category"}).to_stata("data.dta", **stata)
    assert_reads("data.dta", frame)


@pytest.mark.parametrize("library", [pd, pl])
def test_a_long_frame_is_not_spliced_across_units_or_into_forecasts(frame: pd.DataFrame, library: Any) -> None:
    long = frame.to_timestamp().rename_axis("date").reset_index().melt("date")
    is_late = long["date"] >= "2006"

    def marked(column: str, early: Any, late: Any) -> Any:
        table = long.assign(**{column: np.where(is_late, late, early)})
        return table if library is pd else pl.from_pandas(table)

    assert_reads(marked("OBS_STATUS", "A", "F"), frame[:"2005Q4"])
    for data in [marked("unit", "DEM", "EUR"), marked("UNIT_MULT", 3, 6)]:
        with pytest.raises(bvar.DataError, match="the unit of `gdp` changes.*row 0"):
            bvar.data(data)
        assert_reads(data, frame["2006Q1":], from_="2006Q1")


def test_labels_of_rows_are_read_as_dates_or_refused(frame: pd.DataFrame) -> None:
    middles = pd.period_range("1992-06", periods=len(frame), freq="M")
    rolling = [f"{(month - 1).strftime('%b')}-{(month + 1).strftime('%b %Y')}" for month in middles]
    unknown = [f"T{quarter.quarter}{quarter.year % 100:02}" for quarter in frame.index]

    def labelled(labels: list[str]) -> list[Any]:
        table = frame.set_axis(labels)
        return [*carriers(table), pl.from_pandas(table.rename_axis("label").reset_index())]

    for data in labelled(rolling):
        assert_reads(data, frame.set_axis(middles))
    for data in labelled(unknown):
        with pytest.raises(bvar.DataError, match="looks like dates"):
            bvar.data(data)


def test_meetings_sum_and_a_listed_rate_holds(run: bvar.Run) -> None:
    random = np.random.default_rng(1)
    days = pd.Timestamp("1988-01-01") + pd.to_timedelta(np.cumsum([0, *random.integers(3, 130, 100)]), "D")
    rate = pd.Series(random.integers(1, 40, len(days)) / 4, days, name="z")
    surprises = (rate - 5).set_axis((days + pd.Timedelta("14:15:00")).tz_localize("America/New_York"))

    def with_polars(series: pd.Series) -> list[Any]:
        return [series, pl.from_pandas(series.rename_axis("meeting").reset_index())]

    averages = rate.resample("D").ffill().resample("MS").mean().to_period("M")[:-1]
    for data in with_polars(rate):
        found = bvar.data(data, frequency="monthly")
        assert found["date"].tolist() == averages.index.astype(str).tolist()
        np.testing.assert_allclose(found["z"], averages, rtol=1e-13)

    sums = (rate - 5).resample("QS").sum().to_period("Q")
    for data in [*with_polars(surprises), surprises.to_dict()]:
        assert_frame_equal(run.irf(instrument=data, shock="rate"), run.irf(instrument=sums, shock="rate"))
    assert_reads(surprises, sums.to_frame(), frequency="quarterly", aggregation="sum")


@pytest.mark.parametrize("codec", ["zstd", "lz4"])
def test_packed_files_of_many_parts_keep_their_values(codec: str) -> None:
    values = np.random.default_rng(1).normal(size=(3000, 2)).round(2)
    values[5:1500:7, 0] = np.nan
    frame = pd.DataFrame(values, columns=["a", "b"], index=pd.period_range("1770-01", periods=3000, freq="M"))
    long = frame.set_axis(frame.index.astype(str)).rename_axis("date").reset_index().melt("date")
    table = pa.Table.from_pandas(long.astype({"variable": "category"}), preserve_index=False)

    pyarrow.feather.write_feather(table, "parts.arrow", compression=codec, chunksize=2500)
    pl.DataFrame(table).write_ipc("polars.arrow", compression=codec)
    pl.DataFrame(table).write_parquet("polars.parquet", compression=codec, row_group_size=2500)
    for version in ["1.0", "2.0"]:
        parts = {"row_group_size": 2500, "data_page_size": 512, "data_page_version": version}
        pyarrow.parquet.write_table(table, f"{version}.parquet", compression=codec, **parts)
    for file in ["parts.arrow", "polars.arrow", "polars.parquet", "1.0.parquet", "2.0.parquet"]:
        assert_reads(file, frame)
