//! Operations on long vectors, in parallel and reproducible.

use rayon::prelude::*;

/// Entries in one parallel task.
pub const CHUNK: usize = 3 << 13;

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let part = |(a, b): (&[f64], &[f64])| {
        let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
        let mut lanes = [0.0; 4];
        a.iter().zip(b).for_each(|(a, b)| (0..4).for_each(|k| lanes[k] += a[k] * b[k]));
        lanes.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
    };
    if a.len() <= CHUNK {
        return part((a, b));
    }
    a.par_chunks(CHUNK).zip(b.par_chunks(CHUNK)).map(part).collect::<Vec<f64>>().iter().sum()
}

/// Sets each `y` to `combine(y, x)`.
pub fn update(y: &mut [f64], x: &[f64], combine: impl Fn(f64, f64) -> f64 + Sync) {
    let part = |(y, x): (&mut [f64], &[f64])| y.iter_mut().zip(x).for_each(|(y, &x)| *y = combine(*y, x));
    if y.len() <= CHUNK { part((y, x)) } else { y.par_chunks_mut(CHUNK).zip(x.par_chunks(CHUNK)).for_each(part) }
}

pub fn add_scaled(y: &mut [f64], factor: f64, x: &[f64]) {
    update(y, x, |y, x| y + factor * x);
}

/// The largest magnitude; infinite if an entry is NaN.
pub fn max_abs(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, |max, value| if value.is_nan() { f64::INFINITY } else { max.max(value.abs()) })
}

/// Reproducible noise on the active unknowns.
pub fn noise(active: &[u8], random: &mut fastrand::Rng) -> Vec<f64> {
    (0..3 * active.len()).map(|k| f64::from(active[k / 3] >> (k % 3) & 1) * (random.f64() - 0.5)).collect()
}
