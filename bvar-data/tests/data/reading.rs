//! Whole kinds of file, beyond the examples that the command's tests keep.

use crate::seeded;
use bvar_data::read::Reader;
use bvar_data::series::Selection;
use bvar_data::{Dataset, Result};
use proptest::prelude::*;

pub fn read_with(reader: Reader, bytes: impl AsRef<[u8]>) -> Result<Dataset> {
    Ok(Selection::new()
        .apply(&reader.stream(bytes.as_ref())?)?
        .data()
        .clone())
}

pub fn read(bytes: impl AsRef<[u8]>) -> Result<Dataset> {
    read_with(Reader::new(), bytes)
}

#[track_caller]
pub fn assert_refused(bytes: impl AsRef<[u8]>, words: &[&str]) {
    let message = read(bytes).unwrap_err().to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{message}");
}

/// The data, and all that is said of them.
#[track_caller]
pub fn read_noted(selection: Selection, bytes: impl AsRef<[u8]>) -> (Dataset, String) {
    let table = Reader::new().stream(bytes.as_ref()).unwrap();
    let selected = selection.apply(&table).unwrap();
    (selected.data().clone(), selected.notes().join("\n"))
}

#[test]
fn dates_in_the_spellings_that_people_use() {
    for (first, dates) in [
        ("1999Q4", "1999Q4|2000Q1|2000Q2|2000Q3"),
        ("1999Q4", "Q4 1999|Q1 2000|Q2 2000|Q3 2000"),
        ("1999Q4", "4Q99|1Q00|2Q00|3Q00"),
        ("1999Q4", "1999:4|2000:1|2000:2|2000:3"),
        ("1999Q4", "1999.4|2000.1|2000.2|2000.3"),
        ("1999Q4", "19994|20001|20002|20003"),
        ("1999Q4", "1999-IV|2000-I|2000-II|2000-III"),
        ("1999Q4", "1999.75|2000|2000.25|2000.5"),
        ("1999Q4", "31.12.1999|31.03.2000|30.06.2000|30.09.2000"),
        ("1999Q4", "10/1/99|1/1/00|4/1/00|7/1/00"),
        ("1999Q4", "1/10/99|1/1/00|1/4/00|1/7/00"),
        ("1999Q4", "36434|36526|36617|36708"),
        ("1999Q4", "2000Q3|2000Q1|2000Q2|1999Q4"),
        ("1999-11", "1999M11|1999M12|2000M01|2000M02"),
        ("1999-11", "Nov-99|Dec-99|Jan-00|Feb-00"),
        ("1999-11", "199911|199912|200001|200002"),
        ("1999-11", "1999.833|1999.917|2000|2000.083"),
        ("1999-11", "01nov1999|01dec1999|01jan2000|01feb2000"),
        (
            "1999-11",
            "1999-11-30 00:00:00|1999-12-31 00:00:00|2000-01-31 00:00:00|2000-02-29 00:00:00",
        ),
        ("2000-01", "01/01/2000|01/02/2000|01/03/2000|01/04/2000"),
        ("1999-09", "1999.09|1999.1|1999.11|1999.12"),
        (
            "1999-11",
            "Oct-Dec 1999|Nov-Jan 2000|Dec-Feb 2000|Jan-Mar 2000",
        ),
        ("1999-11", "Oct-Dec 99|Nov-Jan 00|Dec-Feb 00|Jan-Mar 00"),
        (
            "1999-11",
            "Oct 1999-Dec 1999|Nov 1999-Jan 2000|Dec 1999-Feb 2000|Jan 2000-Mar 2000",
        ),
        (
            "1999Q4",
            "Oct to Dec 1999|Jan to Mar 2000|Apr to Jun 2000|Jul to Sep 2000",
        ),
        ("1999Q4", "1999-T4|2000-T1|2000-T2|2000-T3"),
        ("1999-12", "Dezember 1999|janv. 2000|Febrero 2000|mrt 2000"),
        ("1999", "1999|2000|2001|2002"),
        ("1999", "2002-12-31|2001-12-31|2000-12-31|1999-12-31"),
    ] {
        let rows: String = dates
            .split('|')
            .map(|date| format!("{date},1.5,7\n"))
            .collect();
        let data =
            read(format!("date,a,b\n{rows}")).unwrap_or_else(|error| panic!("{dates}: {error}"));
        assert_eq!(
            (
                data.date(0).to_string().as_str(),
                data.rows(),
                data.names().len()
            ),
            (first, 4, 2),
            "{dates}"
        );
    }
}

