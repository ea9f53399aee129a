//! Series that are listed on the days of meetings or of changes.

use crate::reading::{assert_refused, read_noted};
use crate::seeded;
use approx::assert_relative_eq;
use bvar_data::Frequency::{Monthly, Quarterly};
use bvar_data::read::Reader;
use bvar_data::series::Aggregation::{Average, End, Sum};
use bvar_data::series::Selection;
use jiff::ToSpan;
use jiff::civil::{Date, date};
use proptest::prelude::*;

const MEETINGS: &str = "meeting,a\n2011-01-26,0.5\n2011-03-15,-1\n2011-04-27,2\n2011-08-09,-4\n";

#[test]
fn meetings_sum_to_zero_where_there_is_none() {
    let sums = |text: &str, frequency| {
        let (data, notes) =
            read_noted(Selection::new().frequency(frequency).aggregation(Sum), text);
        assert!(
            notes.contains("irregular") && notes.contains("zero"),
            "{notes}"
        );
        data.column(0).to_vec()
    };
    let by_month = [0.5, 0.0, -1.0, 2.0, 0.0, 0.0, 0.0, -4.0];
    assert_eq!(sums(MEETINGS, Monthly), by_month);
    assert_eq!(
        sums(
            &MEETINGS
                .replace("2011-0", "20110")
                .replace("-2", "2")
                .replace("-15", "15")
                .replace("-09", "09"),
            Monthly
        ),
        by_month
    );
    assert_eq!(sums(MEETINGS, Quarterly), [-0.5, 2.0, -4.0]);
    let twice = MEETINGS.replace("2011-03-15,-1", "2011-03-15 14:00,-3\n2011-03-15 14:30,2");
    assert_eq!(sums(&twice, Monthly), by_month);
    assert_refused(
        twice.replace("14:30", "14:00"),
        &["2011-03-15 appears twice"],
    );

    // A bank that meets on the first Tuesday of every month but January.
    let tuesdays = (0..36).filter(|month| month % 12 != 0).map(|month| {
        let first = date(2010, 1, 1) + month.months();
        format!(
            "{},1\n",
            first
                .nth_weekday_of_month(1, jiff::civil::Weekday::Tuesday)
                .unwrap()
        )
    });
    let text = format!("date,a\n{}", tuesdays.collect::<String>());
    assert_eq!(sums(&text, Quarterly)[..5], [2.0, 3.0, 3.0, 3.0, 2.0]);
}

#[test]
fn what_irregular_values_mean_must_be_said_where_it_is_in_doubt() {
    assert_refused(MEETINGS, &["irregular", "`frequency = ", "sum"]);
    let table = Reader::new().stream(MEETINGS.as_bytes()).unwrap();
    let refusal = Selection::new()
        .frequency(Monthly)
        .apply(&table)
        .unwrap_err();
    assert!(refusal.to_string().contains("`aggregation = \"sum\"`"));
}

#[test]
fn monthly_values_on_working_days_are_no_events() {
    let ends = "date,a\n2021-01-29,1\n2021-02-26,2\n2021-03-31,4\n2021-05-28,3\n";
    assert_refused(ends, &["no row for 2021-04"]);
    let any_days = "date,a\n2021-01-09,1\n2021-02-26,2\n2021-03-17,4\n2021-04-02,3\n";
    let (data, notes) = read_noted(Selection::new(), any_days);
    assert_eq!(data.column(0), [1.0, 2.0, 4.0, 3.0]);
    assert!(notes.contains("one for each period"), "{notes}");
}

#[test]
fn a_meeting_without_a_value_is_told() {
    let text = MEETINGS.replace("2011-04-27", "2011-04-02,NaN\n2011-04-27");
    let (_, notes) = read_noted(Selection::new().frequency(Monthly).aggregation(Sum), text);
    assert!(
        notes.contains("no value on 1 of the listed days"),
        "{notes}"
    );
}

proptest! {
    #![proptest_config(seeded(300))]

    /// Against the same rate listed for every day.
    #[test]
    fn a_rate_holds_from_one_change_to_the_next(
        changes in prop::collection::vec((1_i32..200, 1_u8..80), 12..30),
        start in 0_i32..365,
        frequency in prop::sample::select(vec![Monthly, Quarterly]),
        aggregation in prop::sample::select(vec![Average, End]),
        is_padded in any::<bool>(),
    ) {
        let line = |day: Date, rate: u8| format!("{day},{}\n", f64::from(rate) / 4.0);
        let [mut listed, mut daily] = ["date,a\n"; 2].map(String::from);
        let mut day = date(2001, 1, 1) + start.days();
        for (index, &(length, rate)) in changes.iter().enumerate() {
            listed += &line(day, rate);
            for held in 0..if index + 1 < changes.len() { length } else { 1 } {
                if is_padded && held > 0 {
                    listed += &format!("{day},\n");
                }
                daily += &line(day, rate);
                day += 1.day();
            }
        }
        let selection = Selection::new().frequency(frequency).aggregation(aggregation);
        let [found, expected] = [listed, daily].map(|text| read_noted(selection.clone(), text).0);
        prop_assert_eq!(found.date(0), expected.date(0));
        assert_relative_eq!(found.column(0), expected.column(0), epsilon = 1e-12);
    }
}
