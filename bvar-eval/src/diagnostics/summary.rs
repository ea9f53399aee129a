//! The diagnostics of a whole posterior.

use super::Diagnostics;
use super::exact::Moments;
use super::parameter::{Layout, Workspace};
use crate::slab::{Shape, by_column};
use bvar_core::distributions::NormalInverseWishart;
use bvar_core::draws::{COEFFICIENTS, Field, Role};
use bvar_core::{Error, Posterior, Progress, Result};

/// The two-sided 5% point of the normal distribution.
const GEWEKE_BOUND: f64 = 1.959_963_984_540_054;

/// One parameter of a [`Summary`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SummaryRow {
    /// Its name, such as `B[GDPC1,const]`.
    pub name: String,
    /// The field that holds it.
    pub field: String,
    /// Its position in the field.
    pub element: usize,
    /// Its figures.
    pub diagnostics: Diagnostics,
}

impl SummaryRow {
    fn new(field: &Field, element: usize, found: Diagnostics) -> Self {
        let should_move = field.is_sampled() && !(field.has_fixed_zeros() && found.mean == 0.0);
        Self {
            name: field.element_name(element),
            field: field.name().to_owned(),
            element,
            diagnostics: if should_move {
                found.expecting_movement()
            } else {
                found
            },
        }
    }
}

/// [`Diagnostics`] for every parameter, and the mean of every monitor.
#[derive(Clone, Debug)]
pub struct Summary {
    rows: Vec<SummaryRow>,
    monitors: Vec<(String, f64)>,
}

impl Summary {
    /// Reads the draws in pieces, so they need not fit in memory. A
    /// [sampled](bvar_core::draws::Field::is_sampled) parameter that never moves gets one effective
    /// draw and an infinite R-hat.
    pub fn new(posterior: &Posterior) -> Result<Self> {
        Self::with_progress(posterior, &Progress::new())
    }

    /// Like [`Self::new`]; it counts its steps in `progress`, and stops when that is cancelled.
    pub fn with_progress(posterior: &Posterior, progress: &Progress) -> Result<Self> {
        let layout = Layout::new(posterior.draws(), posterior.chains());
        let mut summary = Self {
            rows: Vec::new(),
            monitors: Vec::new(),
        };
        for field in posterior.fields() {
            let name = field.name();
            if field.role() == Role::Monitor {
                summary.monitors.extend(
                    posterior
                        .mean(name)?
                        .first()
                        .map(|&mean| (name.to_owned(), mean)),
                );
            } else if field.role() == Role::Parameter {
                let found = by_column(
                    Shape {
                        draws: posterior.draws(),
                        groups: field.size(),
                        cells: 1,
                    },
                    progress,
                    |draws, elements, out| posterior.read(name, elements, draws, out),
                    Workspace::default,
                    |workspace, element, draws| {
                        (!field.is_repeat(element)).then(|| workspace.diagnose(draws, &layout))
                    },
                )?;
                let rows = found.into_iter().enumerate();
                summary.rows.extend(
                    rows.filter_map(|(element, found)| {
                        Some(SummaryRow::new(field, element, found?))
                    }),
                );
            }
        }
        Ok(summary)
    }

    /// Puts the exact means and standard deviations of a conjugate posterior in place of the
    /// sampled ones.
    pub fn with_exact_moments(mut self, distribution: &NormalInverseWishart) -> Result<Self> {
        let moments = Moments::new(distribution);
        let (m, n) = moments.shape();
        if self.of_field(COEFFICIENTS).count() != m * n
            || self.of_field(bvar_core::draws::COVARIANCE).count() != n * (n + 1) / 2
        {
            return Err(Error::Data(
                "the exact posterior belongs to another model".into(),
            ));
        }
        for SummaryRow {
            field,
            element,
            diagnostics,
            ..
        } in &mut self.rows
        {
            let (mean, sd) = moments.of(field, *element);
            (diagnostics.mean, diagnostics.sd) = (
                mean.unwrap_or(diagnostics.mean),
                sd.unwrap_or(diagnostics.sd),
            );
        }
        Ok(self)
    }

    /// Every parameter. Of `Sigma`, only the lower triangle.
    pub fn rows(&self) -> &[SummaryRow] {
        &self.rows
    }

    /// The parameters of one field.
    pub fn of_field<'a>(&'a self, field: &'a str) -> impl Iterator<Item = &'a SummaryRow> {
        self.rows.iter().filter(move |row| row.field == field)
    }

    /// Each monitor's mean over the draws.
    pub fn monitors(&self) -> &[(String, f64)] {
        &self.monitors
    }

    /// The parameter with the largest R-hat.
    pub fn largest_rhat(&self) -> Option<&SummaryRow> {
        self.rows
            .iter()
            .max_by(|a, b| a.diagnostics.rhat.total_cmp(&b.diagnostics.rhat))
    }

    /// The parameter with the smallest bulk effective sample size.
    pub fn smallest_ess(&self) -> Option<&SummaryRow> {
        self.rows
            .iter()
            .min_by(|a, b| a.diagnostics.ess_bulk.total_cmp(&b.diagnostics.ess_bulk))
    }

    /// The parameters that lack an R-hat below 1.05 or a bulk effective sample size of 100.
    pub fn unsettled(&self) -> impl Iterator<Item = &SummaryRow> {
        self.rows.iter().filter(|row| !row.diagnostics.is_settled())
    }

    /// For each field, the share of its parameters that Geweke's test rejects at 5%.
    pub fn geweke_rejection_rates(&self) -> Vec<(&str, f64)> {
        let rate = |rows: &[SummaryRow]| {
            rows.iter()
                .filter(|row| row.diagnostics.geweke_z.abs() > GEWEKE_BOUND)
                .count() as f64
                / rows.len() as f64
        };
        let fields = self
            .rows
            .chunk_by(|a, b| a.field == b.field)
            .filter(|rows| !rows[0].diagnostics.geweke_z.is_nan());
        fields
            .map(|rows| (rows[0].field.as_str(), rate(rows)))
            .collect()
    }
}
