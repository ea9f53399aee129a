//! Numbers that stand for a missing value.

/// Codes that data hardly ever hit twice.
const RARE: [f64; 14] = [
    123456789.0,
    -123456789.0,
    -99.99,
    -999.0,
    -999.9,
    -999.99,
    -9999.0,
    -9999.99,
    -99999.0,
    -999999.0,
    -9999999.0,
    -99999999.0,
    99999999.0,
    999999999.0,
];
/// Codes that are suspect only far from a series' other values.
const ORDINARY: [f64; 9] = [
    -99.0, -99.9, 99.99, 999.0, 999.99, 9999.0, 99999.0, 999999.0, 9999999.0,
];

/// What a series has of such numbers.
#[derive(Default)]
pub struct Codes {
    /// The codes that can hardly be data.
    pub suspect: Vec<f64>,
    /// One that lies among the other values, and is there once.
    pub doubtful: Option<f64>,
}

impl Codes {
    pub fn among(values: &[f64]) -> Self {
        let is_code = |value: &f64| RARE.contains(value) || ORDINARY.contains(value);
        let mut found: Vec<f64> = values.iter().copied().filter(is_code).collect();
        if found.is_empty() {
            return Self::default();
        }
        found.sort_by(f64::total_cmp);

        // The range alone is too narrow a guide for a series that hardly moves.
        let others = || values.iter().copied().filter(|value| !is_code(value));
        let low = others().fold(f64::NAN, f64::min);
        let high = others().fold(f64::NAN, f64::max);
        let reach = (high - low).max(0.5 * high.abs().max(low.abs()));

        let mut codes = Self::default();
        for run in found.chunk_by(f64::eq) {
            let code = run[0];
            let distance = (low - code).max(code - high);
            if !RARE.contains(&code) {
                codes
                    .suspect
                    .extend((distance > 5.0 * reach).then_some(code));
            } else if run.len() == 1 && distance <= reach {
                codes.doubtful = Some(code);
            } else {
                codes.suspect.push(code);
            }
        }
        codes
    }
}
