//! Transforms, selections and designs.

use approx::assert_relative_eq;
use bvar_core::data::{Selection, Table, Transform};
use bvar_core::faer::Mat;
use bvar_core::{Dataset, Date, Design, Frequency, Random, Scales};

fn quarterly(rows: usize, value: impl FnMut(usize, usize) -> f64) -> Dataset {
    Dataset::new(
        ["a", "b"],
        Date::new(Frequency::Quarterly, 2000, 3),
        Mat::from_fn(rows, 2, value),
    )
    .unwrap()
}

#[test]
fn each_transform_has_its_formula_and_rebuilds_its_levels() {
    let raw = [
        100.0, 103.0, 101.0, 108.0, 112.0, 111.0, 120.0, 118.0, 125.0, 131.0,
    ];
    let table = Table::from(&quarterly(10, |t, _| raw[t]));
    let ln = |t: usize| f64::ln(raw[t]);
    for (transform, last) in [
        (Transform::Level, 131.0),
        (Transform::Difference, 6.0),
        (Transform::SecondDifference, -1.0),
        (Transform::Log, ln(9)),
        (Transform::LogDifference, ln(9) - ln(8)),
        (Transform::SecondLogDifference, ln(9) - 2.0 * ln(8) + ln(7)),
        (Transform::ChangeInGrowth, 131.0 / 125.0 - 125.0 / 118.0),
        (Transform::Log100, 100.0 * ln(9)),
        (Transform::Growth, 400.0 * (ln(9) - ln(8))),
        (Transform::YearOnYear, 100.0 * (ln(9) - ln(5))),
    ] {
        let select = |selection: Selection| selection.transform(transform).apply(&table).unwrap();
        let early = select(Selection::new().to("2001Q3"));
        let mut later = select(Selection::new().from("2001Q4"))
            .data()
            .column(0)
            .to_vec();
        assert_relative_eq!(later[4], last, max_relative = 1e-10);
        early.levels()[0]
            .rebuild(Frequency::Quarterly, &mut later)
            .unwrap();
        assert_relative_eq!(later[..], raw[5..], max_relative = 1e-10);
    }
}

#[test]
fn a_year_stands_for_all_its_periods() {
    let selected = Selection::new()
        .from("2001")
        .to("2002")
        .apply(&Table::from(&quarterly(14, |t, _| t as f64)))
        .unwrap();
    assert_eq!(
        (
            selected.data().date(0).to_string().as_str(),
            selected.data().rows()
        ),
        ("2001Q1", 8)
    );
    assert!(Date::parse_span("2001.5", Frequency::Quarterly).is_err());
}

#[test]
fn the_log_of_a_negative_value_names_the_series_and_the_date() {
    let table = Table::from(&quarterly(
        6,
        |t, j| if (t, j) == (3, 1) { -1.0 } else { 2.0 },
    ));
    let message = Selection::new()
        .transform(Transform::Growth)
        .apply(&table)
        .unwrap_err()
        .to_string();
    assert!(
        message.contains("`b`") && message.contains("2001Q2"),
        "{message}"
    );
}

#[test]
fn a_design_lines_up_lags_dates_and_other_regressors() {
    let data = quarterly(14, |t, j| (100 * j + t * t) as f64);
    let settings = Design::builder(2)
        .exogenous(["B"])
        .trend(true)
        .seasonal(true)
        .exclude(data.date(3)..=data.date(4));
    let design = settings.build(&data).unwrap();
    assert_eq!(
        design.regressor_names(),
        [
            "const", "a.l1", "a.l2", "b", "trend", "season2", "season3", "season4"
        ]
    );
    assert_eq!(
        (
            design.rows(),
            design.periods(),
            design.date(design.row_periods()[1]).to_string()
        ),
        (10, 12, "2001Q4".into())
    );
    assert_eq!(
        design.x().row(1).iter().copied().collect::<Vec<_>>(),
        [1.0, 16.0, 9.0, 125.0, 4.0, 0.0, 0.0, 1.0]
    );
    assert_eq!(design.y()[(1, 0)], 25.0);
}

#[test]
fn each_source_of_scales_looks_only_at_its_own_rows() {
    let mut random = Random::new(1);
    let data = quarterly(
        4_400,
        |t, _| if t < 400 { 5.0 } else { 1.0 } * random.normal(),
    );
    let design = Design::builder(2).presample(400).build(&data).unwrap();
    let scale = |scales: Scales| scales.variances(&design, 2).unwrap()[1];
    assert_relative_eq!(scale(Scales::TrainingSample), 25.0, max_relative = 0.2);
    assert_relative_eq!(
        scale(Scales::Autoregression),
        35.0 / 11.0,
        max_relative = 0.2
    );
    assert_relative_eq!(
        scale(Scales::InitialConditions),
        (data.column(1)[398] - data.column(1)[399]).powi(2) / 4.0,
        max_relative = 1e-12
    );
    assert_eq!(
        scale(Scales::Given(vec![("B".into(), 7.0), ("a".into(), 1.0)])),
        7.0
    );
}

#[test]
fn first_order_scales_are_the_residual_variance_of_an_ar1() {
    let data = quarterly(60, |t, j| {
        ((t * t + j) as f64).sin() + (0.4 * t as f64).cos()
    });
    let earlier = &data.column(0)[4..59];
    let later = &data.column(0)[5..];
    let mean = |values: &[f64]| values.iter().sum::<f64>() / 55.0;
    let moment = |a: &[f64], b: &[f64]| {
        a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>() / 55.0 - mean(a) * mean(b)
    };
    let expected = moment(later, later) - moment(earlier, later).powi(2) / moment(earlier, earlier);
    let found = Scales::FirstOrder
        .variances(&Design::new(&data, 4).unwrap(), 4)
        .unwrap()[0];
    assert_relative_eq!(found, expected * 55.0 / 53.0, max_relative = 1e-10);
}

#[test]
fn robust_scales_ignore_an_outlier() {
    use bvar_core::{Dataset, Design, Random, Scales, faer::Mat};
    let mut random = Random::new(1);
    let calm = Mat::from_fn(400, 1, |_, _| random.normal());
    let extreme = Mat::from_fn(400, 1, |t, _| if t == 300 { 100.0 } else { calm[(t, 0)] });
    let [calm, extreme] = [calm, extreme].map(|values| Dataset::unnamed(values).unwrap());
    let scale = |scales: Scales, design: Design| scales.variances(&design, 4).unwrap()[0];
    let plain = scale(Scales::Autoregression, Design::new(&calm, 4).unwrap());
    assert_eq!(scale(Scales::Robust, Design::new(&calm, 4).unwrap()), plain);
    assert!(scale(Scales::Autoregression, Design::new(&extreme, 4).unwrap()) > 20.0 * plain);
    // The jump up, the jump back, and the four rows that have the second among their lags.
    let without = Design::builder(4)
        .exclude(calm.date(300)..=calm.date(305))
        .build(&calm)
        .unwrap();
    assert_eq!(
        scale(Scales::Robust, Design::new(&extreme, 4).unwrap()),
        scale(Scales::Autoregression, without)
    );
}
