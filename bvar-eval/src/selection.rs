//! A few order statistics of many values.
//!
//! A histogram shows which bins hold the wanted ranks, and only the values in those are compared.

use bvar_core::kernels::vectorised;

const BINS: usize = 1 << u8::BITS;
/// The bins span about so many evenly spread values, and the outer two take all beyond them.
const SAMPLE: usize = 32;
/// Adding 2⁵² rounds to an integer and leaves that in the low bits.
const ROUNDER: f64 = (1_u64 << 52) as f64;

/// The values that would stand at some positions if they were sorted.
pub(crate) fn order_statistics<const N: usize>(values: &[f64], ranks: [usize; N]) -> [f64; N] {
    let bins = bins(values);
    let mut counts = [0_usize; BINS];
    bins.iter().for_each(|&bin| counts[usize::from(bin)] += 1);
    let mut ends = counts;
    (1..BINS).for_each(|bin| ends[bin] += ends[bin - 1]);
    let own_bins = ranks.map(|rank| ends.partition_point(|&end| end <= rank));

    // The wanted bins get places one after the other.
    let mut starts = [None; BINS];
    let mut size = 0;
    for bin in own_bins {
        starts[bin].get_or_insert_with(|| {
            size += counts[bin];
            size - counts[bin]
        });
    }
    let mut kept = vec![0.0; size];
    let mut free = starts;
    for (&value, &bin) in values.iter().zip(&bins) {
        if let Some(place) = &mut free[usize::from(bin)] {
            kept[*place] = value;
            *place += 1;
        }
    }

    std::array::from_fn(|k| {
        let bin = own_bins[k];
        let own = &mut kept[starts[bin].unwrap_or(0)..][..counts[bin]];
        let rank = ranks[k] + counts[bin] - ends[bin];
        *own.select_nth_unstable_by(rank, f64::total_cmp).1
    })
}

/// The bin of each value, which never falls as the value rises.
fn bins(values: &[f64]) -> Vec<u8> {
    let sample = values.iter().step_by(values.len().div_ceil(SAMPLE));
    let (low, high) = sample.fold((f64::MAX, f64::MIN), |(low, high), &value| {
        (low.min(value), high.max(value))
    });
    let last = (BINS - 1) as f64;
    let scale = last / (high - low);
    let mut bins = vec![0; values.len()];
    if scale.is_finite() && scale > 0.0 {
        vectorised(
            #[inline(always)]
            || {
                for (bin, value) in bins.iter_mut().zip(values) {
                    // NaN goes to the last bin, where a sort would put it.
                    let place = (value - low) * scale;
                    let place = if place < last { place } else { last };
                    let place = if place > 0.0 { place } else { 0.0 };
                    *bin = (place + ROUNDER).to_bits() as u8;
                }
            },
        );
    }
    bins
}

#[cfg(test)]
mod tests {
    use super::*;
    use bvar_core::Random;

    #[test]
    fn any_values_give_the_order_statistics_of_a_sort() {
        let mut random = Random::new(1);
        let shapes: [fn(f64) -> f64; 6] = [
            |z| z,
            |z| z.powi(31),
            |z| z.round(),
            |z| z.max(2.5),
            |z| 1e308 * z,
            |z| 1e-320 * z,
        ];
        for (shape, count) in shapes
            .into_iter()
            .flat_map(|one| [1, 2, 33, 999].map(|n| (one, n)))
        {
            let values = Vec::from_iter((0..count).map(|_| shape(random.normal())));
            let mut sorted = values.clone();
            sorted.sort_by(f64::total_cmp);
            for rank in 0..count {
                let ranks = [count - 1 - rank, rank, rank / 2];
                assert_eq!(order_statistics(&values, ranks), ranks.map(|k| sorted[k]));
            }
        }
    }
}
