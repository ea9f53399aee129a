//! Dates with a time of day.

use crate::reading::read_noted;
use bvar_data::Frequency;
use bvar_data::series::{Aggregation, Selection};
use jiff::ToSpan;
use jiff::civil::{Weekday, date};

/// The first quarter, and the notes. `times` are those of winter and of summer.
fn quarter_ends([winter, summer]: [&str; 2]) -> (String, String) {
    let text = format!(
        "date,a\n2004-12-31{winter},1.5\n2005-03-31{summer},2\n2005-06-30{summer},4\n\
         2005-09-30{summer},3\n2005-12-31{winter},1\n"
    );
    let (data, notes) = read_noted(Selection::new(), text);
    assert_eq!(data.rows(), 5);
    (data.date(0).to_string(), notes)
}

#[test]
fn midnights_of_another_zone_are_the_next_day() {
    for times in [
        [" 15:00:00+00:00"; 2],
        ["T18:30:00.000Z"; 2],
        ["T23:00:00.000000+0000", "T22:00:00.000000+0000"],
        [" 11:00 UTC", " 12:00 UTC"],
        [" 19:00:00-05:00", " 20:00:00-04:00"],
        [" 11:00 PM", " 10:00 PM"],
    ] {
        let (first, notes) = quarter_ends(times);
        assert!(
            first == "2005Q1" && notes.contains("time zone"),
            "{times:?}: {notes}"
        );
    }
    let london = "date,a\n2005-01-01T00:00Z,1.5\n2005-03-31T23:00Z,2\n2005-06-30T23:00Z,4\n";
    assert_eq!(
        read_noted(Selection::new(), london).0.date(2).to_string(),
        "2005Q3"
    );
}

#[test]
fn other_times_leave_the_day_as_it_is_written() {
    for (times, is_doubtful) in [
        ([" 23:59:59.999999999"; 2], false),
        ([" 00:00:00+09:00"; 2], false),
        ([" 05:00:00+00:00", " 04:00:00+00:00"], false),
        ([" 16:00:00-05:00", " 16:00:00-04:00"], true),
        ([" 15:00:00"; 2], true),
    ] {
        let (first, notes) = quarter_ends(times);
        assert_eq!(
            (&*first, notes.contains("UTC")),
            ("2004Q4", is_doubtful),
            "{times:?}"
        );
    }
}

#[test]
fn working_days_tell_a_midnight_from_a_closing_time() {
    let month_ends = |days_earlier: i32| {
        let days = date(2024, 1, 1).series(1.day()).take(91);
        let rows = days.filter(|day| !matches!(day.weekday(), Weekday::Saturday | Weekday::Sunday));
        let rows =
            rows.map(|day| format!("{}T21:00:00Z,{}\n", day - days_earlier.days(), day.day()));
        let selection = Selection::new()
            .frequency(Frequency::Monthly)
            .aggregation(Aggregation::End);
        let (data, _) = read_noted(selection, format!("date,a\n{}", rows.collect::<String>()));
        data.column(0).to_vec()
    };
    assert_eq!([0, 1].map(month_ends), [[31.0, 29.0, 29.0]; 2]);
}
