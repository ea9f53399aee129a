//! Where draws go and where they come from.

use super::field::Field;
use crate::{Error, Result};
use std::ops::Range;

/// Receives draws while the chains run: the first of every chain, then the second of every chain,
/// and so on.
pub trait Sink: Send {
    /// Called once, before any draw, with the number of draws that are planned over all chains.
    fn begin(&mut self, fields: &[Field], draws: usize) -> Result<()>;

    /// Takes one draw: all its fields, end to end.
    fn append(&mut self, draw: &[f64]) -> Result<()>;
}

/// Draws that can be read in pieces, so that they need not fit in memory. They are in the order of
/// a [`Sink`].
pub trait Store: Send + Sync {
    /// What each draw holds.
    fn fields(&self) -> &[Field];

    /// The number of draws over all chains.
    fn draws(&self) -> usize;

    /// Writes some elements of one field for some draws, a draw at a time. The caller has checked
    /// the ranges.
    fn read(
        &self,
        field: usize,
        elements: Range<usize>,
        draws: Range<usize>,
        out: &mut [f64],
    ) -> Result<()>;
}

impl dyn Store + '_ {
    pub(super) fn field(&self, name: &str) -> Result<&Field> {
        Ok(&self.fields()[self.position(name)?])
    }

    pub(super) fn read_checked(
        &self,
        name: &str,
        elements: Range<usize>,
        draws: Range<usize>,
        out: &mut [f64],
    ) -> Result<()> {
        let field = self.position(name)?;
        let fits = elements.end <= self.fields()[field].size() && draws.end <= self.draws();
        if !fits || out.len() != elements.len() * draws.len() {
            return Err(Error::Data(format!(
                "`{name}` has no elements {elements:?} in draws {draws:?}"
            )));
        }
        self.read(field, elements, draws, out)
    }

    pub(super) fn position(&self, name: &str) -> Result<usize> {
        let position = self.fields().iter().position(|field| field.name() == name);
        position.ok_or_else(|| Error::Data(format!("the draws hold no `{name}`")))
    }
}

/// Draws in memory.
#[derive(Clone, Debug, Default)]
pub struct Memory {
    fields: Vec<Field>,
    offsets: Vec<usize>,
    width: usize,
    values: Vec<f64>,
}

impl Sink for Memory {
    fn begin(&mut self, fields: &[Field], draws: usize) -> Result<()> {
        *self = Self {
            fields: fields.to_vec(),
            ..Self::default()
        };
        for field in fields {
            self.offsets.push(self.width);
            self.width += field.size();
        }
        self.values
            .try_reserve_exact(draws.saturating_mul(self.width))
            .map_err(|_| {
                let gigabytes = 8e-9 * draws as f64 * self.width as f64;
                Error::setting(
                    "draws",
                    format!("would take {gigabytes:.1} GB of memory; keep fewer"),
                )
            })
    }

    fn append(&mut self, draw: &[f64]) -> Result<()> {
        if draw.len() != self.width {
            return Err(Error::Data(format!(
                "a draw has {} values and its fields have {}",
                draw.len(),
                self.width
            )));
        }
        self.values.extend_from_slice(draw);
        Ok(())
    }
}

impl Store for Memory {
    fn fields(&self) -> &[Field] {
        &self.fields
    }

    fn draws(&self) -> usize {
        self.values.len() / self.width.max(1)
    }

    fn read(
        &self,
        field: usize,
        elements: Range<usize>,
        draws: Range<usize>,
        out: &mut [f64],
    ) -> Result<()> {
        for (draw, out) in draws.zip(out.chunks_exact_mut(elements.len().max(1))) {
            out.copy_from_slice(
                &self.values[draw * self.width + self.offsets[field]..][elements.clone()],
            );
        }
        Ok(())
    }
}
