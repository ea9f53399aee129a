//! One combination of features, and its model file.

use bvar_run::bvar_core::{Date, Frequency};
use bvar_run::prelude::*;

pub const NAMES: [&str; 3] = ["abroad", "output", "rate"];
/// The series that has the gaps.
pub const GAPPY: usize = 2;

/// These need a matrix or a file that suits the regressors.
const NOT_DRAWN: [&str; 2] = ["normal-inverse-wishart", "model-based"];
/// By their definition, the results of these depend on the units.
const WITH_UNITS: [&str; 6] = [
    "normal-gamma",
    "horseshoe",
    "dirichlet-laplace",
    "lasso",
    "t",
    "shrinkage",
];
/// The first three leave a series near the size of its shocks, and the first five suit a gap.
const TRANSFORMS: [&str; 10] = [
    "level",
    "growth",
    "difference",
    "log-difference",
    "log100",
    "log",
    "year-on-year",
    "second-difference",
    "second-log-difference",
    "change-in-growth",
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Gap {
    None,
    Hole,
    /// The last two values are missing, and their rows are trimmed.
    TrimmedEnd,
    /// The last two values are missing, and are estimated.
    KeptEnd,
    LowerFrequency,
}

#[derive(Clone, Debug)]
pub struct Case {
    pub seed: u64,
    pub frequency: Frequency,
    /// The rows up to the end of the sample.
    pub rows: usize,
    pub transforms: [&'static str; 3],
    pub aggregations: [&'static str; 3],
    pub gap: Gap,
    pub lags: usize,
    pub trend: bool,
    pub seasonal: bool,
    pub exogenous: bool,
    /// Whether the exogenous series, if there is one, acts for two periods, and has four lags.
    pub has_exogenous_lags: bool,
    /// Whether `minnesota` has the prior for the long run.
    pub has_long_run: bool,
    pub excludes: bool,
    pub block: bool,
    pub univariate: bool,
    pub steady_states: bool,
    pub prior: &'static str,
    pub volatility: &'static str,
    pub reduced: bool,
    pub drift: &'static str,
    pub chooses_order: bool,
    /// Whether the last series has a [lower bound](Self::lower_bound), if it can.
    pub is_bounded: bool,
}

pub fn pick<T: Copy>(choices: &[T], random: &mut Random) -> T {
    choices[(random.uniform() * choices.len() as f64) as usize]
}

impl Case {
    pub fn draw(registry: &Registry, random: &mut Random) -> Self {
        let mut priors = registry.priors();
        priors.retain(|prior| !NOT_DRAWN.contains(prior));
        let prior = pick(&priors, random);
        let gaps = [
            Gap::None,
            Gap::None,
            Gap::Hole,
            Gap::TrimmedEnd,
            Gap::KeptEnd,
            Gap::LowerFrequency,
        ];
        let gap = pick(&gaps, random);
        let transforms = [0, 1, 2].map(|series| match series {
            GAPPY if random.uniform() < 0.3 => "level",
            _ if WITH_UNITS.contains(&prior) => pick(&TRANSFORMS[..3], random),
            GAPPY if gap != Gap::None => pick(&TRANSFORMS[..5], random),
            _ => pick(&TRANSFORMS, random),
        });

        let mut chance = |probability: f64| random.uniform() < probability;
        Self {
            trend: chance(0.3),
            seasonal: chance(0.3),
            exogenous: chance(0.3),
            excludes: chance(0.2),
            block: chance(0.3),
            steady_states: chance(0.15),
            reduced: chance(0.2),
            seed: (random.uniform() * 1e9) as u64,
            frequency: pick(&[Frequency::Quarterly, Frequency::Monthly], random),
            rows: 200 + (random.uniform() * 12.0) as usize,
            transforms,
            aggregations: [(); 3].map(|()| pick(&["average", "sum", "end"], random)),
            gap,
            lags: pick(&[1, 2, 3], random),
            prior,
            volatility: pick(&registry.volatilities(), random),
            univariate: random.uniform() < 0.2,
            drift: pick(&["none", "none", "intercepts", "all"], random),
            chooses_order: random.uniform() < 0.5,
            is_bounded: random.uniform() < 0.7,
            has_exogenous_lags: random.uniform() < 0.6,
            has_long_run: random.uniform() < 0.5,
        }
    }

    /// It censors about a tenth of the values.
    pub fn lower_bound(&self) -> Option<f64> {
        let can = self.transforms[GAPPY] == "level" && self.gap != Gap::LowerFrequency;
        (self.is_bounded && can).then_some(0.5)
    }

    pub fn is_free_of_units(&self) -> bool {
        !WITH_UNITS.contains(&self.prior)
    }

    /// The date of a row.
    pub fn date(&self, row: usize) -> Date {
        Date::new(self.frequency, 2005, 1).after(row)
    }

    /// The next frequency down.
    pub fn lower(&self) -> Frequency {
        match self.frequency {
            Frequency::Monthly => Frequency::Quarterly,
            _ => Frequency::Annual,
        }
    }

    /// The keys of `[data]` that say how each series is transformed and aggregated.
    pub fn series_keys(&self) -> String {
        let keys = |series: usize| {
            format!(
                "data.transforms.{0} = '{1}'\ndata.aggregation.{0} = '{2}'\n",
                NAMES[series], self.transforms[series], self.aggregations[series]
            )
        };
        format!("data.columns = {NAMES:?}\n") + &[0, 1, 2].map(keys).concat()
    }

    pub fn model(&self) -> String {
        self.model_in_units(1.0)
    }

    /// For data whose last series is multiplied by a factor.
    pub fn model_in_units(&self, factor: f64) -> String {
        let Self {
            lags,
            trend,
            seasonal,
            prior,
            volatility,
            drift,
            seed,
            ..
        } = self;
        let always = format!(
            "lags = {lags}\ntrend = {trend}\nseasonal = {seasonal}\nprior.kind = '{prior}'\n\
             volatility.kind = '{volatility}'\n\
             sampler = {{ draws = 300, burn = 300, chains = 1, seed = {seed} }}\n"
        );
        let keeps_end = matches!(self.gap, Gap::KeptEnd | Gap::LowerFrequency);
        let trains = [prior, volatility].contains(&&"primiceri");
        let sometimes = [
            (
                (*prior, *drift) != ("primiceri", "none"),
                &*format!("drift = '{drift}'\n"),
            ),
            (self.exogenous, "exogenous = 'oil'\n"),
            (
                self.exogenous && self.has_exogenous_lags,
                "exogenous_lags = 4\n",
            ),
            (
                *prior == "minnesota" && self.has_long_run,
                "prior.long_run = [[0, 2, 0]]\n",
            ),
            (self.excludes, &*format!("exclude = '{}'\n", self.date(60))),
            (self.block, "block_exogenous = 'abroad'\n"),
            (self.univariate, "univariate = true\n"),
            (self.steady_states, "steady_state = {}\n"),
            (self.reduced, "form = 'reduced'\n"),
            (trains, "training_rows = 48\n"),
            (self.chooses_order, "equation_order = 'auto'\n"),
            (keeps_end, "data.ragged = 'keep'\n"),
        ];
        let chosen = sometimes.iter().filter(|(is_on, _)| *is_on);
        let bound = |bound: f64| format!("lower_bound.{} = {:e}\n", NAMES[GAPPY], factor * bound);
        always
            + &self.lower_bound().map(bound).unwrap_or_default()
            + &chosen.map(|(_, line)| *line).collect::<String>()
            + &self.series_keys()
    }
}
