//! Iterations that improve a solution, and tell how good it is.

use super::vector::{add_scaled, dot, max_abs, update};
use super::{BlockMatrix, Factor};
use crate::base::Result;

/// Conjugate gradients stop at this estimated error, relative to the largest entry of the solution.
const TOLERANCE: f64 = 1e-9;

/// Corrects the solutions that lie end to end in `vectors`, with the factor of their matrix or of one near it, at most
/// `steps` times and for as long as that helps. `residual` gives that of a vector, by its index. Gives the last
/// correction relative to the solution, in the norm of `weights`: an estimate of the error.
pub fn refine(
    factor: &Factor,
    weights: &[f64],
    vectors: &mut [f64],
    steps: usize,
    residual: impl Fn(usize, &[f64]) -> Result<Vec<f64>>,
) -> Result<f64> {
    let size = weights.len();
    let norm = |vector: &[f64]| max_abs(vector.iter().zip(weights).map(|(value, weight)| value * weight));
    let mut error = f64::INFINITY;
    for _ in 0..steps {
        let mut corrections = Vec::with_capacity(vectors.len());
        for (index, vector) in vectors.chunks(size).enumerate() {
            corrections.extend(residual(index, vector)?);
        }
        factor.solve(&mut corrections, vectors.len() / size);
        add_scaled(vectors, 1.0, &corrections);
        let ratios =
            corrections.chunks(size).zip(vectors.chunks(size)).map(|(step, x)| norm(step) / norm(x).max(1e-300));
        let previous = std::mem::replace(&mut error, max_abs(ratios));
        if error < 1e-11 || error >= 0.7 * previous {
            break;
        }
    }
    Ok(error)
}

/// Preconditioned conjugate gradients. `proceed` hears the iterations done and an estimate of those still needed, and
/// may give up. Gives the solution and the iteration count, or nothing unless it has converged.
pub fn conjugate_gradients(
    matrix: &BlockMatrix,
    precondition: impl Fn(&[f64]) -> Vec<f64>,
    load: &[f64],
    mut proceed: impl FnMut(usize, f64) -> Result<bool>,
) -> Result<Option<(Vec<f64>, usize)>> {
    let mut solution = vec![0.0; load.len()];
    if load.iter().all(|&value| value == 0.0) {
        return Ok(Some((solution, 0)));
    }
    let mut residual = load.to_vec();
    let mut direction = precondition(&residual);
    let mut product = vec![0.0; load.len()];
    // The squared preconditioned norm of each residual: about the energy of the error.
    let mut energies = vec![dot(&residual, &direction)];
    let mut last_change = f64::INFINITY;
    for iteration in 1.. {
        let energy = energies[iteration - 1];
        matrix.multiply(&direction, &mut product);
        let step = energy / dot(&direction, &product);
        if !(step.is_finite() && step > 0.0 && energy > 0.0) {
            break;
        }
        add_scaled(&mut solution, step, &direction);
        add_scaled(&mut residual, -step, &product);
        let preconditioned = precondition(&residual);
        let next = dot(&residual, &preconditioned);
        energies.push(next);

        // The changes still to come form a geometric series, at the rate of the later half of the iterations.
        let window = iteration.div_ceil(2);
        let rate = (next.abs() / energies[iteration - window]).powf(0.5 / window as f64).min(0.999);
        let (change, largest) =
            rayon::join(|| step * max_abs(direction.iter().copied()), || max_abs(solution.iter().copied()));
        let error =
            (change.max(rate * last_change) * rate / (1.0 - rate) / largest).max((next.abs() / energies[0]).sqrt());
        if error < TOLERANCE || next == 0.0 {
            return Ok(Some((solution, iteration)));
        }
        last_change = change;
        if !proceed(iteration, (TOLERANCE / error.min(1.0)).ln() / rate.ln())? {
            break;
        }
        update(&mut direction, &preconditioned, |direction, z| z + next / energy * direction);
    }
    Ok(None)
}
