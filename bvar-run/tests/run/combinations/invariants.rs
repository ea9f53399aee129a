//! What must hold of any fit.

use super::case::{Case, GAPPY, Gap, NAMES, pick};
use super::truth::{Truth, raw, unit};
use bvar_run::bvar_core::Frequency;
use bvar_run::bvar_eval::structural::Shock;
use bvar_run::prelude::*;
use bvar_run::{Instrument, Minus, Pool, ReadingSpec, TableOptions};

/// Half the width of a normal 90% band, in standard deviations.
const HALF_BAND: f64 = 1.645;
const HORIZON: usize = 14;

pub struct Fitted<'a> {
    pub registry: &'a Registry,
    pub case: &'a Case,
    pub truth: Truth<'a>,
    pub run: Run,
}

/// One column of the rows that have some labels.
pub fn select(table: &ResultTable, labels: &[(&str, &str)], column: &str) -> Vec<f64> {
    let matches = |row: &usize| {
        (labels.iter()).all(|(name, label)| table.texts(name).unwrap()[*row] == *label)
    };
    let values = table.numbers(column).unwrap();
    let found: Vec<f64> = (0..table.rows())
        .filter(matches)
        .map(|row| values[row])
        .collect();
    assert!(!found.is_empty(), "no row has {labels:?}");
    found
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64, what: &str) {
    assert!(
        (found - expected).abs() <= tolerance,
        "{what}: {found} is not within {tolerance} of {expected}"
    );
}

impl<'a> Fitted<'a> {
    /// Only what comes before sampling may fail.
    pub fn new(registry: &'a Registry, case: &'a Case) -> Result<Self> {
        let truth = Truth::simulate(case);
        let fit = Fit::new(
            registry,
            &case.model().parse()?,
            &truth.sample_file([1.0; 3]),
        )?;
        Ok(Self {
            registry,
            case,
            truth,
            run: fit.run().unwrap(),
        })
    }

    pub fn check(&self, random: &mut Random) {
        self.the_first_step_is_near_the_truth();
        self.units_only_rescale();
        self.a_saved_copy_forecasts_alike();
        self.conditions_are_met();
        self.tables_are_those_of_the_paths();
        self.a_years_figure_is_met();
        self.newer_data_are_taken_up();
        self.the_last_trend_is_the_forecast_far_ahead();
        self.a_backtest_scores_the_true_values();
        self.residuals_are_near_the_true_errors();
        self.the_true_model_passes_its_checks();
        self.the_prior_alone_is_wider();
        self.another_frequency_matches_the_data_read_so(random);

        let shocks = self.draw_shocks(random);
        self.history_and_shares_add_up(&shocks);
        self.a_later_history_adds_up_without_a_shock(&shocks);
        self.the_exogenous_series_has_its_true_impact(&shocks);
        self.responses_in_levels_undo_the_transforms(&shocks);
        self.domestic_shocks_leave_the_block_alone(&shocks);
        self.a_difference_of_dates_is_that_of_their_responses(&shocks);
    }

    /// Whether the values of a series at the end of the sample are known, and none is censored.
    fn is_known(&self, series: usize) -> bool {
        let has_gap = matches!(self.case.gap, Gap::KeptEnd | Gap::LowerFrequency);
        series != GAPPY || !(has_gap || self.bound(series).is_finite())
    }

    fn is_lower(&self, series: usize) -> bool {
        series == GAPPY && self.case.gap == Gap::LowerFrequency
    }

    /// Minus infinity if there is none.
    fn bound(&self, series: usize) -> f64 {
        let own = self.case.lower_bound().filter(|_| series == GAPPY);
        own.unwrap_or(f64::NEG_INFINITY)
    }

    /// Future shocks are symmetric, so they leave the median about where it was.
    fn the_last_trend_is_the_forecast_far_ahead(&self) {
        let trend = self.run.trend().unwrap();
        if self.case.exogenous {
            return;
        }
        let mut options = ForecastOptions::default();
        options.horizon = Some(10 * self.case.frequency.per_year().unwrap());
        options.freeze_coefficients = true;
        let forecast = self.run.forecast(&options).unwrap();
        for (series, name) in NAMES.into_iter().enumerate() {
            let all = |table, column| select(table, &[("variable", name)], column);
            let last = |table, column| all(table, column).pop().unwrap();
            let width = last(&forecast, "q95") - last(&forecast, "q16");
            assert_near(
                last(&trend, "q50"),
                last(&forecast, "q50"),
                0.15 * width,
                "the trend",
            );
            assert!(
                all(&forecast, "q05")
                    .iter()
                    .all(|low| *low >= self.bound(series))
            );
        }
    }

