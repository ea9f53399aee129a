//! What a registered prior reads.

use super::adaptation::Adaptation;
use super::any_likelihood::AnyLikelihood;
use super::structure::Structure;
use super::volatilities::{Volatilities, VolatilitySettings};
use crate::error::{Error, Result, Within};
use crate::model::source::Source;
use crate::model::spec::values::{Means, ScaleSource};
use crate::model::spec::{DataSpec, Homes, Keys, Kind, Lags, Spec};
use crate::notice::Notice;
use bvar_core::draws::ErrorProperties;
use bvar_core::faer::Mat;
use bvar_core::model::Form;
use bvar_core::{Dataset, Likelihood, Scales, Volatility};
use bvar_priors::OwnLagMean;
use bvar_volatility::{Homoskedastic, ReducedForm};
use serde::Serialize;
use std::path::PathBuf;
use toml::Table;

/// What the function given to [`Registry::prior`](crate::Registry::prior) may ask.
///
/// Ask for the prior's keys first: the errors take their scales from it.
pub struct PriorSettings<'a> {
    spec: &'a Spec,
    volatilities: &'a Volatilities,
    prior: Keys,
    volatility: Keys,
    /// Only `method`.
    sampler: Keys,
    scales: Option<Scales>,
    chosen: Chosen,
    allows_left_out: bool,
    /// Whether a recipe has taken over the steady states and the block.
    has_structure: bool,
    /// Whether the prior asks for drift and an order from the data as its defaults.
    is_adaptive: bool,
    /// Set once a recipe that can let the intercepts drift has asked.
    adaptation: Option<Adaptation>,
    /// Whether the order of the equations may matter.
    may_be_recursive: bool,
    /// False when the prior is read only to learn its keys.
    opens_files: bool,
}

/// What the reading of a prior's keys found, for the run's record.
#[derive(Default)]
pub struct Chosen {
    pub prior: &'static str,
    /// Empty until the errors are taken.
    pub volatility: &'static str,
    pub errors: ErrorProperties,
    pub own_lag_mean: Option<OwnLagMean>,
    /// Data from other files that are part of the prior.
    pub datasets: Vec<Dataset>,
    pub notices: Vec<Notice>,
    /// Whether the order of the equations is chosen from the data.
    pub chooses_order: bool,
    pub has_drifting_slopes: bool,
    /// For a prior that comes from a regression, the rows of that by default.
    pub training_rows: Option<usize>,
}

