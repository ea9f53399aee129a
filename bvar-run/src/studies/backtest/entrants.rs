//! The models of a backtest, and the series on which they meet.

use super::benchmark::{COLD_DRAWS, WARM_DRAWS};
use super::entrant::{Entrant, Method, Sampled, View};
use super::spec::{BacktestSpec, Contender};
use crate::error::{Error, Result, Within};
use crate::model::plan::{Plan, Purpose};
use crate::model::registry::Registry;
use crate::model::source::Source;
use crate::model::spec::{Kind, SamplerSpec, Spec};
use crate::notice::Notice;
use crate::presentation::text::some_of;
use crate::results::cautions;
use crate::studies::backtest_record::{AR, BUILT_IN_AR, RANDOM_WALKS, UNIVARIATE};
use bvar_core::Dataset;
use bvar_core::data::{Selected, Transform, find_name};
use std::collections::{BTreeMap, BTreeSet};

pub(super) struct Entrants {
    /// As they are listed, and then the autoregressions unless they are.
    pub all: Vec<Entrant>,
    /// The series that all of them explain, as the first model has them.
    pub targets: Dataset,
    pub notices: Vec<Notice>,
}

/// The models so far.
#[derive(Default)]
struct Meeting {
    targets: Option<Dataset>,
    /// Of the first model.
    transforms: BTreeMap<String, Transform>,
    notices: Vec<Notice>,
    /// Several models may have the same.
    notes: BTreeSet<String>,
}

impl Entrants {
    pub fn new(registry: &Registry, spec: &BacktestSpec, source: &Source) -> Result<Self> {
        let mut meeting = Meeting::default();
        let mut models = Vec::new();
        for contender in &spec.models {
            models.push(match contender {
                Contender::Model(name, model) => {
                    Some(meeting.add(registry, spec, source, name, model)?)
                }
                _ => None,
            });
        }
        let targets = match meeting.targets.take() {
            Some(targets) => targets,
            None => {
                let selected = spec.benchmarks.load_data(source)?;
                meeting.notes.extend(selected.notes().iter().cloned());
                selected.data().clone()
            }
        };

        let is_taken = models.iter().flatten().any(|model| model.name == AR);
        let autoregressions = || {
            let name = if is_taken { BUILT_IN_AR } else { AR };
            let draws = if spec.cold { COLD_DRAWS } else { WARM_DRAWS };
            Entrant::new(name, Method::Autoregressions(draws), &targets)
        };
        let mut all = Vec::new();
        for (contender, model) in spec.models.iter().zip(models) {
            all.push(match (model, contender) {
                (Some(model), _) => model,
                (_, Contender::RandomWalks) => {
                    Entrant::new(RANDOM_WALKS, Method::RandomWalks, &targets)
                }
                (_, Contender::Univariate) => univariate(registry, spec, &targets)?,
                _ => autoregressions(),
            });
        }
        if !all
            .iter()
            .any(|one| matches!(one.method, Method::Autoregressions(_)))
        {
            all.push(autoregressions());
        }

        let Meeting {
            mut notices, notes, ..
        } = meeting;
        notices.extend(notes.into_iter().map(Notice::note));
        Ok(Self {
            all,
            targets,
            notices,
        })
    }
}

fn univariate(registry: &Registry, spec: &BacktestSpec, targets: &Dataset) -> Result<Entrant> {
    let model = Spec {
        univariate: Some(true),
        volatility: Kind::new("robust"),
        sampler: SamplerSpec {
            method: None,
            ..spec.benchmarks.sampler.clone()
        },
        ..Spec::default()
    };
    let sampled = Plan::new(registry, &model, Purpose::Backtest)
        .and_then(|plan| Sampled::new(registry, &model, plan, targets, spec.cold))
        .within(format!("model `{UNIVARIATE}`"))?;
    Ok(Entrant::new(
        UNIVARIATE,
        Method::Sampled(Box::new(sampled)),
        targets,
    ))
}