    fn forecast(&self, run: &Run) -> ResultTable {
        run.forecast(&ForecastOptions::default()).unwrap()
    }

    /// The median and the standard deviation that the 90% band implies, one step ahead.
    fn first_step(table: &ResultTable, name: &str) -> [f64; 2] {
        let [low, median, high] =
            ["q05", "q50", "q95"].map(|column| select(table, &[("variable", name)], column)[0]);
        [median, (high - low) / (2.0 * HALF_BAND)]
    }

    /// The tolerances allow for estimating some twenty coefficients from 200 rows.
    fn the_first_step_is_near_the_truth(&self) {
        let forecast = self.forecast(&self.run);
        assert_eq!(
            forecast.texts("date").unwrap()[0],
            self.case.date(self.case.rows).to_string()
        );
        for series in (0..3).filter(|&series| self.is_known(series)) {
            let unit = unit(self.case.transforms[series]);
            let [median, sd] = Self::first_step(&forecast, NAMES[series]);
            let mean = self.truth.means[series][self.case.rows];
            assert_near(median / unit, mean / unit, 1.6, "the median one step ahead");
            assert_near((sd / unit).ln(), 0.0, 0.5, "the log of the band's width");
        }
    }

    /// The second origin starts warm.
    fn a_backtest_scores_the_true_values(&self) {
        let last = self.case.rows - 1;
        let mut spec = BacktestSpec::new(self.case.date(last - 1).to_string());
        let model = Box::new(self.case.model().parse().unwrap());
        spec.models.push(Contender::Model("model".into(), model));
        let folder = tempfile::tempdir().unwrap();
        let source = self.truth.sample_file([1.0; 3]);
        let study = Study::backtest(
            self.registry,
            &spec,
            &source,
            &StudyOptions::new(folder.path()),
        );
        let results = study.and_then(Study::run).unwrap().unwrap();

        let origin = self.case.date(last - 1).to_string();
        for series in 0..GAPPY {
            let labels = [("origin", &*origin), ("variable", NAMES[series])];
            let unit = unit(self.case.transforms[series]);
            let [actual, median, low, high] = ["actual", "q50", "q05", "q95"].map(|column| {
                select(results.table("forecasts").unwrap(), &labels, column)[0] / unit
            });
            assert_near(
                actual,
                self.truth.values[series][last] / unit,
                1e-6,
                "the outcome",
            );
            assert_near(
                ((high - low) / (2.0 * HALF_BAND)).ln(),
                0.0,
                0.5,
                "the log of a backtest's width",
            );
            // A backtest does not know the next exogenous value.
            if !self.case.exogenous {
                assert_near(
                    median,
                    self.truth.means[series][last] / unit,
                    1.6,
                    "a backtest's median",
                );
            }
        }
    }

    /// Rounding sends a chain another way, so the tolerances are those of 300 draws.
    fn units_only_rescale(&self) {
        if !self.case.is_free_of_units() {
            return;
        }
        let is_linear =
            |transform| ["level", "difference", "second-difference"].contains(&transform);
        let factors = [0, 1, 2].map(|series| match self.case.transforms[series] {
            "log" | "log100" => 1.0,
            _ => [1e3, 1e-4, 1e6][series],
        });
        let spec = self.case.model_in_units(factors[GAPPY]).parse().unwrap();
        let fit = Fit::new(self.registry, &spec, &self.truth.sample_file(factors)).unwrap();
        let [before, after] = [&self.run, &fit.run().unwrap()].map(|run| self.forecast(run));

        for series in (0..3).filter(|&series| self.is_known(series)) {
            let factor = if is_linear(self.case.transforms[series]) {
                factors[series]
            } else {
                1.0
            };
            let [median, sd] = Self::first_step(&before, NAMES[series]);
            let rescaled = Self::first_step(&after, NAMES[series]).map(|value| value / factor);
            assert_near(rescaled[0], median, 0.5 * sd, "the median in other units");
            assert_near(
                (rescaled[1] / sd).ln(),
                0.0,
                0.35,
                "the band in other units",
            );
        }
    }

    fn a_saved_copy_forecasts_alike(&self) {
        let folder = tempfile::tempdir().unwrap();
        let copy = self
            .run
            .save(&Destination::new(folder.path()).unwrap())
            .unwrap();
        let opened = Run::open(self.registry, copy).unwrap();
        let written = String::from_utf8(opened.file("forecast.csv").unwrap()).unwrap();
        assert_eq!(self.forecast(&opened).to_csv(), written);
    }

