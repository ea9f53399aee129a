//! Choosing the instruction set.

use pulp::Arch;
use std::sync::OnceLock;

#[cfg(test)]
thread_local! {
    /// The variant that a test has asked for.
    pub(super) static FORCED: std::cell::Cell<Option<(&'static str, Arch)>> = const { std::cell::Cell::new(None) };
}

/// Every variant that this CPU can run, the widest first.
pub(super) fn variants() -> Vec<(&'static str, Arch)> {
    let mut found = Vec::new();
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    {
        found.extend(pulp::x86::V4::try_new().map(|simd| ("avx512", Arch::V4(simd))));
        found.extend(pulp::x86::V3::try_new().map(|simd| ("avx2", Arch::V3(simd))));
    }
    #[cfg(target_arch = "aarch64")]
    found.extend(pulp::aarch64::Neon::try_new().map(|simd| ("neon", Arch::Neon(simd))));
    found.push(("portable", Arch::Scalar));
    found
}

#[inline]
pub(super) fn chosen() -> (&'static str, Arch) {
    #[cfg(test)]
    if let Some(forced) = FORCED.get() {
        return forced;
    }
    static CHOSEN: OnceLock<(&str, Arch)> = OnceLock::new();
    *CHOSEN.get_or_init(|| {
        let all = variants();
        let wanted = std::env::var("BVAR_SIMD").unwrap_or_default();
        all.iter()
            .copied()
            .find(|(name, _)| *name == wanted)
            .unwrap_or(all[0])
    })
}

/// The variant in use: `avx512`, `avx2`, `neon` or `portable`.
pub fn instruction_set() -> &'static str {
    chosen().0
}

/// Runs a closure compiled for the chosen instruction set, so that its plain loops become vector
/// code. Mark the closure `#[inline(always)]`, and call our `exp` and `ln` in it, not the standard
/// library's.
#[inline(always)]
pub fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    chosen().1.dispatch(work)
}