impl Meeting {
    fn add(
        &mut self,
        registry: &Registry,
        spec: &BacktestSpec,
        source: &Source,
        name: &str,
        model: &Spec,
    ) -> Result<Entrant> {
        let place = format!("model `{name}`");
        let plan = Plan::new(registry, model, Purpose::Backtest)?;
        let selected = model.load_data(source)?;
        let sampled =
            Sampled::new(registry, model, plan, selected.data(), spec.cold).within(&place)?;
        let design = &sampled.design;

        self.notices
            .extend(sampled.plan.chosen.notices.iter().cloned());
        let identity = cautions::near_identity(design);
        (self.notices).extend(identity.map(|text| Notice::warning(format!("in {place}, {text}"))));
        self.notes.extend(selected.notes().iter().cloned());
        if design.exogenous().is_some() {
            self.notes.insert(format!(
                "`{name}` forecasts with its exogenous series held at their last known values"
            ));
        }
        if !spec.cold && !sampled.starts_warm {
            self.notes.insert(format!(
                "`{name}` fits every origin afresh, because its prior, its errors or one of its \
                 blocks cannot start from an earlier origin"
            ));
        }

        let views = self.views(&selected, design.names());
        let explained = if views.is_empty() {
            selected.data().select(design.names())?
        } else {
            self.require_common_view(spec, name, &views)
                .within(&place)?;
            in_views(model, &views)
                .load_data(source)?
                .data()
                .select(design.names())?
        };
        let earlier = self.targets.as_ref().unwrap_or(&explained);
        self.targets = Some(common_series(earlier, &explained).within(&place)?);
        Ok(Entrant {
            views,
            ..Entrant::new(name, Method::Sampled(Box::new(sampled)), selected.data())
        })
    }

    /// The series that a model explains under other transforms than the first model.
    fn views(&mut self, selected: &Selected, explained: &[String]) -> Vec<View> {
        let transforms = selected.levels().iter().map(|levels| levels.transform());
        let own = selected.data().names().iter().cloned().zip(transforms);
        let Some(targets) = &self.targets else {
            self.transforms = own.collect();
            return Vec::new();
        };
        own.filter(|(series, _)| explained.contains(series) && targets.names().contains(series))
            .map(|(series, own)| View {
                scored: self.transforms[&series],
                series,
                own,
            })
            .filter(|view| view.own != view.scored)
            .collect()
    }

    fn require_common_view(
        &mut self,
        spec: &BacktestSpec,
        name: &str,
        views: &[View],
    ) -> Result<()> {
        let series = some_of(views.iter().map(|view| &view.series));
        if !spec.common_view {
            return Err(Error::specification(format!(
                "it has other transforms than the first model for {series}; make them agree, or \
                 add `common_view = true` to score every model under those of the first"
            )));
        }
        self.notes.insert(format!(
            "`{name}` is scored under the first model's transforms of {series}"
        ));
        Ok(())
    }
}

/// A model with the transforms under which it is scored.
fn in_views(model: &Spec, views: &[View]) -> Spec {
    let mut model = model.clone();
    let transforms = model.data.transforms.get_or_insert_default();
    for view in views {
        transforms.retain(|name, _| find_name(&[&view.series], name).is_err());
        transforms.insert(view.series.clone(), view.scored);
    }
    model
}

/// The series of `one` that `other` has too, provided that the two agree on them.
fn common_series(one: &Dataset, other: &Dataset) -> Result<Dataset> {
    let names: Vec<&String> = one
        .names()
        .iter()
        .filter(|name| other.names().contains(name))
        .collect();
    if names.is_empty() {
        return Err(Error::specification(
            "it has no series in common with the models before it; give them the same `columns`",
        ));
    }
    let rows = one.rows().min(other.rows());
    let last_rows = |data: &Dataset| data.select(&names)?.window(data.rows() - rows..data.rows());
    if last_rows(one)? != last_rows(other)? {
        return Err(Error::specification(
            "its series end at another date or have other values than those of the models before \
             it; make them agree",
        ));
    }
    Ok(one.select(&names)?)
}
