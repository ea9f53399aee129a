//! Drawing one path: first the variances given the conditions, then all shocks.

use super::condition::{self, Condition, meet};
use super::conditional::{choose_scales, draw_variances};
use super::constraints::{Constraints, stack, stack_squares};
use super::driven::{Drivers, Undriven};
use super::future::Future;
use super::path::Path;
use super::plan::Plan;
use super::recent::Recent;
use super::variances::Variances;
use bvar_core::{Random, Result};
use faer::{Mat, MatRef};

/// The random numbers of one path. Each purpose has its own, and takes them period by period. So a
/// longer horizon changes no earlier period, and two scenarios share their shocks.
pub(super) struct Streams {
    volatility: u64,
    shocks: Random,
    drift: Random,
    past: Random,
    tails: Random,
    spreads: Random,
    /// For all that depends on the conditions.
    search: Random,
}

impl Streams {
    pub fn new(random: &mut Random, tails: Random) -> Self {
        let volatility = random.seed();
        let [shocks, drift, past, spreads, search] = [(); 5].map(|()| Random::new(random.seed()));
        Self {
            volatility,
            shocks,
            drift,
            past,
            tails,
            spreads,
            search,
        }
    }
}

/// `drivers` come with the position of this draw among theirs.
pub(super) fn simulate<'a>(
    mut future: Future<'a>,
    plan: &Plan,
    drivers: Option<(&Drivers, usize)>,
    mut streams: Streams,
) -> Result<Path<'a>> {
    let conditions = condition::drawn(&plan.conditions, &mut streams.spreads);
    let recent = Recent::new(
        &plan.window,
        &mut future,
        &mut streams.tails,
        &mut streams.past,
    )?;
    let Some((drivers, index)) = drivers else {
        let drawn = Drawn::given(&mut future, &recent, &conditions, &mut streams)?;
        let mean = future.past.clone();
        return meet(&conditions, &plan.units, |shifts| {
            future.past.clone_from(&mean);
            let undriven = drawn.apply(shifts, &mut future, &recent)?;
            Ok(future.finish(Some(&undriven.total())))
        });
    };

    // All shocks explain what has been published, and only the drivers what is assumed.
    let (published, driven): (Vec<_>, Vec<_>) = conditions
        .iter()
        .cloned()
        .partition(|one| plan.is_of_data(one));
    let drawn = Drawn::given(&mut future, &recent, &published, &mut streams)?;
    let undriven = drawn.apply(&[], &mut future, &recent)?;
    drivers.steer(
        index,
        &future,
        &undriven,
        &driven,
        &plan.units,
        &mut streams.search,
    )
}

/// All shocks of a path, given the weighted sums of its conditions.
struct Drawn {
    scales: Mat<f64>,
    shocks: Vec<f64>,
    /// What moves the recent unknown cells, and then the steps of the intercepts.
    others: Vec<f64>,
    constraints: Option<Constraints>,
}

impl Drawn {
    fn given(
        future: &mut Future<'_>,
        recent: &Recent<'_>,
        conditions: &[Condition],
        streams: &mut Streams,
    ) -> Result<Self> {
        let steps = future.shape().1;
        let constrain = |future: &Future<'_>| Constraints::new(future, recent, conditions);
        let volatility = &mut Random::new(streams.volatility);
        let mut coefficients = Random::stream(streams.volatility, 0);
        let search = &mut streams.search;
        let processes = future.processes()?;
        let free =
            (!processes.is_empty()).then(|| Variances::from_prior(&processes, steps, volatility));

        let (scales, constraints) = match free {
            Some(free) if conditions.is_empty() => {
                future.draw_coefficients(&mut coefficients)?;
                (free.scales(), None)
            }
            None if conditions.is_empty() => (future.draw_scales(volatility)?, None),
            Some(free) => {
                let (variances, constraints) =
                    draw_variances(future, constrain, (&free, coefficients), search)?;
                (variances.scales(), Some(constraints))
            }
            None => {
                let scales = choose_scales(future, streams.volatility, constrain, search)?;
                let mut constraints = constrain(future);
                constraints.draw_ranges(&stack_squares(&scales), search)?;
                (scales, Some(constraints))
            }
        };

        let mut shocks = stack(&Mat::from_fn(scales.nrows(), steps, |i, step| {
            scales[(i, step)] * streams.shocks.normal()
        }));
        let mut others = recent.free.clone();
        others.extend(future.draw_intercept_steps(steps, &mut streams.drift));
        if let Some(constraints) = &constraints {
            constraints.impose(&stack_squares(&scales), &mut shocks, &mut others)?;
        }
        Ok(Self {
            scales,
            shocks,
            others,
            constraints,
        })
    }

    /// Moves the past of `future` from its mean, and returns the errors, with the sums of the
    /// conditions shifted by so much.
    fn apply(
        &self,
        shifts: &[f64],
        future: &mut Future<'_>,
        recent: &Recent<'_>,
    ) -> Result<Undriven<'_>> {
        let (mut shocks, mut others) = (self.shocks.clone(), self.others.clone());
        if let Some(constraints) = &self.constraints {
            constraints.shift(
                shifts,
                &stack_squares(&self.scales),
                &mut shocks,
                &mut others,
            )?;
        }
        let intercept_steps = others.split_off(recent.free.len());
        recent.add(&others, &mut future.past);

        let (count, steps) = self.scales.shape();
        Ok(Undriven {
            scales: &self.scales,
            errors: future.errors(MatRef::from_column_major_slice(&shocks, count, steps)),
            drift: future.drift(intercept_steps),
        })
    }
}
