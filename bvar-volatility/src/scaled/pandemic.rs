//! A burst of volatility from a known date on.

use super::path;
use crate::homoskedastic::Homoskedastic;
use bvar_core::distributions::Hyperprior;
use bvar_core::draws::ErrorProperties;
use bvar_core::kernels::Panel;
use bvar_core::model::Earlier;
use bvar_core::model::{Form, RowScales, ScaledCovariance, SimulateLikelihood};
use bvar_core::{
    Date, Design, Draw, Error, Frequency, Likelihood, Precision, Random, Recorder, Result, Scales,
    Volatility,
};
use faer::MatMut;

const NAMES: [&str; 4] = ["factor_0", "factor_1", "factor_2", "decay"];
const DECAY: usize = 3;
const LARGEST_FACTOR: f64 = 500.0;
/// The beta distribution with mode 0.8 and standard deviation 0.2.
const DECAY_SHAPES: [f64; 2] = [3.035_685_45, 1.508_921_36];

/// Σₜ = k²ₜΣ, with k = 1 before a date, then k₀, k₁ and k₂, and 1 + (k₂ − 1)ρ^(j − 2) at j ≥ 3
/// periods after it (Lenza and Primiceri 2022). Σ belongs to a conjugate prior.
///
/// `factor_0` to `factor_2` are Pareto(1, 1) up to 500, and `decay` ρ is beta with mode 0.8 and
/// standard deviation 0.2. A sample that ends before the date knows nothing of it, and has k = 1
/// throughout.
#[derive(Clone, Debug, Default)]
pub struct Pandemic {
    first: Homoskedastic,
    start: Option<String>,
    fixed: [Option<f64>; 4],
    decay_shapes: Option<[f64; 2]>,
}

impl Pandemic {
    /// The model that starts in the period of March 2020.
    pub fn new() -> Self {
        Self::default()
    }

    /// Where the first Σ, diag(s²), comes from.
    pub fn scales(self, scales: Scales) -> Self {
        Self {
            first: Homoskedastic::new().scales(scales),
            ..self
        }
    }

    /// The date of k₀, as a model file would write it.
    pub fn from(self, date: impl Into<String>) -> Self {
        Self {
            start: Some(date.into()),
            ..self
        }
    }

    /// Fixes k₀, k₁ and k₂, at values from 1 to 500.
    pub fn factors(mut self, factors: [f64; 3]) -> Self {
        self.fixed[..DECAY].copy_from_slice(&factors.map(Some));
        self
    }

    /// Fixes ρ, at a value from 0 to 1.
    pub fn decay(mut self, decay: f64) -> Self {
        self.fixed[DECAY] = Some(decay);
        self
    }

    /// Makes ρ beta with mean a/(a + b).
    pub fn decay_prior(mut self, a: f64, b: f64) -> Self {
        self.decay_shapes = Some([a, b]);
        self
    }

    fn start_date(&self, design: &Design) -> Result<Date> {
        match (&self.start, design.data().frequency()) {
            (Some(text), frequency) => Date::parse(text, frequency)
                .map_err(|error| Error::setting("start", format!("must be one date: {error}"))),
            (None, Frequency::Undated) => Err(Error::setting(
                "start",
                "is needed for data without dates; give the number of a row",
            )),
            (None, frequency) => Ok(Date::new(Frequency::Monthly, 2020, 3).within(frequency)),
        }
    }
}

/// k, so many periods after the start.
fn factor(values: &[f64; 4], age: Option<usize>) -> f64 {
    match age {
        None => 1.0,
        Some(age @ ..DECAY) => values[age],
        Some(age) => 1.0 + (values[2] - 1.0) * values[DECAY].powf((age - 2) as f64),
    }
}

/// The four parameters, and the path that they give.
#[derive(Clone, Debug)]
pub struct PandemicState {
    start: Date,
    /// The periods since the start, for each period.
    ages: Vec<Option<usize>>,
    values: [f64; 4],
    decay_shapes: [f64; 2],
    /// The position of each free value, and the logit of ρ or of ln k over its bound.
    coordinates: Vec<(usize, f64)>,
    path: Vec<f64>,
    row_periods: Vec<usize>,
}

impl PandemicState {
    fn has_begun(&self) -> bool {
        self.ages.last().is_some_and(Option::is_some)
    }

    /// Computes what follows from the coordinates, and returns their log prior density.
    fn refresh(&mut self) -> f64 {
        let mut log_density = 0.0;
        for &(k, coordinate) in &self.coordinates {
            let [log_share, log_rest] = [-coordinate, coordinate].map(|x| -x.exp().ln_1p());
            if k == DECAY {
                self.values[k] = log_share.exp();
                log_density += self.decay_shapes[0] * log_share + self.decay_shapes[1] * log_rest;
            } else {
                self.values[k] = LARGEST_FACTOR.powf(log_share.exp());
                log_density += log_share + log_rest - self.values[k].ln();
            }
        }
        for (value, &age) in self.path.iter_mut().zip(&self.ages) {
            *value = 2.0 * factor(&self.values, age).ln();
        }
        log_density
    }
}

impl RowScales for PandemicState {
    fn log_variances(&self) -> &[f64] {
        &self.path
    }

    fn push_coordinates(&self, out: &mut Vec<f64>) {
        out.extend(self.coordinates.iter().map(|(_, coordinate)| coordinate));
    }

