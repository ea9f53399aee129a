//! The Diebold–Mariano test.

use special::Beta;

/// A gain over the benchmark, with the test of whether it could be chance.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Comparison {
    /// In percent for RMSFE and CRPS, and 100 times the difference for ALPL. Positive is better.
    pub gain: f64,
    /// The statistic of Diebold and Mariano (1995) with the correction of Harvey, Leybourne and
    /// Newbold (1997). NaN if the two do not differ or there are too few origins.
    pub statistic: f64,
    /// Its two-sided p-value.
    pub p_value: f64,
}

impl Comparison {
    /// `advantages` are the benchmark's losses less the model's, origin by origin.
    pub(super) fn new(gain: f64, advantages: &[f64], horizon: usize) -> Self {
        let count = advantages.len() as f64;
        let h = horizon as f64;
        let mean = advantages.iter().sum::<f64>() / count;
        let covariance = |lag: usize| {
            advantages
                .iter()
                .zip(advantages.iter().skip(lag))
                .map(|(a, b)| (a - mean) * (b - mean))
                .sum::<f64>()
                / count
        };
        let long_run = |taper: f64| {
            covariance(0)
                + 2.0
                    * (1..horizon)
                        .map(|lag| (1.0 - taper * lag as f64 / h) * covariance(lag))
                        .sum::<f64>()
        };
        // The plain sum can be negative; Bartlett's weights cannot.
        let variance = if long_run(0.0) > 0.0 {
            long_run(0.0)
        } else {
            long_run(1.0)
        };
        let statistic = mean * ((count + 1.0 - 2.0 * h + h * (h - 1.0) / count) / variance).sqrt();
        if !statistic.is_finite() || count <= h {
            return Self {
                gain,
                statistic: f64::NAN,
                p_value: f64::NAN,
            };
        }
        let half = 0.5 * (count - 1.0);
        Self {
            gain,
            statistic,
            p_value: (half / (half + 0.5 * statistic * statistic)).inc_beta(
                half,
                0.5,
                half.ln_beta(0.5),
            ),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use approx::assert_relative_eq;

    /// One step ahead the corrected statistic is Student's t, and with three values its
    /// distribution is algebraic.
    #[test]
    fn one_step_ahead_is_a_t_test() {
        let found = Comparison::new(0.0, &[1.0, 2.0, 6.0], 1);
        let t = 3.0 / (7.0_f64 / 3.0).sqrt();
        assert_relative_eq!(found.statistic, t, epsilon = 1e-12);
        assert_relative_eq!(
            found.p_value,
            1.0 - t / (2.0 + t * t).sqrt(),
            epsilon = 1e-12
        );
    }

    #[test]
    fn overlapping_errors_keep_the_size_of_the_test() {
        let mut random = bvar_core::Random::new(1);
        let rejects = |_: &usize| {
            let shocks: Vec<f64> = (0..103).map(|_| random.normal()).collect();
            Comparison::new(
                0.0,
                &shocks
                    .windows(4)
                    .map(|window| window.iter().sum())
                    .collect::<Vec<_>>(),
                4,
            )
            .p_value
                < 0.05
        };
        assert!((160..300).contains(&(0..4000).filter(rejects).count()));
    }
}
