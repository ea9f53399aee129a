//! Values that other cells mark as forecasts, or as being in another unit.

use crate::reading::{assert_refused, read, read_noted, read_with};
use bvar_data::Frequency;
use bvar_data::read::Reader;
use bvar_data::series::Selection;

/// The years 2001 to 2005 with the values 1.5 to 5.5. `{mark}` is `early` up to 2003.
fn table(header: &str, pattern: &str, [early, late]: [&str; 2]) -> String {
    let line = |t: usize| {
        let line = pattern.replace("{mark}", if t <= 3 { early } else { late });
        line.replace("{t}", &t.to_string()) + "\n"
    };
    format!("{header}\n{}", (1..=5).map(line).collect::<String>())
}

fn long(column: &str, marks: [&str; 2]) -> String {
    let header = format!("item,TIME_PERIOD,OBS_VALUE,{column}");
    table(&header, "a,200{t},{t}.5,{mark}", marks)
}

#[test]
fn forecasts_at_the_end_are_no_data() {
    let across = |top: &str, end: &str| {
        format!("{top}item,2001,2002,2003,2004,2005\na,1.5,2.5,3.5,4.5,5.5\n").replace("5\n", end)
    };
    for text in [
        long("OBS_STATUS", ["A", "F"]),
        long("OBS_FLAG", ["p", "bf"]),
        long(
            "OBS_STATUS: Status",
            ["A: Normal value", "F: Forecast value"],
        ),
        table(
            "year,kind,a",
            "200{t},{mark},{t}.5",
            ["actual", "Projection"],
        ),
        table("year,a", "200{t},{t}.5{mark}", ["", " (f)"]),
        table("year,a", "200{t}{mark},{t}.5", ["", "f"]),
        table("year,a", "200{t},{t}.5", ["", ""]).replace("2004", "Forecast\n2004"),
        table("year,a,", "200{t},{t}.5,", ["", ""]).replace("4.5,", "4.5,Staff projection"),
        table(
            "year,a,is_forecast",
            "200{t},{t}.5,{mark}",
            ["False", "True"],
        ),
        table("year,a,A/F", "200{t},{t}.5,{mark}", ["A", "F"]),
        table("year,a,a_status", "200{t},{t}.5,{mark}", ["A", "F"]),
        across(",Actual,,,Projections,\n", "5\n"),
        across("", "5,Estimates Start After\n").replace("5.5,Estimates Start After", "5.5,2003"),
        "item,2001,,2002,,2003,,2004,,2005,\na,1.5,,2.5,,3.5,p,4.5,f,5.5,f\n".into(),
    ] {
        let (data, notes) = read_noted(Selection::new(), &text);
        assert_eq!(data.column(0), [1.5, 2.5, 3.5], "{text}");
        assert!(notes.contains("marked as forecasts"), "{text}");
    }
}

#[test]
fn other_uses_of_those_marks_keep_their_values() {
    for text in [
        long("CONF_STATUS", ["N", "F"]),
        // Final figures come before provisional ones.
        long("status", ["F", "P"]),
        long("status", ["R", "F"]),
        long("unit", ["Percent", "percent"]),
        long("OBS_STATUS", ["F", "F"]),
        long("FREQ", ["A", "A1"]),
        long("UNIT_MEASURE", ["", "EUR"]),
    ] {
        assert_eq!(read(&text).unwrap().rows(), 5, "{text}");
    }
    let own = table("year,a,a_status,b", "200{t},{t}.5,{mark},1{t}", ["A", "F"]);
    assert_eq!(read_noted(Selection::new().columns(["b"]), own).0.rows(), 5);
    assert_eq!(
        read("year,a\n2001,5.25%\n2002,2.1\n2003,0.1\n2004,0.05\n")
            .unwrap()
            .rows(),
        4
    );
    let scenario = Reader::new().sparse(Frequency::Annual);
    assert_eq!(
        read_with(scenario, long("OBS_STATUS", ["A", "F"]))
            .unwrap()
            .rows(),
        5
    );
}

#[test]
fn a_unit_that_changes_is_refused_where_the_sample_has_both() {
    let wide = table("year,a,currency", "200{t},{t}.5,{mark}", ["DEM", "EUR"]);
    let shares = table("year,a", "200{t},{mark}", ["0.0{t}", "{t}.5%"]);
    for (text, cause) in [
        (long("UNIT_MEASURE", ["HRK", "EUR"]), "`HRK`"),
        (long("MEASURE,UNIT_MEASURE", ["a,HRK", "a,EUR"]), "`HRK`"),
        (long("UNIT_MULT", ["3", "6"]), "UNIT_MULT"),
        (
            long("SCALAR_FACTOR", ["thousands", "millions"]),
            "`millions`",
        ),
        (long("BASE_PER", ["2010", "2015"]), "BASE_PER"),
        (wide, "`DEM`"),
        (shares, "percent"),
    ] {
        assert_refused(&text, &["the unit of `a` changes", "2001", "line 2", cause]);
        let (later, _) = read_noted(Selection::new().from("2004"), &text);
        assert_eq!(later.column(0), [4.5, 5.5], "{text}");
    }
    let costs = table(
        "year,unit labour costs,currency",
        "200{t},{t}.5,1{t}",
        ["", ""],
    );
    assert_eq!(read(costs).unwrap().names().len(), 2);
}

#[test]
fn a_fiscal_year_is_not_taken_for_the_calendars() {
    let starting = |day| long("REPORTING_YEAR_START_DAY", [day, day]);
    assert_refused(starting("--04-01"), &["--04-01", "fiscal"]);
    assert_eq!(read(starting("--01-01")).unwrap().rows(), 5);
    let from_april = |t: usize| {
        format!(
            "{},{},{t}.5\n",
            2001 + t / 4,
            ["Apr-Jun", "Jul-Sep", "Oct-Dec", "Jan-Mar"][t % 4]
        )
    };
    let rows: String = (0..12).map(from_april).collect();
    assert_refused(
        format!("year,quarter,a\n{rows}"),
        &["line 5", "a year earlier"],
    );
    let (_, notes) = read_noted(
        Selection::new(),
        table("fiscal year,a", "200{t},{t}.5", ["", ""]),
    );
    assert!(notes.contains("taken for calendar ones"), "{notes}");
}
