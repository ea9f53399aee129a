//! Products of short vectors, where a general matrix library spends longer packing than
//! multiplying.

use super::Panel;
use super::dispatch::chosen;
use pulp::{Simd, WithSimd};

/// Defines a public function whose body is compiled once for each instruction set.
macro_rules! dispatched {
    ($(#[$doc:meta])* fn $name:ident<$life:lifetime, $kind:ident>($simd:ident, $($arg:ident: $type:ty),*) -> $output:ty $body:block) => {
        $(#[$doc])*
        #[inline]
        pub fn $name<$life>($($arg: $type),*) -> $output {
            struct Call<$life> { $($arg: $type),* }
            impl WithSimd for Call<'_> {
                type Output = $output;
                #[inline(always)]
                fn with_simd<$kind: Simd>(self, $simd: $kind) -> $output {
                    let Call { $($arg),* } = self;
                    $body
                }
            }
            chosen().1.dispatch(Call { $($arg),* })
        }
    };
}
pub(super) use dispatched;

/// Σ over `count` vectors, with four running sums to hide the latency of addition.
#[inline(always)]
fn accumulate<S: Simd>(simd: S, count: usize, add: impl Fn(usize, S::f64s) -> S::f64s) -> f64 {
    let [mut a, mut b, mut c, mut d] = [simd.splat_f64s(0.0); 4];
    let mut at = 0;
    while at + 4 <= count {
        (a, b, c, d) = (add(at, a), add(at + 1, b), add(at + 2, c), add(at + 3, d));
        at += 4;
    }
    for rest in at..count {
        a = add(rest, a);
    }
    simd.reduce_sum_f64s(simd.add_f64s(simd.add_f64s(a, b), simd.add_f64s(c, d)))
}

dispatched! {
    /// The inner product Σ aᵢbᵢ.
    fn dot<'a, S>(simd, a: &'a [f64], b: &'a [f64]) -> f64 {
        let (b, b_rest) = S::as_simd_f64s(&b[..a.len()]);
        let (a, a_rest) = S::as_simd_f64s(a);
        let b = &b[..a.len()];
        accumulate(
            simd,
            a.len(),
            #[inline(always)]
            |at, sum| simd.mul_add_e_f64s(a[at], b[at], sum),
        ) + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
    }
}

dispatched! {
    /// The sum of the values.
    fn total<'a, S>(simd, values: &'a [f64]) -> f64 {
        let (vectors, rest) = S::as_simd_f64s(values);
        accumulate(
            simd,
            vectors.len(),
            #[inline(always)]
            |at, sum| simd.add_f64s(vectors[at], sum),
        ) + rest.iter().sum::<f64>()
    }
}

dispatched! {
    /// Σ wa, Σ wa² and Σ wab, for slices that are padded like columns.
    fn weighted_products<'a, S>(simd, weights: &'a [f64], a: &'a [f64], b: &'a [f64]) -> [f64; 3] {
        let weights = S::as_simd_f64s(weights).0;
        let a = &S::as_simd_f64s(a).0[..weights.len()];
        let b = &S::as_simd_f64s(b).0[..weights.len()];
        let mut even = [simd.splat_f64s(0.0); 3];
        let mut odd = [simd.splat_f64s(0.0); 3];
        for at in 0..weights.len() {
            let weighted = simd.mul_f64s(weights[at], a[at]);
            let squares = simd.mul_add_e_f64s(weighted, a[at], even[1]);
            (even, odd) = (
                odd,
                [
                    simd.add_f64s(weighted, even[0]),
                    squares,
                    simd.mul_add_e_f64s(weighted, b[at], even[2]),
                ],
            );
        }
        let mut sums = [0.0; 3];
        for k in 0..3 {
            sums[k] = simd.reduce_sum_f64s(simd.add_f64s(even[k], odd[k]));
        }
        sums
    }
}

dispatched! {
    /// out += factor · values.
    fn add_scaled<'a, S>(simd, out: &'a mut [f64], factor: f64, values: &'a [f64]) -> () {
        let (values, values_rest) = S::as_simd_f64s(&values[..out.len()]);
        let (out, out_rest) = S::as_mut_simd_f64s(out);
        let splat = simd.splat_f64s(factor);
        for (out, &value) in out.iter_mut().zip(values) {
            *out = simd.mul_add_e_f64s(splat, value, *out);
        }
        out_rest
            .iter_mut()
            .zip(values_rest)
            .for_each(|(out, value)| *out += factor * value);
    }
}