    fn conditions_are_met(&self) {
        let mut options = ForecastOptions::default();
        options.given = Some(self.truth.scenario(2));
        options.horizon = Some(3);
        let scenario = self.run.forecast(&options).unwrap();
        for (series, name) in NAMES
            .into_iter()
            .enumerate()
            .filter(|(series, _)| !self.is_lower(*series))
        {
            let unit = unit(self.case.transforms[series]);
            let given = &self.truth.values[series][self.case.rows..][..2];
            for column in ["q05", "q95"] {
                for (found, given) in select(&scenario, &[("variable", name)], column)
                    .iter()
                    .zip(given)
                {
                    assert_near(
                        *found,
                        given.max(self.bound(series)),
                        1e-8 * unit,
                        "a condition",
                    );
                }
            }
            let sd = select(&scenario, &[("variable", name)], "sd")[2];
            assert!(sd > 0.3 * unit || self.bound(series).is_finite());
        }
    }

    /// Those of a longer horizon, of which a pool of the run with itself has each twice.
    fn tables_are_those_of_the_paths(&self) {
        let mut options = ForecastOptions::default();
        options.horizon = Some(5);
        let paths = self.run.paths(&options).unwrap().table().unwrap();
        let date = self.case.date(self.case.rows + 1).to_string();
        let mut values = select(
            &paths,
            &[("variable", NAMES[GAPPY]), ("date", &date)],
            "value",
        );
        values.sort_by(f64::total_cmp);
        let middle = [(values.len() - 1) / 2, values.len() / 2].map(|k| values[k]);
        let median = 0.5 * (middle[0] + middle[1]);

        options.horizon = Some(2);
        let mut tables = TableOptions::default();
        tables.quantiles = vec![0.5];
        tables.show = vec![NAMES[GAPPY].into()];
        let pool = Pool::new(&[self.run.clone(), self.run.clone()], &[])
            .unwrap()
            .tables(&tables)
            .unwrap();
        let unit = unit(self.case.transforms[GAPPY]);
        assert_near(
            pool.forecast(&options).unwrap().numbers("q50").unwrap()[1],
            median,
            1e-9 * unit,
            "a pool's median",
        );

        let threshold = median + 1e-7 * unit;
        let event = format!("{}<{threshold:e}", NAMES[GAPPY]).parse().unwrap();
        let chances = self.run.probabilities(&[event], &options).unwrap();
        let share =
            values.iter().filter(|value| **value < threshold).count() as f64 / values.len() as f64;
        assert_near(
            chances.numbers("probability").unwrap()[1],
            share,
            1e-12,
            "a probability",
        );
    }

    /// The difference from the baseline has the difference of the means.
    fn a_years_figure_is_met(&self) {
        let mut options = ForecastOptions::default();
        options.frequency = Some(Frequency::Annual);
        options.horizon = Some(3);
        options.drop_explosive = true;
        let free = self.run.forecast(&options).unwrap();
        let year = &free.texts("date").unwrap()[2];
        let figure = |table: &ResultTable, name, column| {
            select(table, &[("variable", name), ("date", year)], column)[0]
        };
        let names = [NAMES[1], NAMES[GAPPY]];
        let wanted = names.map(|name| figure(&free, name, "q84"));
        let text = format!(
            "date,{}\n{year},{:e},{:e}\n",
            names.join(","),
            wanted[0],
            wanted[1]
        );
        options.given = Some(Source::contents([("year".to_owned(), text.into_bytes())]));
        let scenario = self.run.forecast(&options).unwrap();
        options.minus = Some(Minus::Baseline);
        let difference = self.run.forecast(&options).unwrap();

        for (name, wanted) in names.into_iter().zip(wanted) {
            let tolerance = 1e-6 * (figure(&free, name, "sd") + wanted.abs());
            for column in ["q05", "q95"] {
                assert_near(
                    figure(&scenario, name, column),
                    wanted,
                    tolerance,
                    "a year's figure",
                );
            }
            let moved = wanted - figure(&free, name, "mean");
            assert_near(
                figure(&difference, name, "mean"),
                moved,
                tolerance,
                "a difference",
            );
        }
    }

