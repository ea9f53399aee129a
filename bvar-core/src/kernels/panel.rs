//! Column storage for the kernels.

use aligned_vec::{AVec, ConstAlign};
use faer::{MatMut, MatRef};
use rayon::prelude::*;

/// A matrix whose columns are aligned and padded with zeros to whole vectors, so that kernels need
/// no tail loops.
#[derive(Clone, Debug)]
#[doc(alias("padded matrix"))]
pub struct Panel {
    values: AVec<f64, ConstAlign<64>>,
    rows: usize,
    columns: usize,
    stride: usize,
}

impl Default for Panel {
    fn default() -> Self {
        Self::zeros(0, 0)
    }
}

impl Panel {
    /// A panel of zeros.
    pub fn zeros(rows: usize, columns: usize) -> Self {
        let mut panel = Self {
            values: AVec::new(64),
            rows,
            columns,
            stride: 0,
        };
        panel.reset(rows, columns);
        panel
    }

    /// A panel with entries `entry(row, column)`.
    pub fn from_fn(
        rows: usize,
        columns: usize,
        mut entry: impl FnMut(usize, usize) -> f64,
    ) -> Self {
        let mut panel = Self::zeros(rows, columns);
        for j in 0..columns {
            panel
                .column_mut(j)
                .iter_mut()
                .enumerate()
                .for_each(|(i, value)| *value = entry(i, j));
        }
        panel
    }

    /// Takes a new shape, filled with zeros. It allocates only to grow beyond its largest size so
    /// far.
    pub fn reset(&mut self, rows: usize, columns: usize) {
        self.reshape(rows, columns);
        self.values_mut().fill(0.0);
    }

    /// Takes a new shape with arbitrary content, for a caller that will write every padded column.
    #[inline]
    pub fn reshape(&mut self, rows: usize, columns: usize) {
        (self.rows, self.columns, self.stride) = (rows, columns, rows.max(1).next_multiple_of(8));
        if self.values.len() < self.stride * columns {
            self.values.resize(self.stride * columns, 0.0);
        }
    }

    /// Becomes a copy of another panel.
    pub fn copy_from(&mut self, other: &Self) {
        self.reshape(other.rows, other.columns);
        self.values_mut().copy_from_slice(other.values());
    }

    /// The number of rows, without padding.
    #[inline]
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    #[inline]
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// The length of a padded column.
    #[inline]
    pub fn stride(&self) -> usize {
        self.stride
    }

    /// One column.
    #[inline]
    pub fn column(&self, index: usize) -> &[f64] {
        &self.padded(index)[..self.rows]
    }

    /// One column, to change.
    #[inline]
    pub fn column_mut(&mut self, index: usize) -> &mut [f64] {
        let rows = self.rows;
        &mut self.padded_mut(index)[..rows]
    }

    /// One column with its padding.
    #[inline]
    pub fn padded(&self, index: usize) -> &[f64] {
        &self.values[index * self.stride..][..self.stride]
    }

    /// One column with its padding, to change.
    #[inline]
    pub fn padded_mut(&mut self, index: usize) -> &mut [f64] {
        &mut self.values[index * self.stride..][..self.stride]
    }

    /// The padded columns, to change in parallel.
    pub fn par_padded_mut(&mut self) -> impl IndexedParallelIterator<Item = &mut [f64]> {
        let stride = self.stride;
        self.values_mut().par_chunks_exact_mut(stride)
    }

    /// A view for faer.
    pub fn as_mat(&self) -> MatRef<'_, f64> {
        MatRef::from_column_major_slice(self.values(), self.stride, self.columns)
            .subrows(0, self.rows)
    }

    /// A view for faer, to change.
    pub fn as_mat_mut(&mut self) -> MatMut<'_, f64> {
        let Self {
            rows,
            columns,
            stride,
            ..
        } = *self;
        MatMut::from_column_major_slice_mut(self.values_mut(), stride, columns).subrows_mut(0, rows)
    }

    /// The padded columns, end to end.
    #[inline]
    pub fn values(&self) -> &[f64] {
        &self.values[..self.stride * self.columns]
    }

    /// The padded columns, end to end, to change.
    #[inline]
    pub fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values[..self.stride * self.columns]
    }
}