    fn set_coordinates(&mut self, coordinates: &[f64]) -> f64 {
        self.coordinates
            .iter_mut()
            .zip(coordinates)
            .for_each(|(own, &new)| own.1 = new);
        self.refresh()
    }

    fn parameters(&self) -> Option<Vec<(&'static str, f64)>> {
        Some(
            self.coordinates
                .iter()
                .map(|&(k, _)| (NAMES[k], self.values[k]))
                .collect(),
        )
    }
}

impl ScaledCovariance for Pandemic {
    fn scales<'a>(&self, state: &'a mut PandemicState) -> &'a mut dyn RowScales {
        state
    }
}

impl Likelihood for Pandemic {
    type State = PandemicState;

    fn form(&self) -> Form {
        Form::Reduced
    }

    fn start(&self, design: &Design, precision: &mut Precision) -> Result<PandemicState> {
        for &factor in self.fixed[..DECAY].iter().flatten() {
            Error::require_within("factors", factor, 1.0..=LARGEST_FACTOR)?;
        }
        Error::require_within(NAMES[DECAY], self.fixed[DECAY].unwrap_or(0.0), 0.0..=1.0)?;
        let decay_shapes = self.decay_shapes.unwrap_or(DECAY_SHAPES);
        for shape in decay_shapes {
            Error::require_within("decay_prior", shape, 0.1..=1e4)?;
        }
        let start = self.start_date(design)?;
        if start <= design.date(0) {
            return Err(Error::setting(
                "start",
                format!(
                    "is {start}, which leaves no ordinary period to compare with; use earlier \
                     data, or `common` volatility"
                ),
            ));
        }

        let has_begun = start < design.date(design.periods());
        let free = (0..NAMES.len()).filter(|&k| has_begun && self.fixed[k].is_none());
        let mut state = PandemicState {
            start,
            ages: (0..design.periods())
                .map(|period| design.date(period).since(start))
                .collect(),
            values: self.fixed.map(|value| value.unwrap_or(1.0)),
            decay_shapes,
            coordinates: free
                .map(|k| (k, if k == DECAY { 0.7 } else { -1.5 }))
                .collect(),
            path: vec![0.0; design.periods()],
            row_periods: design.row_periods().to_vec(),
        };
        state.refresh();
        self.first.start(design, precision)?;
        precision.scale_variances(&state.row_periods, &state.path);
        Ok(state)
    }

    /// The conjugate block draws all four.
    fn update(
        &self,
        _: &mut PandemicState,
        _: &Panel,
        _: &mut Precision,
        _: &mut Random,
    ) -> Result<()> {
        Ok(())
    }

    fn notes(&self, state: &PandemicState) -> Vec<String> {
        vec![if state.has_begun() {
            format!("the errors are larger from {} on", state.start)
        } else {
            format!(
                "the sample ends before {}, so the volatility is constant",
                state.start
            )
        }]
    }

    fn draw_from_prior(
        &self,
        state: &mut Self::State,
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        self.simulate(state, precision, random)
    }

    fn record(&self, state: &PandemicState, recorder: &mut Recorder<'_>) {
        for k in (0..NAMES.len()).filter(|_| state.has_begun()) {
            recorder.scalar(NAMES[k], state.values[k]);
            recorder.set_sampled(NAMES[k], self.fixed[k].is_none());
        }
        let [a, b] = state.decay_shapes;
        recorder.set_hyperprior(NAMES[DECAY], Hyperprior::beta(a, b));
        path::record(&state.path, recorder);
    }

    /// The parameters are proposed independently of their current values, so they need no start.
    fn warm_start(
        &self,
        _: &mut Self::State,
        _: &mut Precision,
        _: Earlier<'_, Self::State>,
    ) -> bool {
        true
    }
}

impl Volatility for Pandemic {
    fn properties(&self) -> ErrorProperties {
        path::properties().parametric()
    }

    fn scales_at(&self, draw: &Draw<'_>, period: usize, scales: &mut [f64]) -> Result<()> {
        path::scales_at(draw, period, scales)
    }

    fn simulate_scales(
        &self,
        draw: &Draw<'_>,
        scales: MatMut<'_, f64>,
        _: &mut Random,
    ) -> Result<()> {
        let design = draw.design();
        let Some(age) = design
            .date(design.periods() - 1)
            .since(self.start_date(design)?)
        else {
            return Ok(());
        };
        let mut values = [0.0; 4];
        for (value, name) in values.iter_mut().zip(NAMES) {
            *value = draw.values(name)?[0];
        }
        for (ahead, mut step) in (1..).zip(scales.col_iter_mut()) {
            step.fill(factor(&values, Some(age + ahead)) / factor(&values, Some(age)));
        }
        Ok(())
    }
}

impl SimulateLikelihood for Pandemic {
    fn simulate(
        &self,
        state: &mut PandemicState,
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        for (k, coordinate) in &mut state.coordinates {
            *coordinate = if *k == DECAY {
                random.log_gamma(state.decay_shapes[0]) - random.log_gamma(state.decay_shapes[1])
            } else {
                let factor = 1.0 / (1.0 - random.uniform() * (1.0 - 1.0 / LARGEST_FACTOR));
                (factor.ln() / (LARGEST_FACTOR / factor).ln()).ln()
            };
        }
        state.refresh();
        precision.scale_variances(&state.row_periods, &state.path);
        Ok(())
    }
}
