//! What must hold of the residuals, the checks, the prior alone and the exogenous series of any fit.

use super::case::{GAPPY, NAMES};
use super::invariants::{Fitted, assert_near, select};
use super::truth::unit;
use bvar_run::prelude::*;
use bvar_run::{CheckOptions, HistoryOptions};

impl Fitted<'_> {
    pub fn residuals_are_near_the_true_errors(&self) {
        let table = self.run.residuals().unwrap();
        for series in 0..GAPPY {
            let unit = unit(self.case.transforms[series]);
            let [actual, fitted, standardised] = ["actual", "fitted", "standardised"]
                .map(|column| select(&table, &[("variable", NAMES[series])], column));
            let dates = &table.texts("date").unwrap()[..actual.len()];
            let first =
                (0..self.case.rows).position(|row| self.case.date(row).to_string() == dates[0]);

            let mut gaps = 0.0;
            for (k, row) in (first.unwrap()..).take(actual.len()).enumerate() {
                assert_near(
                    actual[k] / unit,
                    self.truth.values[series][row] / unit,
                    1e-5,
                    "actual",
                );
                gaps += ((fitted[k] - self.truth.means[series][row]) / unit).powi(2);
            }
            let rows = actual.len() as f64;
            assert_near(
                (gaps / rows).sqrt(),
                0.0,
                0.7,
                "the distance from the true fit",
            );
            let squares: f64 = standardised.iter().map(|value| value * value).sum();
            assert_near(
                (squares / rows).ln(),
                0.0,
                0.5,
                "the log variance of the standardised",
            );
        }
    }

    /// Of twelve p-values, one may be small by chance.
    pub fn the_true_model_passes_its_checks(&self) {
        let table = self.run.check(&CheckOptions::default()).unwrap();
        let values = table.numbers("p").unwrap();
        assert!(values.len() == 12 && values.iter().all(|p| *p > 0.0 && *p <= 1.0));
        let failed = values.iter().filter(|p| **p < 0.01).count();
        assert!(failed <= 1, "{}", table.to_csv());
    }

    pub fn the_prior_alone_is_wider(&self) {
        let spec = format!("prior_only = true\n{}", self.case.model());
        let source = self.truth.sample_file([1.0; 3]);
        let prior = match Fit::new(self.registry, &spec.parse().unwrap(), &source) {
            Ok(fit) => fit.run().unwrap(),
            Err(refusal) => {
                return assert!(refusal.to_string().contains("is improper"), "{refusal}");
            }
        };
        let width = |run: &Run| {
            let forecast = run.forecast(&ForecastOptions::default()).unwrap();
            let [low, high] = ["q05", "q95"].map(|column| forecast.numbers(column).unwrap()[7]);
            high - low
        };
        assert!(width(&prior) > 0.8 * width(&self.run));
        assert!(prior.notices()[0].text().contains("the prior alone"));
    }

    pub fn a_later_history_adds_up_without_a_shock(&self, shocks: &ShockOptions) {
        let mut options = HistoryOptions::default();
        options.shocks = shocks.clone();
        options.from = Some(self.case.date(140).to_string());
        let parts = self.run.history_with(&options).unwrap();
        let shock = &parts.texts("shock").unwrap()[0];
        options.without = vec![shock.clone()];
        let without = self.run.history_with(&options).unwrap();

        for series in 0..GAPPY {
            let (unit, labels) = (
                unit(self.case.transforms[series]),
                [("response", NAMES[series])],
            );
            let own = select(&parts, &[labels[0], ("shock", shock)], "mean");
            let all = select(&parts, &labels, "mean");
            for (step, left) in select(&without, &labels, "mean").iter().enumerate() {
                let components = || all[step..].iter().step_by(own.len());
                let size = unit + components().map(|part| part.abs()).sum::<f64>();
                let value = self.truth.values[series][140 + step];
                assert_near(components().sum(), value, 1e-6 * size, "a later history");
                assert_near(
                    left + own[step],
                    value,
                    1e-6 * size,
                    "the data without a shock",
                );
            }
        }
    }

    /// Oil adds 3 to each equation.
    pub fn the_exogenous_series_has_its_true_impact(&self, shocks: &ShockOptions) {
        if !self.case.exogenous {
            return;
        }
        let mut options = ResponseOptions::default();
        options.shocks = shocks.clone();
        options.only = vec!["oil".into()];
        let table = self.run.responses(&options).unwrap();
        for series in 0..GAPPY {
            let found = select(&table, &[("response", NAMES[series])], "q50")[0];
            assert_near(
                found / unit(self.case.transforms[series]),
                3.0,
                0.5,
                "the impact of oil",
            );
        }
    }
}
