//! Finds a nonzero solution of homogeneous equations.

use std::sync::Arc;

use glam::DVec3;

use super::vector::{self, add_scaled, dot};
use super::{BlockMatrix, Factor, Failure, Pattern, Symbolic};
use crate::base::geometry::outer;
use crate::base::{Lists, Monitor};

/// A vector of the active unknowns that makes every row vanish, if there is one. A row lists blocks with their
/// coefficients, which should be of order 1.
pub fn null_vector(
    rows: &Lists<(u32, DVec3)>,
    active: Vec<u8>,
    monitor: &Monitor,
) -> Result<Option<Vec<f64>>, Failure> {
    let count = active.len();
    let cliques = rows.iter().map(|row| row.iter().map(|term| term.0)).collect();
    let mut normal = BlockMatrix::zeros(Pattern::from_cliques(&cliques, active, (0..count as u32).collect()));
    for mut sums in normal.split_rows(1) {
        for row in rows.iter() {
            for &(i, left) in row {
                for &(j, right) in row.iter().filter(|term| term.0 <= i) {
                    sums.add(i as usize, j, outer(left, right));
                }
            }
        }
    }
    let shift: Vec<f64> = normal.diagonal().iter().map(|diagonal| 4e-15 * diagonal.max(0.1)).collect();
    let factor: Factor = Factor::new(Arc::new(Symbolic::new(&normal.pattern)), &normal, Some(&shift), monitor)?;

    // A few bodies held by levers of 3e-6 of their size count as free; a long truss is soft but sound.
    let tolerance = (1e-10 / (count * count + 6) as f64).max(1e-15);
    let mut x = vector::noise(&normal.pattern.active, &mut fastrand::Rng::with_seed(1));
    for _ in 0..8 {
        // Inverse iteration. The residual comes from the rows, where it has twice the digits of the normal matrix.
        let (mut gradient, mut violation) = (vec![0.0; x.len()], 0.0);
        for row in rows.iter() {
            let value: f64 =
                row.iter().map(|&(block, weights)| weights.dot(DVec3::from_slice(&x[3 * block as usize..]))).sum();
            violation += value * value;
            for &(block, weights) in row {
                (0..3).for_each(|c| gradient[3 * block as usize + c] += value * weights[c]);
            }
        }
        let length = dot(&x, &x);
        if !length.is_normal() {
            break;
        }
        if violation < tolerance * length {
            return Ok(Some(x));
        }
        factor.solve(&mut gradient, 1);
        add_scaled(&mut x, -1.0, &gradient);
    }
    Ok(None)
}
