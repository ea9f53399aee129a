//! Vector kernels for the inner loops of samplers, chosen at run time.
//!
//! AVX-512, AVX2 or NEON is used where the CPU has it. The environment variable `BVAR_SIMD` (`avx2`
//! or `portable`) selects a narrower variant. Like slice indexing, the kernels panic on operands
//! whose sizes do not fit.

mod banded;
mod cholesky;
mod dispatch;
mod elementary;
mod inverse;
mod linear;
mod panel;
mod parallel;
#[cfg(test)]
mod tests;
mod walk_filter;

pub use banded::BandedCholesky;
pub use cholesky::{back_substitute, eliminate};
pub use dispatch::{instruction_set, vectorised};
pub use elementary::{exp, exp_in_place, ln, ln_in_place, sum_by};
pub use inverse::invert;
pub use linear::{
    add_outer_product, add_scaled, add_whole_outer_product, centre_and_scale, dot, gram,
    subtract_columns, subtract_combination, total, weighted_products,
};
pub use panel::Panel;
pub use parallel::{Pool, equations_per_task};
pub use walk_filter::WalkFilter;

/// A change in a coefficient whose square, times the data's precision, is below this moves the log
/// likelihood by about 10⁻⁸, and need not be applied to the residuals before they are next computed
/// afresh.
pub const INVISIBLE: f64 = 1e-16;

/// Replaces the content of `out` by the items that are marked true, with no branch to mispredict.
#[inline(always)]
pub fn select<T: Copy + Default>(
    out: &mut Vec<T>,
    items: impl ExactSizeIterator<Item = (T, bool)>,
) {
    out.resize(items.len(), T::default());
    let mut count = 0;
    for (item, is_wanted) in items {
        out[count] = item;
        count += usize::from(is_wanted);
    }
    out.truncate(count);
}
