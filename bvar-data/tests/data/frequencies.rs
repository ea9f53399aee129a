//! Bringing series down to a lower frequency.

use approx::assert_relative_eq;
use bvar_data::Frequency::{self, Annual, Monthly, Quarterly};
use bvar_data::Result;
use bvar_data::read::Reader;
use bvar_data::series::Aggregation::{self, Average, End, Growth, Sum};
use bvar_data::series::{Selected, Selection};
use jiff::ToSpan;
use jiff::civil::{Date, Weekday, date};

fn lowered(text: &str, frequency: Frequency, aggregation: Aggregation) -> Result<Selected> {
    let selection = Selection::new()
        .frequency(frequency)
        .aggregation(aggregation);
    selection.apply(&Reader::new().stream(text.as_bytes())?)
}

/// The first date, and the first series.
fn found(text: &str, frequency: Frequency, aggregation: Aggregation) -> (String, Vec<f64>) {
    let selected = lowered(text, frequency, aggregation).unwrap();
    (
        selected.data().date(0).to_string(),
        selected.data().column(0).to_vec(),
    )
}

/// From February to November, each with the value that its number gives.
fn months(value: impl Fn(f64) -> f64) -> String {
    let line = |month: u8| format!("2020-{month:02},{}\n", value(month.into()));
    format!("date,a\n{}", (2..=11).map(line).collect::<String>())
}

/// Each day's value is its number in the month.
fn days(first: Date, last: Date, is_kept: impl Fn(Date) -> bool) -> String {
    let days = first
        .series(1.day())
        .take_while(|day| *day <= last)
        .filter(|day| is_kept(*day));
    format!(
        "date,a\n{}",
        days.map(|day| format!("{day},{}\n", day.day()))
            .collect::<String>()
    )
}

fn is_working_day(day: Date) -> bool {
    !matches!(day.weekday(), Weekday::Saturday | Weekday::Sunday) && day.day_of_year() > 1
}

#[test]
fn months_make_whole_quarters_only() {
    let text = months(|month| month);
    assert_eq!(
        found(&text, Quarterly, Average),
        ("2020Q2".into(), vec![5.0, 8.0])
    );
    assert_eq!(
        found(&text, Quarterly, Sum),
        ("2020Q2".into(), vec![15.0, 24.0])
    );
    assert_eq!(
        found(&text, Quarterly, End),
        ("2020Q1".into(), vec![3.0, 6.0, 9.0])
    );
    let selected = lowered(&text, Quarterly, Sum).unwrap();
    assert!(
        selected
            .notes()
            .concat()
            .contains("2020Q1 of `a`; 2020Q4 of `a`")
    );
    assert_eq!(selected.ragged().nrows(), 0);

    assert!(lowered(&text, Annual, Average).is_err());
    assert!(
        lowered(&text.replace("2020-05,5", "2020-05,x"), Quarterly, Sum)
            .unwrap_err()
            .to_string()
            .contains("line 5")
    );
    let quarters = "date,a\n2020Q1,1\n2020Q2,3\n2020Q3,2\n";
    assert!(
        lowered(quarters, Monthly, Average)
            .unwrap_err()
            .to_string()
            .contains("only quarterly")
    );
}

#[test]
fn growth_is_that_of_the_quarters_average_log_level() {
    let log_level = |month: f64| (month * month).sin();
    let text = months(|month| 12.0 * (log_level(month) - log_level(month - 1.0)));
    let average =
        |first: f64| (log_level(first) + log_level(first + 1.0) + log_level(first + 2.0)) / 3.0;
    let expected = [4.0, 7.0].map(|first| 4.0 * (average(first) - average(first - 3.0)));
    assert_relative_eq!(
        found(&text, Quarterly, Growth).1[..],
        expected[..],
        max_relative = 1e-12
    );
}