impl PriorSettings<'_> {
    /// The `[prior]` section.
    pub fn keys(&mut self) -> &mut Keys {
        &mut self.prior
    }

    /// The key `own_lag_mean`, with a default such as `"auto"` or `0`.
    pub fn own_lag_mean(&mut self, default: impl Serialize) -> Result<OwnLagMean> {
        let Means(means) = self.prior.or("own_lag_mean", default)?;
        Ok(self.chosen.own_lag_mean.insert(means).clone())
    }

    /// The key `scales`, with a default such as `"autoregression"`.
    pub fn scales(&mut self, default: &str) -> Result<Scales> {
        let ScaleSource(scales) = self.prior.or("scales", default)?;
        if scales == Scales::TrainingSample && self.spec.training_rows.unwrap_or(0) == 0 {
            return Err(Error::specification(
                "scales from a training sample need its length; set `training_rows` at the top of \
                 the file",
            ));
        }
        Ok(self.scales.insert(scales).clone())
    }

    /// Says that the prior comes from a
    /// [regression on a training sample](bvar_core::distributions::NormalInverseWishart::of_training_sample).
    /// The key `training_rows` then has this default, and counts the rows after the initial lags.
    pub fn train_on_rows(&mut self, default: usize) -> Result<()> {
        if self.spec.lags == Some(Lags::Auto) {
            return Err(Error::specification(format!(
                "under the prior `{}` the lags decide where the sample starts, so they cannot be \
                 compared; give their number, such as `lags = 2`",
                self.chosen.prior
            )));
        }
        self.chosen.training_rows = Some(default);
        Ok(())
    }

    /// The series in the file that a key names. A study notices when they change.
    pub fn dataset(&mut self, key: &'static str) -> Result<Dataset> {
        if !self.opens_files {
            self.prior.optional::<PathBuf>(key)?;
            return Ok(Dataset::unnamed(Mat::from_fn(2, 1, |row, _| row as f64))?);
        }

        let folder = self
            .spec
            .origin
            .file
            .clone()
            .unwrap_or_default()
            .with_file_name("");
        let source = Source::file(folder.join(self.prior.required::<PathBuf>(key)?));
        let selected = DataSpec::default()
            .load_complete(&source)
            .within(format!("`{key}`"))?;

        let notes = selected
            .notes()
            .iter()
            .map(|text| Notice::note(format!("in the {key}, {text}")));
        self.chosen.notices.extend(notes);
        self.chosen.datasets.push(selected.data().clone());
        Ok(selected.data().clone())
    }

    /// Says that the prior does not count coefficients that are [left
    /// out](bvar_core::model::Equation::leave_out). Only then does
    /// [`Recipe::gaussian`](crate::Recipe::gaussian) accept `steady_state`, `block_exogenous`
    /// and `univariate`.
    pub fn allow_left_out(&mut self) {
        self.allows_left_out = true;
    }

    /// Says that the prior is on recursive equations although its errors are not, so that
    /// `equation_order` applies. It must then know series only by their names.
    pub fn allow_equation_order(&mut self) {
        self.may_be_recursive = true;
    }

    /// Says that all coefficients drift under this prior, by as much as one of its keys sets.
    ///
    /// # Errors
    /// If the model has `drift` or `drift_scale`, which could change nothing.
    pub fn drift_by_key(&self, key: &str) -> Result<()> {
        let given = [
            ("drift", self.spec.drift.is_some()),
            ("drift_scale", self.spec.drift_scale.is_some()),
        ];
        match given.iter().find(|(_, is_given)| *is_given) {
            Some((name, _)) => Err(Error::specification(format!(
                "under the prior `{}` all coefficients drift, by as much as `{key}` in [prior] \
                 sets; remove `{name} = …`",
                self.chosen.prior
            ))),
            None => Ok(()),
        }
    }

    /// Gives [`Recipe::gaussian`](crate::Recipe::gaussian) the defaults that forecast best, unless
    /// the model file names a `volatility` or a `form`: drifting intercepts, an order chosen from
    /// the data, and [volatility that moves faster](VolatilitySettings::is_adaptive). The prior must
    /// then know series only by their names.
    pub fn adapt_by_default(&mut self) {
        self.is_adaptive = self.spec.leaves_errors_open();
    }

    /// The key `method` under `[sampler]`; by default the first of `methods`.
    pub fn method(&mut self, methods: &[&'static str]) -> Result<&'static str> {
        self.sampler.choice("method", methods)
    }

    /// The `kind` under `[volatility]`, for a prior that takes any.
    pub fn volatility(&mut self) -> Result<&'static str> {
        Ok(self.volatilities.chosen_in(&mut self.volatility)?.0)
    }

    /// Makes a registered kind the default of `[volatility]` for this prior. Call it before
    /// anything that reads the errors.
    pub fn default_volatility(&mut self, kind: &str) -> Result<()> {
        self.volatility.or::<String>("kind", kind).map(drop)
    }

    /// What the errors that `[volatility]` describes declare, so that a prior can suit its defaults
    /// to them.
    pub fn error_properties(&mut self) -> Result<ErrorProperties> {
        let kind = self.volatility()?;
        let properties = self.volatilities.properties(&self.volatility)?;
        let note = Notice::note(format!(
            "`{kind}` volatility declares no properties, so the prior has the defaults that suit \
             light tails"
        ));
        if properties == ErrorProperties::new() && !self.chosen.notices.contains(&note) {
            self.chosen.notices.push(note);
        }
        Ok(properties)
    }

    /// Whether `[volatility]` names errors whose variance changes. A prior that covers Σ is
    /// homoskedastic unless it does.
    pub fn is_heteroskedastic(&mut self) -> Result<bool> {
        let is_named = self.volatility.has("kind");
        Ok(is_named
            && !self
                .volatilities
                .properties(&self.volatility)?
                .is_constant())
    }

    /// Whether the model has steady states, whose block changes the data in every sweep.
    pub fn has_steady_states(&self) -> bool {
        self.spec.steady_state.is_some()
    }

    /// The errors that `[volatility]` describes, for [`Recipe::new`](crate::Recipe::new).
    pub fn likelihood(&mut self) -> Result<impl Likelihood + use<>> {
        self.may_be_recursive = true;
        let shocks = self.read_volatility()?;
        if shocks.is_scaled() {
            return Err(Error::specification(format!(
                "`{}` volatility goes with a conjugate prior, and `{}` is none; use the prior \
                 `minnesota`, or `robust` volatility",
                self.chosen.volatility, self.chosen.prior
            )));
        }

        if shocks.form() == Form::Reduced {
            self.volatility.choice("form", &["reduced"])?;
        } else if self.volatility.choice("form", &["structural", "reduced"])? == "reduced" {
            let reduced = ReducedForm::new(shocks).scales(self.scales.clone().unwrap_or_default());
            return Ok(AnyLikelihood::new(reduced));
        }
        Ok(shocks)
    }

    /// The errors of a prior that covers their one covariance. Any other `[volatility]` is refused.
    pub fn homoskedastic(&mut self) -> Result<Homoskedastic> {
        self.volatility.choice("form", &["reduced"])?;
        let constant = self.volatilities.first_constant()?;
        self.default_volatility(constant)?;
        let kind = self.volatility()?;
        if self.is_heteroskedastic()? {
            let other = if self.read_volatility()?.is_scaled() {
                "minnesota"
            } else {
                "minnesota-normal-gamma"
            };
            return Err(Error::specification(format!(
                "the prior `{}` allows only `{constant}` volatility, not `{kind}`; use that, or a \
                 prior such as `{other}`",
                self.chosen.prior
            )));
        }
        let errors = Homoskedastic::new().scales(self.scales.clone().unwrap_or_default());
        self.chosen.volatility = kind;
        self.chosen.errors = errors.properties();
        Ok(errors)
    }
}

