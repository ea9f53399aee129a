//! Draws with the series in another order.
//!
//! A model of a [reordered design](Design::reordered) is sampled in that order, and its draws are
//! kept in the order of the columns. Its [`Volatility`](super::Volatility) reads them as they were
//! sampled, so no model of the errors need know of the difference.

use super::field::{Axis, Field};
use super::store::Store;
use crate::{Design, Result};
use std::collections::HashMap;
use std::ops::Range;

/// Rearranges draws from one order of a design's series to another. An axis follows if its labels
/// are the names of the series, of the regressors or of the unknown cells.
#[derive(Clone, Debug)]
pub struct Reordering {
    fields: Vec<Field>,
    /// For each field, where each of its elements comes from within it.
    sources: Vec<Vec<usize>>,
}

impl Reordering {
    /// For draws with these fields. The two designs must differ only in their order.
    pub fn new(fields: &[Field], from: &Design, to: &Design) -> Self {
        let lists = |design: &Design| {
            [
                design.names().to_vec(),
                design.regressor_names(),
                design.unknown_names(),
            ]
        };
        let moves: Vec<_> = lists(from).into_iter().zip(lists(to)).collect();

        let mut fields = fields.to_vec();
        let mut sources = Vec::new();
        for field in &mut fields {
            let mut elements = vec![0];
            for axis in &mut field.axes {
                let count = axis.labels().len();
                let mut positions: Vec<usize> = (0..count).collect();
                if let Some((old, new)) = moves.iter().find(|(old, _)| old == axis.labels()) {
                    positions = positions_in(old, new);
                    *axis = Axis::new(axis.name(), new);
                }
                let within = |outer: &usize| {
                    let first = outer * count;
                    positions.iter().map(move |position| first + position)
                };
                elements = elements.iter().flat_map(within).collect();
            }
            sources.push(elements);
        }
        Self { fields, sources }
    }

    /// The fields in the new order.
    pub fn fields(&self) -> &[Field] {
        &self.fields
    }

    /// Appends a whole draw to `out`, in the new order.
    ///
    /// # Panics
    /// If the draw is shorter than its fields.
    pub fn append(&self, mut draw: &[f64], out: &mut Vec<f64>) {
        for sources in &self.sources {
            out.extend(sources.iter().map(|&source| draw[source]));
            draw = &draw[sources.len()..];
        }
    }
}

/// Where each new label stands among the old ones. Labels that are alike keep their order.
pub(super) fn positions_in(old: &[String], new: &[String]) -> Vec<usize> {
    let mut places: HashMap<&String, Vec<usize>> = HashMap::new();
    for (position, label) in old.iter().enumerate().rev() {
        places.entry(label).or_default().push(position);
    }
    let take = |(own, label)| places.get_mut(label).and_then(Vec::pop).unwrap_or(own);
    new.iter().enumerate().map(take).collect()
}

/// How the draws of a reordered design were sampled.
pub(super) struct Sampled {
    pub design: Design,
    /// For each series in the order of the columns, the position of its equation.
    pub equations: Vec<usize>,
    reordering: Reordering,
}

impl Sampled {
    /// `fields` are in the order of the columns.
    pub fn new(design: Design, fields: &[Field]) -> Self {
        Self {
            equations: positions_in(design.names(), design.as_given().names()),
            reordering: Reordering::new(fields, design.as_given(), &design),
            design,
        }
    }

    pub fn fields(&self) -> &[Field] {
        &self.reordering.fields
    }

    pub fn view<'a>(&'a self, store: &'a dyn Store) -> impl Store {
        View {
            store,
            reordering: &self.reordering,
        }
    }
}

struct View<'a> {
    store: &'a dyn Store,
    reordering: &'a Reordering,
}

impl Store for View<'_> {
    fn fields(&self) -> &[Field] {
        &self.reordering.fields
    }

    fn draws(&self) -> usize {
        self.store.draws()
    }

    fn read(
        &self,
        field: usize,
        elements: Range<usize>,
        draws: Range<usize>,
        out: &mut [f64],
    ) -> Result<()> {
        let sources = &self.reordering.sources[field];
        let mut whole = vec![0.0; sources.len()];
        for (draw, out) in draws.zip(out.chunks_exact_mut(elements.len().max(1))) {
            (self.store).read(field, 0..whole.len(), draw..draw + 1, &mut whole)?;
            for (out, &source) in out.iter_mut().zip(&sources[elements.clone()]) {
                *out = whole[source];
            }
        }
        Ok(())
    }
}