    fn newer_data_are_taken_up(&self) {
        // A period of the lower frequency ends with the last of these rows.
        let parts = self.case.lower().parts_in(self.case.frequency).unwrap();
        let ends_period = |rows: &usize| self.case.date(*rows).period() % parts == 1 % parts;
        let rows = (self.case.rows + 1..).find(ends_period).unwrap();
        let newer = self.truth.file_to(rows);
        let mut options = ForecastOptions::default();
        options.data = Some(newer.clone());
        options.horizon = Some(1);
        let forecast = self.run.forecast(&options).unwrap();
        assert_eq!(
            forecast.texts("date").unwrap()[0],
            self.case.date(rows).to_string()
        );

        let unit = unit(self.case.transforms[1]);
        let [median, _] = Self::first_step(&forecast, NAMES[1]);
        assert_near(
            median / unit,
            self.truth.means[1][rows] / unit,
            1.6,
            "the median after newer data",
        );

        let target = format!("{}:{}", NAMES[1], self.case.date(rows - 1));
        let news = self
            .run
            .news(&newer, &target, &ReadingSpec::default())
            .unwrap();
        let released = self.truth.values[1][rows - 1];
        assert_near(
            select(&news, &[("kind", "new")], "impact")[0],
            released,
            1e-6 * unit,
            "a target that was released",
        );
    }

    /// With the whole future given, a forecast is the data. Of a series with unknown last values,
    /// that holds only for a period that no longer depends on them.
    fn another_frequency_matches_the_data_read_so(&self, random: &mut Random) {
        let frequency = pick(
            &[self.case.lower(), self.case.lower(), Frequency::Annual],
            random,
        );
        let periods = 4;
        let mut options = ForecastOptions::default();
        options.given = Some(
            self.truth
                .scenario(periods * frequency.parts_in(self.case.frequency).unwrap()),
        );
        options.horizon = Some(periods);
        options.frequency = Some(frequency);
        // Over four years of months, an explosive draw cannot meet every condition in double
        // precision.
        options.drop_explosive = true;
        options.levels = random.uniform() < 0.3;
        let table = self.run.forecast(&options).unwrap();

        let keys = format!("{}data.frequency = '{frequency}'", self.case.series_keys());
        let mut spec: Spec = keys.parse().unwrap();
        spec.data.transforms.take_if(|_| options.levels);
        let selected = spec.load_data(&self.truth.whole_file()).unwrap();
        let data = selected.data();
        for (series, name) in NAMES.into_iter().enumerate() {
            let first = match self.is_known(series) {
                true => 0,
                false
                    if options.levels
                        || self.is_lower(series)
                        || self.bound(series).is_finite() =>
                {
                    periods
                }
                false => periods - 1,
            };
            for date in &table.texts("date").unwrap()[first..periods] {
                let found = select(&table, &[("variable", name), ("date", date)], "q50")[0];
                let expected = data.column(series)[data.row_of(date).unwrap()];
                let size = expected.abs() + unit(self.case.transforms[series]);
                assert_near(found, expected, 1e-6 * size, &format!("`{name}` in {date}"));
            }
        }
    }

    /// Every scheme has a domestic shock that is called `output`.
    fn draw_shocks(&self, random: &mut Random) -> ShockOptions {
        let signs = Shock::new("output")
            .positive("output", 0..=0)
            .positive("rate", 0..=0);
        let foreign = Shock::new("world").positive("abroad", 0..=0);
        let instrument = Instrument::new(self.truth.error_file(1), "output");
        let schemes = [
            Scheme::Cholesky(Vec::new()),
            Scheme::Cholesky(vec!["rate".into()]),
            Scheme::LongRun(vec!["output".into()]),
            Scheme::MaxShare("output:8".parse().unwrap()),
            Scheme::Instrument(Box::new(instrument)),
            Scheme::Restricted(vec![signs.clone()]),
            Scheme::Restricted(vec![signs, foreign, Shock::new("policy")]),
            Scheme::Restricted(vec![
                Shock::new("output")
                    .positive("output", 0..=0)
                    .zero("rate", 1..=1),
            ]),
        ];

        let mut options = ShockOptions::default();
        options.scheme = schemes[(random.uniform() * schemes.len() as f64) as usize].clone();
        options.draws = Some(40);
        options.date = (random.uniform() < 0.5).then(|| self.case.date(150).to_string());
        options
    }