impl<'a> PriorSettings<'a> {
    /// `prior` is the `[prior]` section, whose `kind` was read already.
    pub(super) fn new(
        kind: &'static str,
        prior: Keys,
        spec: &'a Spec,
        volatilities: &'a Volatilities,
    ) -> Self {
        let text = |key: &str, value: &Option<String>| {
            value.clone().map(|value| (key.to_owned(), value.into()))
        };
        // The form is a matter of both the regressors and the errors, so either place will do.
        let mut volatility = spec.volatility.to_table();
        volatility.extend(text("form", &spec.form));
        Self {
            spec,
            volatilities,
            prior,
            volatility: Keys::new("volatility", volatility),
            sampler: Keys::new(
                "sampler",
                Table::from_iter(text("method", &spec.sampler.method)),
            ),
            scales: None,
            chosen: Chosen {
                prior: kind,
                ..Chosen::default()
            },
            allows_left_out: false,
            has_structure: false,
            is_adaptive: false,
            adaptation: None,
            may_be_recursive: false,
            opens_files: true,
        }
    }

    pub(super) fn without_files(self) -> Self {
        Self {
            opens_files: false,
            ..self
        }
    }

    /// The errors of a conjugate prior, unless they are constant.
    pub(super) fn scaled(&mut self) -> Result<Option<AnyLikelihood>> {
        if !self.is_heteroskedastic()? {
            return Ok(None);
        }
        let likelihood = self.read_volatility()?;
        if !likelihood.is_scaled() {
            return Err(Error::specification(format!(
                "the prior `{}` allows only `constant`, `common` or `pandemic` volatility, not \
                 `{}`; use one of those, or a prior such as `minnesota-normal-gamma`",
                self.chosen.prior, self.chosen.volatility
            )));
        }
        self.volatility.choice("form", &["reduced"])?;
        Ok(Some(likelihood))
    }

    /// For a recipe that applies it.
    pub(crate) fn structure(&mut self) -> Structure {
        self.has_structure = self.allows_left_out;
        Structure::new(self.spec)
    }