#[test]
fn layouts_and_numbers_give_the_same_as_a_clean_file() {
    let clean = read("date,a,b\n2000Q4,1234.5,-0.25\n2001Q1,2000,3\n2001Q2,7.5,4\n").unwrap();
    for text in [
        "date,a,b\r2000Q4,\"1,234.5\",(0.25)\r2001Q1,\"2,000\",3%\r2001Q2,$7.50,+4\r",
        "sep=;\r\ndate;a;b\r\n2000Q4;1.234,5;−0,25\r\n2001Q1;2.000;3\r\n2001Q2;7,5;4\r\n",
        "date\ta\tb\n2000Q4\t1 234,5\t-2,5E-1\n2001Q1\t2\u{a0}000\t3\n2001Q2\t7,5\t4",
        "date,a,b\n2000Q4,１２３４．５,0.25-\n2001Q1,2000,3\n2001Q2,7.5,4\n",
        "date|a|b\n2000Q4|1'234.5|-.25\n2001Q1|2e3|3.\n2001Q2|7.5|4\n",
        "date  a       b\n2000Q4 1234.5 -0.25\n2001Q1 2000    3\n2001Q2 7.5     4\n",
        "\"a\" \"b\"\n\"2000Q4\" 1234.5 -0.25\n\"2001Q1\" 2000 3\n\"2001Q2\" 7.5 4\n",
        "Table 1, revised\n\n,,,,\n,date,a,,b\n,units,bn,,bn\n,2000Q4,1234.5,,-0.25\n,,,,\n,\
         2001Q1,2000,,3\n,2001Q2,7.5,,4\n\nSource: us, 2021\n1) final\n",
        "year,quarter,a,b\n2000,4,1234.5,-0.25\n2001,1,2000,3\n,2,7.5,4\n",
        "a,b,date\n1234.5,-0.25,2000Q4\n2000,3,2001Q1\n7.5,4,2001Q2\n",
        "date, a, b, note\n2000Q3, NA, #N/A, x\n2000Q4, 1234.5, -0.25, y\n2001Q1, 2000, \
         3,\n2001Q2, 7.5, 4,\n2001Q3, .., 5,\nMean,3,4,\n",
    ] {
        assert_eq!(
            read(text).unwrap_or_else(|error| panic!("{text}: {error}")),
            clean,
            "{text}"
        );
    }
}

#[test]
fn every_encoding_gives_the_same_names() {
    let text = "date,Prüfung €\n2001,1\n2002,5\n2003,2\n";
    let utf16 = |bom: &str, bytes: fn(u16) -> [u8; 2]| {
        format!("{bom}{text}")
            .encode_utf16()
            .flat_map(bytes)
            .collect::<Vec<u8>>()
    };
    let utf32 = format!("\u{feff}{text}")
        .chars()
        .flat_map(|c| u32::from(c).to_le_bytes())
        .collect();
    let windows = encoding_rs::WINDOWS_1252.encode(text).0.to_vec();
    for bytes in [
        utf16("\u{feff}", u16::to_be_bytes),
        utf16("", u16::to_le_bytes),
        utf32,
        windows,
    ] {
        assert_eq!(read(bytes).unwrap().names(), ["Prüfung €"]);
    }
}