/// `N` columns from `first` on as vectors; column `last` stands in for those beyond it.
#[inline(always)]
fn tile<S: Simd, const N: usize>(
    panel: &Panel,
    first: usize,
    last: usize,
    length: usize,
) -> [&[S::f64s]; N] {
    let mut columns = [&[][..]; N];
    for k in 0..N {
        columns[k] = &S::as_simd_f64s(panel.padded(last.min(first + k))).0[..length];
    }
    columns
}

/// Four columns stay in the nearest cache while the later ones stream past, `N` at a time.
#[inline(always)]
fn gram_in_tiles<S: Simd, const N: usize>(simd: S, panel: &Panel, count: usize, out: &mut Panel) {
    let length = S::as_simd_f64s(panel.padded(0)).0.len();
    for i in (0..count).step_by(4) {
        let kept = tile::<S, 4>(panel, i, count - 1, length);
        for j in (i..count).step_by(N) {
            let passing = tile::<S, N>(panel, j, count - 1, length);
            let mut totals = [[simd.splat_f64s(0.0); N]; 4];
            for at in 0..length {
                for a in 0..4 {
                    for b in 0..N {
                        totals[a][b] =
                            simd.mul_add_e_f64s(kept[a][at], passing[b][at], totals[a][b]);
                    }
                }
            }
            let mut sums = [[0.0; N]; 4];
            for a in 0..4 {
                for b in 0..N {
                    sums[a][b] = simd.reduce_sum_f64s(totals[a][b]);
                }
            }
            for (a, sums) in sums.iter().enumerate().take(count - i) {
                let column = &mut out.padded_mut(i + a)[j..];
                match column.first_chunk_mut() {
                    Some(whole) if j + N <= count => *whole = *sums,
                    _ => column
                        .iter_mut()
                        .zip(sums)
                        .take(count - j)
                        .for_each(|(out, sum)| *out = *sum),
                }
            }
        }
    }
}

dispatched! {
    /// Reshapes `out` and fills its lower triangle with the inner products of the first `count`
    /// columns of a panel. The upper triangle is scratch.
    fn gram<'a, S>(simd, panel: &'a Panel, count: usize, out: &'a mut Panel) -> () {
        out.reshape(count, count);
        if S::REGISTER_COUNT >= 32 {
            gram_in_tiles::<S, 4>(simd, panel, count, out);
        } else {
            gram_in_tiles::<S, 3>(simd, panel, count, out);
        }
    }
}

/// Keeps `N` vectors of `out` in registers while all the terms are subtracted. Returns what is left
/// of `out`.
#[inline(always)]
fn subtract_in_strips<'a, S: Simd, const N: usize>(
    simd: S,
    (out, offset): (&'a mut [S::f64s], usize),
    (vectors, stride): (&[S::f64s], usize),
    terms: impl Iterator<Item = (usize, f64)> + Clone,
) -> (&'a mut [S::f64s], usize) {
    let (strips, rest) = out.as_chunks_mut::<N>();
    for (index, strip) in strips.iter_mut().enumerate() {
        let mut totals = *strip;
        let vectors = &vectors[offset + index * N..];
        for (column, factor) in terms.clone() {
            let factor = simd.splat_f64s(factor);
            let source = &vectors[column * stride..][..N];
            for k in 0..N {
                totals[k] = simd.mul_add_e_f64s(simd.neg_f64s(factor), source[k], totals[k]);
            }
        }
        *strip = totals;
    }
    (rest, offset + strips.len() * N)
}

/// out −= Σ factor · `vectors[column·stride..]`, for lengths and strides that are multiples of
/// eight.
#[inline(always)]
pub(super) fn subtract_strided<S: Simd>(
    simd: S,
    out: &mut [f64],
    vectors: &[f64],
    stride: usize,
    terms: impl Iterator<Item = (usize, f64)> + Clone,
) {
    let source = (
        S::as_simd_f64s(vectors).0,
        stride * size_of::<f64>() / size_of::<S::f64s>(),
    );
    // Few wide strips beat many narrow ones, which wait on their own additions.
    let rest =
        subtract_in_strips::<S, 12>(simd, (S::as_mut_simd_f64s(out).0, 0), source, terms.clone());
    let rest = match rest.0.len() {
        10.. => subtract_in_strips::<S, 10>(simd, rest, source, terms.clone()),
        8.. => subtract_in_strips::<S, 8>(simd, rest, source, terms.clone()),
        6.. => subtract_in_strips::<S, 6>(simd, rest, source, terms.clone()),
        4.. => subtract_in_strips::<S, 4>(simd, rest, source, terms.clone()),
        _ => subtract_in_strips::<S, 2>(simd, rest, source, terms.clone()),
    };
    subtract_in_strips::<S, 1>(simd, rest, source, terms);
}

