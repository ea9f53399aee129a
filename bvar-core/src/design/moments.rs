//! Moments of the design's columns, from which a weighted variance can be guessed cheaply.

use crate::kernels::{Panel, subtract_combination, total};

/// Weights are taken to be constant within so many stretches of the sample.
const STRETCHES: usize = 8;

#[derive(Clone, Debug, Default)]
pub(crate) struct Moments {
    pub means: Vec<f64>,
    pub variances: Vec<f64>,
    /// A column for each stretch: every column's mean deviation there, and its mean squared deviation.
    by_stretch: [Panel; 2],
    stretch: usize,
}

impl Moments {
    pub fn new(panel: &Panel) -> Self {
        let (rows, columns, stretch) = (panel.rows(), panel.columns(), panel.rows().div_ceil(STRETCHES));
        let means: Vec<f64> = (0..columns).map(|j| panel.column(j).iter().sum::<f64>() / rows as f64).collect();
        let moment = |j: usize, values: &[f64], power| {
            values.iter().map(|value| (value - means[j]).powi(power)).sum::<f64>() / values.len() as f64
        };
        let by_stretch = [1, 2].map(|power| {
            Panel::from_fn(columns, STRETCHES, |j, k| {
                panel.column(j).chunks(stretch).nth(k).map_or(0.0, |values| moment(j, values, power))
            })
        });
        Self { variances: (0..columns).map(|j| moment(j, panel.column(j), 2)).collect(), means, by_stretch, stretch }
    }

    /// The sum of some weights over each stretch.
    pub fn weigh(&self, weights: &[f64]) -> [f64; STRETCHES] {
        let mut parts = weights.chunks(self.stretch);
        std::array::from_fn(|_| parts.next().map_or(0.0, total))
    }

    /// Roughly the precision that the data give each coefficient when the intercept, which has the prior precision
    /// `intercept`, moves with it. `out` gets one value for each of the first `count` columns.
    pub fn precisions(&self, weights: [f64; STRETCHES], intercept: f64, count: usize, out: &mut Vec<f64>) {
        let (stride, whole) = (self.by_stretch[0].stride(), weights.iter().sum::<f64>());
        out.clear();
        out.resize(2 * stride, 0.0);
        let (squares, shifts) = out.split_at_mut(stride);
        let shares = weights.map(|weight| -weight / whole);
        subtract_combination(shifts, &self.by_stretch[0], &shares);
        subtract_combination(squares, &self.by_stretch[1], &shares);
        let uncentred = 1.0 / (1.0 + whole / intercept);
        for ((square, shift), mean) in squares.iter_mut().zip(&*shifts).zip(&self.means) {
            *square = whole * ((*square - shift * shift).abs() + uncentred * (mean + shift).powi(2));
        }
        out.truncate(count);
    }
}