    fn history_and_shares_add_up(&self, shocks: &ShockOptions) {
        let history = self.run.history(shocks).unwrap();
        let mut options = ShareOptions::default();
        options.shocks = shocks.clone();
        options.horizon = 3;
        let shares = self.run.variance_shares(&options).unwrap();

        for (series, name) in NAMES.into_iter().enumerate() {
            let total: f64 = select(&shares, &[("response", name)], "mean").iter().sum();
            assert_near(total, 3.0, 1e-9, "the shares of three horizons");
            if series == GAPPY && self.case.gap == Gap::LowerFrequency {
                continue;
            }
            // Row 60 may be excluded, and row 102 follows a hole.
            for row in [60, 102, self.case.rows - 3] {
                let date = self.case.date(row).to_string();
                let parts = select(&history, &[("response", name), ("date", &date)], "mean");
                let size = unit(self.case.transforms[series])
                    + parts.iter().map(|part| part.abs()).sum::<f64>();
                // The parts add up to the shadow rate.
                let [sum, value] = [parts.iter().sum(), self.truth.values[series][row]]
                    .map(|value| value.max(self.bound(series)));
                assert_near(sum, value, 1e-7 * size, "history");
            }
        }
    }

    fn responses(&self, shocks: &ShockOptions, levels: bool) -> ResultTable {
        let mut options = ResponseOptions::default();
        options.shocks = shocks.clone();
        options.only = vec!["output".into()];
        options.horizon = HORIZON;
        options.levels = levels;
        self.run.responses(&options).unwrap()
    }

    fn responses_in_levels_undo_the_transforms(&self, shocks: &ShockOptions) {
        let [fitted, levels] = [false, true].map(|levels| self.responses(shocks, levels));
        let per_year = self.case.frequency.per_year().unwrap();
        for (series, name) in NAMES.into_iter().enumerate() {
            let transform = self.case.transforms[series];
            let mut responses = select(&fitted, &[("response", name)], "mean");
            let is_per_period = ["difference", "log-difference"].contains(&transform);
            if series == GAPPY && self.case.gap == Gap::LowerFrequency && is_per_period {
                let parts = self.case.lower().parts_in(self.case.frequency).unwrap();
                responses
                    .iter_mut()
                    .for_each(|value| *value /= parts as f64);
            }

            let moved = raw(transform, per_year, &responses);
            let still = raw(transform, per_year, &[0.0; HORIZON + 1]);
            let found = select(&levels, &[("response", name)], "mean");
            for (step, found) in found.into_iter().enumerate() {
                let expected = match transform {
                    "level" | "difference" | "second-difference" => moved[step] - still[step],
                    _ => 100.0 * (moved[step] / still[step]).ln(),
                };
                // `change-in-growth` is linear only to the first order.
                assert_near(
                    found,
                    expected,
                    1e-9 + 1e-3 * expected.abs(),
                    "a level's response",
                );
            }
        }
    }

    /// A restricted shock is identified at one date only, so it is compared with that date.
    fn a_difference_of_dates_is_that_of_their_responses(&self, shocks: &ShockOptions) {
        let mut options = ResponseOptions::default();
        options.shocks = shocks.clone();
        options.only = vec!["output".into()];
        options.horizon = 2;
        let [own, mut other] = [150, 80].map(|row| Some(self.case.date(row).to_string()));
        if matches!(shocks.scheme, Scheme::Restricted(_)) {
            other.clone_from(&own);
        }
        let mut means = |date: &Option<String>, minus_date: &Option<String>, across_dates| {
            options.shocks.date.clone_from(date);
            options.minus_date.clone_from(minus_date);
            options.across_dates = across_dates;
            self.run.responses(&options).unwrap()
        };
        let tables = [(&own, &None), (&other, &None), (&own, &other)];
        let [one, another, difference] = tables.map(|(date, minus)| means(date, minus, None));
        let across = means(&own, &None, Some(2));

        for (series, name) in NAMES.into_iter().enumerate() {
            let last = |table| select(table, &[("response", name)], "mean")[2];
            let tolerance = 1e-7 * unit(self.case.transforms[series]);
            assert_near(
                last(&difference),
                last(&one) - last(&another),
                tolerance,
                "a difference of dates",
            );
            let labels = [("response", name), ("date", own.as_deref().unwrap())];
            assert_near(
                select(&across, &labels, "mean")[0],
                last(&one),
                tolerance,
                "a response across dates",
            );
        }
    }

    fn domestic_shocks_leave_the_block_alone(&self, shocks: &ShockOptions) {
        if !self.case.block {
            return;
        }
        let labels = [("shock", "output"), ("response", "abroad")];
        for table in [
            self.responses(shocks, false),
            self.run.history(shocks).unwrap(),
        ] {
            for column in ["mean", "sd"] {
                for value in select(&table, &labels, column) {
                    assert_near(
                        value,
                        0.0,
                        1e-12 * unit(self.case.transforms[0]),
                        "the block's response",
                    );
                }
            }
        }
    }
}