    /// For a recipe that lets coefficients drift.
    pub(super) fn adaptation(&mut self) -> Result<Adaptation> {
        let adaptation = Adaptation::new(self.spec, self.is_adaptive, &mut self.chosen.notices)?;
        Ok(*self.adaptation.insert(adaptation))
    }

    /// Refuses drift that no recipe has taken over.
    fn settled_adaptation(&mut self) -> Result<Adaptation> {
        if let Some(adaptation) = self.adaptation {
            return Ok(adaptation);
        }
        let mut adaptation = Adaptation::new(self.spec, false, &mut self.chosen.notices)?;
        let prior = self.chosen.prior;
        if adaptation.drift.is_some() {
            return Err(Error::specification(format!(
                "under the prior `{prior}` the coefficients cannot drift in this way; use \
                 `drift = \"none\"`, or a prior such as `minnesota-normal-gamma`"
            )));
        }
        if adaptation.chooses_order && !self.may_be_recursive {
            adaptation.chooses_order = false;
            self.chosen.notices.push(Notice::note(format!(
                "ignoring `equation_order`, because the prior `{prior}` has no recursive equations"
            )));
        }
        Ok(adaptation)
    }

    fn read_volatility(&mut self) -> Result<AnyLikelihood> {
        let (kind, read) = self.volatilities.chosen_in(&mut self.volatility)?;
        self.chosen.volatility = kind;
        let is_plain = self
            .sampler
            .peek("method")
            .is_some_and(|method| method.as_str() == Some("plain"));
        let likelihood = read(&mut VolatilitySettings {
            keys: &mut self.volatility,
            scales: self.scales.clone(),
            is_plain,
            is_adaptive: self.is_adaptive,
        })?;
        self.chosen.errors = likelihood.properties();
        Ok(likelihood)
    }

    /// Refuses keys that nobody asked for. Returns the specification with the defaults that were
    /// used.
    pub(super) fn finish<'h>(
        mut self,
        homes: impl Fn() -> &'h Homes + Copy,
    ) -> Result<(Spec, Chosen)> {
        // A saved run finds its model of the errors again by name.
        if self.chosen.volatility.is_empty() {
            return Err(Error::specification(format!(
                "the prior `{}` must take its errors from `PriorSettings::likelihood` or \
                 `homoskedastic`",
                self.chosen.prior
            )));
        }

        if let Some(key) = Structure::new(self.spec)
            .key()
            .filter(|_| !self.has_structure)
        {
            let nearest = if self.spec.univariate == Some(true) {
                ""
            } else {
                "`litterman` with a `covariance`, which is nearest to a conjugate prior, or "
            };
            return Err(Error::specification(format!(
                "the prior `{}` cannot leave coefficients out, as `{key}` needs; use \
                 {nearest}`minnesota-normal-gamma`",
                self.chosen.prior
            )));
        }

        let adaptation = self.settled_adaptation()?;
        self.chosen.chooses_order = adaptation.chooses_order;
        self.chosen.has_drifting_slopes = adaptation.has_drifting_slopes;

        let origin = &self.spec.origin;
        let mut ignored = Vec::new();
        if origin.has_new_prior {
            ignored.extend(self.prior.drop_unasked(homes));
        }
        if origin.has_new_prior || origin.has_new_volatility {
            ignored.extend(self.volatility.drop_unasked(homes));
        }
        self.chosen.notices.extend(ignored.iter().map(|key| {
            Notice::note(format!(
                "ignoring `{key}`, which does not apply to the kind that replaces the file's"
            ))
        }));

        let mut resolved = self.spec.clone();
        adaptation.write_into(&mut resolved);
        resolved.training_rows = resolved.training_rows.or(self.chosen.training_rows);
        resolved.prior = Kind::read("prior", self.prior.finish_in_model_file(homes)?)?;
        resolved.volatility =
            Kind::read("volatility", self.volatility.finish_in_model_file(homes)?)?;
        let sampler = self.sampler.finish_in_model_file(homes)?;
        resolved.sampler.method = sampler
            .get("method")
            .and_then(|method| method.as_str())
            .map(String::from);
        Ok((resolved, self.chosen))
    }
}