#[test]
fn days_make_a_month_only_if_they_cover_it() {
    // March 2024 ends on a Sunday.
    let until = |last: Date| days(date(2024, 1, 1), last, is_working_day);
    assert_eq!(
        found(&until(date(2024, 3, 29)), Monthly, End),
        ("2024-01".into(), vec![31.0, 29.0, 29.0])
    );
    assert_eq!(found(&until(date(2024, 3, 28)), Monthly, End).1.len(), 2);
    assert_eq!(
        found(&until(date(2024, 3, 28)), Monthly, Sum),
        ("2024-01".into(), vec![359.0, 323.0])
    );
    assert_eq!(
        found(&until(date(2024, 4, 2)), Quarterly, Average).1,
        [(359.0 + 323.0 + 331.0) / 64.0]
    );

    let every_day = days(date(2024, 1, 2), date(2024, 3, 30), |_| true);
    assert_eq!(
        found(&every_day, Monthly, Average),
        ("2024-02".into(), vec![15.0])
    );
    let broken = days(date(2024, 1, 1), date(2024, 3, 31), |day| {
        day.month() != 2 || day.day() > 20
    });
    let refusal = lowered(&broken, Monthly, Average).unwrap_err().to_string();
    assert!(refusal.contains("no value for `a` at 2024-02"), "{refusal}");
}

#[test]
fn weeks_go_by_their_dates() {
    let fridays = |last: Date| {
        days(date(2024, 1, 10), last, |day| {
            day.weekday() == Weekday::Friday
        })
    };
    assert_eq!(
        found(&fridays(date(2024, 3, 29)), Monthly, Average),
        ("2024-02".into(), vec![12.5, 15.0])
    );
    assert_eq!(
        found(&fridays(date(2024, 3, 22)), Monthly, Average).1,
        [12.5]
    );

    let numbered = |mark: &str| {
        let weeks: String = (1..=13)
            .map(|week| format!("2021{mark}{week:02},{week}.5\n"))
            .collect();
        found(&format!("week,a\n{weeks}"), Monthly, End).1
    };
    // The first ISO week of 2021 starts on 4 January, and the thirteenth has its Thursday in April.
    assert_eq!(numbered("-W"), [4.5, 8.5, 12.5]);
    assert_eq!(numbered("w"), [4.5, 8.5, 13.5]);
}

#[test]
fn each_series_has_the_frequency_of_its_values() {
    let line = |month: u8| {
        format!(
            "2020-{month:02}-01,{month}.5,{}\n",
            if month % 3 == 1 { "7" } else { "" }
        )
    };
    let table = Reader::new()
        .stream(format!("date,a,b\n{}", (1..=12).map(line).collect::<String>()).as_bytes())
        .unwrap();
    let frequency = |name| {
        Selection::new()
            .columns([name])
            .apply(&table)
            .unwrap()
            .data()
            .frequency()
    };
    assert_eq!(["a", "b"].map(frequency), [Monthly, Quarterly]);
    assert!(
        Selection::new()
            .apply(&table)
            .unwrap_err()
            .to_string()
            .starts_with("`b` is quarterly, and `a` is monthly")
    );

    let both = Selection::new()
        .frequency(Quarterly)
        .aggregation_of("A", End)
        .apply(&table)
        .unwrap();
    assert_eq!(
        [0, 1].map(|j| both.data().column(j)),
        [[3.5, 6.5, 9.5, 12.5], [7.0; 4]]
    );
}

#[test]
fn a_files_own_quarters_come_before_an_average_of_its_months() {
    let text = months(|month| month).replacen("\n", "\n2020 Q2,15\n2020 Q3,24\n", 1);
    let table = Reader::new().stream(text.as_bytes()).unwrap();
    assert_eq!(Selection::new().apply(&table).unwrap().data().rows(), 10);
    assert_eq!(
        Selection::new()
            .frequency(Quarterly)
            .apply(&table)
            .unwrap()
            .data()
            .column(0),
        [15.0, 24.0]
    );
    assert_eq!(found(&text, Quarterly, Average).1, [5.0, 8.0]);
}