#[test]
fn tables_without_dates_keep_every_row_and_series() {
    for (text, names, first) in [
        ("a,b\n5,1.5\n3,2\n4,7\n", &["a", "b"][..], 5.0),
        ("My title\na\n2,5\n3,1\n4,75\n", &["a"], 2.5),
        (",a,b\n0,5,1.5\n1,3,2\n2,4,7\n", &["a", "b"], 5.0),
        (",0,1\n0,5,1.5\n1,3,2\n2,4,7\n", &["0", "1"], 5.0),
        ("0,1\n5,1.5\n3,2\n4,7.5\n", &["0", "1"], 5.0),
        ("\"0.25\",\"10\"\n5,1.5\n3,2\n4,7\n", &["0.25", "10"], 5.0),
        (",a,b\nobs1,5,1.5\nobs2,3,2\nobs3,4,7\n", &["a", "b"], 5.0),
        ("5,1.5\n3,2\n4,7\n", &["y1", "y2"], 5.0),
        ("a,b\n2005,1.5\n1871,2\n2310,7\n", &["a", "b"], 2005.0),
    ] {
        let data = read(text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(
            (data.names().to_vec(), data.rows(), data.column(0)[0]),
            (
                names.iter().map(|&name| name.to_owned()).collect(),
                3,
                first
            ),
            "{text}"
        );
    }
}

#[test]
fn what_cannot_be_told_is_refused_with_its_cause() {
    let doubtful = "date,a\n2001,\"1,500\"\n2002,\"2,250\"\n2003,\"3,125\"\n";
    assert_refused(doubtful, &["1,500", "line 2", "`decimal`"]);
    assert_eq!(
        read_with(Reader::new().decimal(','), doubtful)
            .unwrap()
            .column(0)[0],
        1.5
    );
    assert_eq!(
        read_with(Reader::new().decimal('.'), doubtful)
            .unwrap()
            .column(0)[0],
        1500.0
    );
    assert_refused(
        "date,a\n2001-01-01,1\n2001-01-08,2\n2001-01-15,4\n2001-01-22,3\n",
        &["one month"],
    );
    assert_refused(
        "date,a\n2001Q1,1\n2001Q2,2\n2001Q3,4\n2001Q5,3\n",
        &["line 5", "2001Q5"],
    );
    assert_refused(
        "date,a,b\n2001Q1,1,2\n\n2001Q2,2,5,3\n2001Q3,4,1\n",
        &["line 4", "no name"],
    );
    assert_refused(
        "date,a,b\n2001Q1,1,2\n2001Q2,\"2,3\n2001Q3,4,1\n",
        &["line 3", "quotation"],
    );
    assert_refused(
        "date,a\n2001Q1,1\n2001Q2,inf\n2001Q3,4\n",
        &["`a`", "`inf`", "line 3"],
    );
    assert_refused("a,b\nx1,2\n3,4\n5,6\n", &["`a`", "`x1`", "line 2"]);
    assert_refused("", &["no rows"]);
}

#[test]
fn a_numbered_quarter_means_the_same_in_a_file_a_scenario_and_a_setting() {
    let quarterly = bvar_data::Frequency::Quarterly;
    for spelling in ["2007:N", "2007:0N", "2007 N", "2007N"] {
        let date = |quarter: usize| spelling.replace('N', &quarter.to_string());
        let file: String = (1..=4)
            .map(|quarter| format!("{},{quarter}.5\n", date(quarter)))
            .collect();
        let file = format!("date,a\n{file}{},9\n", date(1).replace("2007", "2008"));
        let table = Reader::new().stream(file.as_bytes()).unwrap();
        for quarter in 1..=4 {
            let kept = Selection::new().to(date(quarter)).apply(&table).unwrap();
            assert_eq!(
                (kept.data().rows(), kept.notes()),
                (quarter, &[][..]),
                "{spelling}"
            );
            let scenario = Reader::new()
                .sparse(quarterly)
                .stream(format!("date,a\n{},1.5\n", date(quarter)).as_bytes());
            assert_eq!(
                scenario.unwrap().start().unwrap().to_string(),
                format!("2007Q{quarter}")
            );
        }
    }
    let setting = |text| {
        bvar_data::Date::parse(text, quarterly)
            .map_or_else(|error| error.to_string(), |date| date.to_string())
    };
    assert_eq!(
        ["2007-04", "2007:10", "2007-1"].map(setting),
        ["2007Q2", "2007Q4", "2007Q1"]
    );
    assert!(
        ["2007-4", "4/2007", "2007.4"]
            .map(setting)
            .iter()
            .all(|text| text.contains("2007Q2 or 2007Q4"))
    );

    let months = Reader::new()
        .stream(&b"date,a\n2007:01,1.5\n2007:04,1\n2007:07,4\n2007:10,2\n"[..])
        .unwrap();
    assert!(
        Selection::new().apply(&months).unwrap().notes()[0].contains("2007Q2 here, but 2007Q4")
    );
}

proptest! {
    #![proptest_config(seeded(3_000))]

    #[test]
    fn no_bytes_make_the_reader_panic(bytes in prop::collection::vec(any::<u8>(), 0..200)) {
        prop_assert!(read(bytes).map_or(true, |data| data.values().is_all_finite()));
    }

    #[test]
    fn no_jumble_of_plausible_cells_makes_it_panic(pieces in prop::collection::vec(prop::sample::select(vec![
        ",", ",", ",", ";", "\n", "\n", "\n", "\"", " ", "\t", "1", "2", "3", "0", ".", "-", "2001", "2002", "Q1", "Q2", "date", "year",
        "quarter", "a", "ä", "1e999", "99999999999", "/", ":", "NA", "transform", "Jan", "(", ")", "sep=",
    ]), 0..60)) {
        prop_assert!(read(pieces.concat()).map_or(true, |data| data.values().is_all_finite()));
    }
}

#[test]
fn the_separator_is_found_although_the_values_start_late() {
    for (top, separator) in [("", '\t'), ("# Exported: 2017-08-25\n", ',')] {
        let value = |year: i32| {
            if year < 1950 {
                String::new()
            } else {
                format!("{}.5", year % 7)
            }
        };
        let rows: String = (1800..2020)
            .map(|year| format!("{year}-01-01{separator}{}\n", value(year)))
            .collect();
        assert_eq!(
            read(format!("{top}date{separator}z\n{rows}"))
                .unwrap()
                .rows(),
            70
        );
    }
}
