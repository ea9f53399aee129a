//! Whether chains have converged and, if not, why.

use super::{Diagnostics, Summary, SummaryRow};
use bvar_core::draws::Convergence;
use bvar_core::{Posterior, Result};

/// From this R-hat on, chains are in different places; slow mixing alone rarely gives more.
const APART: f64 = 1.2;

/// The judgement on a posterior: it has converged if every R-hat is below 1.05 and every bulk
/// effective sample size at least 100.
///
/// Chains are in different modes if a parameter's R-hat is at least 1.2 although each chain passes
/// that test alone.
#[derive(Clone, Debug)]
pub struct Verdict {
    convergence: Convergence,
    parameters: Vec<String>,
    series: Vec<String>,
}

/// The [`Verdict`] in one word, as a sampler needs it to know when to stop.
pub fn convergence(posterior: &Posterior) -> Result<Convergence> {
    Ok(Verdict::new(posterior, &Summary::new(posterior)?)?.convergence)
}

impl Verdict {
    /// The verdict on a posterior with this summary.
    pub fn new(posterior: &Posterior, summary: &Summary) -> Result<Self> {
        let mut faults = Vec::new();
        for row in summary.unsettled() {
            let trace = || posterior.trace(&row.field, row.element);
            faults.push((fault(&row.diagnostics, posterior.chains(), trace)?, row));
        }
        let convergence = gravest(faults.iter().map(|(fault, _)| *fault));
        let mut rows: Vec<&SummaryRow> = faults
            .into_iter()
            .filter(|(fault, _)| *fault == convergence)
            .map(|(_, row)| row)
            .collect();
        rows.sort_by(|a, b| a.diagnostics.ess_bulk.total_cmp(&b.diagnostics.ess_bulk));

        let mut series = Vec::new();
        for row in &rows {
            series.extend(series_of(posterior, row)?.filter(|name| !series.contains(name)));
        }
        Ok(Self {
            convergence,
            parameters: rows.iter().map(|row| row.name.clone()).collect(),
            series,
        })
    }

    /// Convergence, or the gravest fault.
    pub fn convergence(&self) -> Convergence {
        self.convergence
    }

    /// The parameters that have that fault, the worst first.
    pub fn parameters(&self) -> &[String] {
        &self.parameters
    }

    /// The series to whose equations they belong, likewise.
    pub fn series(&self) -> &[String] {
        &self.series
    }
}

/// The convergence of some functions of the draws, each in a posterior's order.
pub(crate) fn convergence_of(traces: &[Vec<f64>], chains: usize) -> Result<Convergence> {
    let judge = |trace: &Vec<f64>| {
        fault(&Diagnostics::new(trace, chains)?, chains, || {
            Ok(trace.clone())
        })
    };
    Ok(gravest(
        traces
            .iter()
            .map(judge)
            .collect::<Result<Vec<_>>>()?
            .into_iter(),
    ))
}

fn fault(
    found: &Diagnostics,
    chains: usize,
    trace: impl FnOnce() -> Result<Vec<f64>>,
) -> Result<Convergence> {
    Ok(if found.is_settled() {
        Convergence::Converged
    } else if found.rhat.is_nan() {
        Convergence::TooShort
    } else if found.rhat < APART {
        Convergence::Slow
    } else {
        why_apart(&trace()?, chains)?
    })
}

fn why_apart(trace: &[f64], chains: usize) -> Result<Convergence> {
    let alone = |chain: usize| {
        Diagnostics::new(
            &trace
                .iter()
                .copied()
                .skip(chain)
                .step_by(chains)
                .collect::<Vec<_>>(),
            1,
        )
    };
    let each = (0..chains).map(alone).collect::<Result<Vec<_>>>()?;
    Ok(if each.iter().all(|chain| chain.sd == 0.0) {
        Convergence::Stuck
    } else if each.iter().all(Diagnostics::is_settled) {
        Convergence::Modes
    } else {
        Convergence::Drifting
    })
}

/// A fault that more sweeps would not mend comes before one that they would.
fn gravest(faults: impl Iterator<Item = Convergence>) -> Convergence {
    use Convergence::{Converged, Drifting, Modes, Slow, Stuck, TooShort};
    let gravity = |fault: &Convergence| {
        [Converged, Slow, Drifting, Modes, Stuck, TooShort]
            .iter()
            .position(|one| one == fault)
    };
    faults.max_by_key(gravity).unwrap_or(Converged)
}

fn series_of(posterior: &Posterior, row: &SummaryRow) -> Result<Option<String>> {
    let field = posterior.field(&row.field)?;
    let axis = field
        .axes()
        .first()
        .filter(|axis| ["series", "equation"].contains(&axis.name()));
    Ok(axis.map(|axis| axis.labels()[row.element * axis.labels().len() / field.size()].clone()))
}
