//! Vector kernels for the inner loops of samplers, chosen at run time.
//!
//! AVX-512, AVX2 or NEON is used where the CPU has it. The environment variable `BVAR_SIMD` (`avx2` or `portable`)
//! selects a narrower variant. Like slice indexing, the kernels panic on operands whose sizes do not fit.

mod cholesky;
mod elementary;
mod linear;
mod panel;
mod parallel;
#[cfg(test)]
mod tests;

pub use cholesky::{back_substitute, eliminate};
pub use elementary::{exp, exp_in_place, ln, ln_in_place, sum_by};
pub use linear::{
    add_outer_product, add_scaled, dot, gram, subtract_columns, subtract_combination, total, weighted_products,
};
pub use panel::Panel;
pub use parallel::{Pool, equations_per_task};

use pulp::Arch;
use std::sync::OnceLock;

/// Every variant that this CPU can run, the widest first.
fn variants() -> Vec<(&'static str, Arch)> {
    let mut found = Vec::new();
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    {
        found.extend(pulp::x86::V4::try_new().map(|simd| ("avx512", Arch::V4(simd))));
        found.extend(pulp::x86::V3::try_new().map(|simd| ("avx2", Arch::V3(simd))));
    }
    #[cfg(target_arch = "aarch64")]
    found.push(("neon", Arch::new()));
    found.push(("portable", Arch::Scalar));
    found
}

#[inline]
fn chosen() -> (&'static str, Arch) {
    #[cfg(test)]
    if let Some(forced) = tests::FORCED.get() {
        return forced;
    }
    static CHOSEN: OnceLock<(&str, Arch)> = OnceLock::new();
    *CHOSEN.get_or_init(|| {
        let (all, wanted) = (variants(), std::env::var("BVAR_SIMD").unwrap_or_default());
        all.iter().copied().find(|(name, _)| *name == wanted).unwrap_or(all[0])
    })
}

/// A change in a coefficient whose square, times the data's precision, is below this moves the log likelihood by about
/// 10⁻⁸, and need not be applied to the residuals before they are next computed afresh.
pub const INVISIBLE: f64 = 1e-16;

/// Replaces the content of `out` by the items that are marked true, with no branch to mispredict.
#[inline(always)]
pub fn select<T: Copy + Default>(out: &mut Vec<T>, items: impl ExactSizeIterator<Item = (T, bool)>) {
    out.resize(items.len(), T::default());
    let mut count = 0;
    for (item, is_wanted) in items {
        out[count] = item;
        count += usize::from(is_wanted);
    }
    out.truncate(count);
}

/// The variant in use: `avx512`, `avx2`, `neon` or `portable`.
pub fn instruction_set() -> &'static str {
    chosen().0
}

/// Runs a closure compiled for the chosen instruction set, so that its plain loops become vector code.
/// Mark the closure `#[inline(always)]`, and call [`exp`] and [`ln`] in it, not the standard library's.
#[inline(always)]
pub fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    chosen().1.dispatch(work)
}