dispatched! {
    /// out −= Σₖ factorₖ · column k, over the first `factors.len()` columns. `out` is padded like a
    /// column.
    fn subtract_combination<'a, S>(
        simd,
        out: &'a mut [f64],
        panel: &'a Panel,
        factors: &'a [f64]
    ) -> () {
        let terms = factors.iter().copied().enumerate();
        subtract_strided(
            simd,
            &mut out[..panel.stride()],
            panel.values(),
            panel.stride(),
            terms,
        );
    }
}

dispatched! {
    /// out −= Σ factor · column, over pairs of a column and a factor. `out` is padded like a
    /// column.
    fn subtract_columns<'a, S>(
        simd,
        out: &'a mut [f64],
        panel: &'a Panel,
        terms: &'a [(usize, f64)]
    ) -> () {
        subtract_strided(
            simd,
            &mut out[..panel.stride()],
            panel.values(),
            panel.stride(),
            terms.iter().copied(),
        );
    }
}

dispatched! {
    /// Adds `factor` · vv' to the lower triangle of a square panel, in the columns from `first` on.
    /// The upper triangle is scratch. `vector` is padded like a column.
    fn add_outer_product<'a, S>(
        simd,
        matrix: &'a mut Panel,
        first: usize,
        factor: f64,
        vector: &'a [f64]
    ) -> () {
        let stride = matrix.stride();
        let lanes = size_of::<S::f64s>() / size_of::<f64>();
        let source = S::as_simd_f64s(&vector[..stride]).0;
        let height = source.len();
        let size = matrix.columns();
        let values = S::as_mut_simd_f64s(matrix.values_mut()).0;
        for (row, &source) in source.iter().enumerate().skip(first / lanes) {
            let scaled = simd.mul_f64s(source, simd.splat_f64s(factor));
            let end = size.min((row + 1) * lanes);
            for (column, &entry) in values[first * height..]
                .chunks_exact_mut(height)
                .zip(&vector[first.min(end)..end])
            {
                column[row] = simd.mul_add_e_f64s(scaled, simd.splat_f64s(entry), column[row]);
            }
        }
    }
}

dispatched! {
    /// Adds `factor` · vv' to both triangles of a square panel. `vector` is padded like a column.
    fn add_whole_outer_product<'a, S>(simd, matrix: &'a mut Panel, factor: f64, vector: &'a [f64]) -> () {
        let source = S::as_simd_f64s(&vector[..matrix.stride()]).0;
        let values = S::as_mut_simd_f64s(matrix.values_mut()).0;
        for (row, &part) in source.iter().enumerate() {
            let scaled = simd.mul_f64s(part, simd.splat_f64s(factor));
            for (column, &entry) in values.chunks_exact_mut(source.len()).zip(vector) {
                column[row] = simd.mul_add_e_f64s(scaled, simd.splat_f64s(entry), column[row]);
            }
        }
    }
}

dispatched! {
    /// out = (values − centre) · factors, for slices that are padded like columns. What `out` has
    /// beyond them becomes zero.
    fn centre_and_scale<'a, S>(
        simd,
        out: &'a mut [f64],
        values: &'a [f64],
        centre: f64,
        factors: &'a [f64]
    ) -> () {
        let (out, beyond) = out.split_at_mut(values.len());
        beyond.fill(0.0);
        let centre = simd.splat_f64s(centre);
        let inputs = S::as_simd_f64s(values).0.iter().zip(S::as_simd_f64s(factors).0);
        for (out, (&value, &factor)) in S::as_mut_simd_f64s(out).0.iter_mut().zip(inputs) {
            *out = simd.mul_f64s(simd.sub_f64s(value, centre), factor);
        }
    }
}
