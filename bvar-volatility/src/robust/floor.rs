//! How high the floor under a series' variance must be.
//!
//! Where a series is constant, its log variance falls as far as the floor lets it. A deep fall
//! takes a large step variance, which then widens every later band. A high floor prevents that, but
//! it costs a series that is only calm its narrow bands. So the floor rises with the share of
//! periods in which the series has all but stopped.

/// The floor, relative to s², of a series that always moves.
pub(super) const LOWEST: f64 = 1e-4;
/// What a series that was always constant would add to it.
const RISE: f64 = 0.1;
/// A change below this, relative to s, is next to none.
const NEGLIGIBLE: f64 = 0.02;

/// The floor, relative to s², for a series with these values and this s².
pub(super) fn automatic(values: &[f64], scale: f64) -> f64 {
    let is_negligible =
        |earlier: f64, later: f64| (later - earlier).abs() < NEGLIGIBLE * scale.sqrt();
    // Any series has one small change now and then, but rarely two in a row.
    let is_still =
        |three: &&[f64]| is_negligible(three[0], three[1]) && is_negligible(three[1], three[2]);
    LOWEST + RISE * values.windows(3).filter(is_still).count() as f64 / values.len() as f64
}
