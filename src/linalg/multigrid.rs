//! A two-level preconditioner: Chebyshev smoothing on the fine level, and a direct solve on the coarse one.

use std::sync::Arc;

use glam::DVec3;
use rayon::prelude::*;

use super::matrix::{Block, BlockMatrix, Pattern};
use super::vector::{self, CHUNK, add_scaled, dot, update};
use super::{Factor, Failure, Symbolic};
use crate::base::{Lists, Monitor};

/// The smoother damps the eigenvalues from the largest down to this fraction of it.
const SMOOTHED_FRACTION: f64 = 0.1;
const SMOOTHER_DEGREE: usize = 2;

/// A coarse level, before any value is known.
pub struct CoarseSpace {
    /// For each fine block, the coarse blocks that it is interpolated from, with their weights.
    prolongation: Lists<(u32, Block)>,
    /// For each coarse block, the fine blocks that it reaches and its place in their rows.
    restriction: Lists<(u32, u32)>,
    pub pattern: Arc<Pattern>,
    pub symbolic: Arc<Symbolic>,
}

impl CoarseSpace {
    /// `cliques` are those of the fine pattern.
    pub fn new(prolongation: Lists<(u32, Block)>, active: Vec<u8>, nodes: Vec<u32>, cliques: &Lists) -> Self {
        let (mut coarse_cliques, mut found) = (Lists::default(), Vec::new());
        for clique in cliques.iter() {
            for &(coarse, _) in clique.iter().flat_map(|&block| &prolongation[block as usize]) {
                if !found.contains(&coarse) {
                    found.push(coarse);
                }
            }
            coarse_cliques.push(found.drain(..));
        }
        let links = prolongation.iter().zip(0..).flat_map(|(row, fine)| {
            row.iter().zip(0..).map(move |(&(coarse, _), place)| (coarse as usize, (fine, place)))
        });
        let restriction = Lists::bucketed(active.len(), links);
        let pattern = Pattern::from_cliques(&coarse_cliques, active, nodes);
        Self { symbolic: Arc::new(Symbolic::new(&pattern)), prolongation, restriction, pattern }
    }

    fn fine_blocks(&self, coarse: usize) -> impl Iterator<Item = (usize, &Block)> {
        let weight = |&(fine, place): &(u32, u32)| (fine as usize, &self.prolongation[fine as usize][place as usize].1);
        self.restriction[coarse].iter().map(weight)
    }

    /// `P^T A P`. With `A = H + H^T`, where `H` is the stored triangle with its diagonal halved, it is `C + C^T`
    /// for `C = P^T H P`, whose rows are independent.
    fn project(&self, fine: &BlockMatrix) -> BlockMatrix {
        let count = self.pattern.block_count();
        let half_row = |places: &mut Vec<u32>, row: usize| {
            let mut sums: Vec<(u32, Block)> = Vec::with_capacity(32);
            for (fine_row, left) in self.fine_blocks(row) {
                for (fine_column, block) in fine.row(fine_row) {
                    let half = left.transpose() * if fine_column == fine_row { 0.5 * *block } else { *block };
                    for &(column, right) in &self.prolongation[fine_column] {
                        let place = &mut places[column as usize];
                        if sums.get(*place as usize).is_none_or(|sum| sum.0 != column) {
                            *place = sums.len() as u32;
                            sums.push((column, Block::ZERO));
                        }
                        sums[*place as usize].1 += half * right;
                    }
                }
            }
            sums
        };
        let halves: Vec<_> =
            (0..count).into_par_iter().with_min_len(256).map_init(|| vec![0; count], half_row).collect();
        let mut coarse = BlockMatrix::zeros(self.pattern.clone());
        for mut rows in coarse.split_rows(1) {
            for (row, sums) in halves.iter().enumerate() {
                for &(column, block) in sums {
                    if column as usize <= row {
                        rows.add(row, column, block);
                    }
                    if column as usize >= row {
                        rows.add(column as usize, row as u32, block.transpose());
                    }
                }
            }
        }
        coarse
    }
}

/// Sets each block of `y` to `value(block, y)`.
fn map_blocks(y: &mut [f64], value: impl Fn(usize, DVec3) -> DVec3 + Sync) {
    let blocks = y.as_chunks_mut::<3>().0.par_iter_mut().enumerate().with_min_len(CHUNK / 12);
    blocks.for_each(|(block, y)| *y = value(block, DVec3::from(*y)).to_array());
}

fn block_of(vector: &[f64], block: usize) -> DVec3 {
    DVec3::from_slice(&vector[3 * block..])
}

/// The coarse level's factor.
enum Coarse {
    Single(Factor<f32>),
    Double(Factor<f64>),
}

impl Coarse {
    /// In single precision, if a trial shows that the matrix is well enough conditioned and scaled for it.
    fn new(matrix: &BlockMatrix, symbolic: &Arc<Symbolic>, monitor: &Monitor) -> Result<Self, Failure> {
        let is_sound = |factor: &Factor<f32>| {
            // The first solve leaves mostly the softest modes, which suffer most.
            let mut exact = vector::noise(&matrix.pattern.active, &mut fastrand::Rng::with_seed(1));
            factor.solve(&mut exact, 1);
            let load = matrix.times(&exact);
            let mut error = load.clone();
            factor.solve(&mut error, 1);
            add_scaled(&mut error, -1.0, &exact);
            let has_range = factor.pivots().all(|(_, pivot)| (1e-18..1e18).contains(&pivot));
            has_range && dot(&error, &matrix.times(&error)) < 1e-4 * dot(&exact, &load)
        };
        match Factor::new(symbolic.clone(), matrix, None, monitor) {
            Ok(factor) if is_sound(&factor) => return Ok(Self::Single(factor)),
            Err(Failure::Interrupted(error)) => return Err(error.into()),
            _ => {}
        }
        Factor::new(symbolic.clone(), matrix, None, monitor).map(Self::Double)
    }

    fn solve(&self, vector: &mut [f64]) {
        match self {
            Self::Double(factor) => factor.solve(vector, 1),
            Self::Single(factor) => {
                let scale = vector::max_abs(vector.iter().copied()).max(f64::MIN_POSITIVE);
                vector.iter_mut().for_each(|value| *value /= scale);
                factor.solve(vector, 1);
                vector.iter_mut().for_each(|value| *value *= scale);
            }
        }
    }
}

pub struct Multigrid<'a> {
    matrix: &'a BlockMatrix,
    space: &'a CoarseSpace,
    coarse: Coarse,
    inverse_diagonal: Vec<Block>,
    /// Just above the largest eigenvalue of the block-Jacobi iteration.
    top: f64,
}

impl<'a> Multigrid<'a> {
    pub fn new(matrix: &'a BlockMatrix, space: &'a CoarseSpace, monitor: &Monitor) -> Result<Self, Failure> {
        let coarse = Coarse::new(&space.project(matrix), &space.symbolic, monitor)?;
        let invert = |(block, &mask): (usize, &u8)| {
            let inactive = Block::from_diagonal(DVec3::from([0, 1, 2].map(|c| f64::from(!mask >> c & 1))));
            (*matrix.diagonal_block(block) + inactive).inverse() - inactive
        };
        let inverse_diagonal = matrix.pattern.active.iter().enumerate().map(invert).collect();
        let mut multigrid = Self { matrix, space, coarse, inverse_diagonal, top: 0.0 };
        multigrid.top = 1.1 * multigrid.largest_eigenvalue();
        Ok(multigrid)
    }

    /// By the Lanczos matrix of a few steps of conjugate gradients.
    fn largest_eigenvalue(&self) -> f64 {
        const STEPS: usize = 10;
        let mut residual = vector::noise(&self.matrix.pattern.active, &mut fastrand::Rng::with_seed(1));
        update(&mut residual, &self.matrix.diagonal(), |noise, diagonal| noise * diagonal.abs().sqrt());
        let [mut direction, mut scaled] = [(); 2].map(|()| vec![0.0; residual.len()]);
        let mut lanczos = faer::Mat::<f64>::zeros(STEPS, STEPS);
        let (mut energy, mut step) = (f64::INFINITY, 1.0);
        for k in 0..STEPS {
            map_blocks(&mut scaled, |block, _| self.inverse_diagonal[block] * block_of(&residual, block));
            let next = dot(&residual, &scaled);
            let ratio = next / energy;
            update(&mut direction, &scaled, |direction, z| z + ratio * direction);
            self.matrix.multiply(&direction, &mut scaled);
            let next_step = next / dot(&direction, &scaled);
            if !next_step.is_normal() {
                break;
            }
            lanczos[(k, k)] = 1.0 / next_step + ratio / step;
            if k > 0 {
                lanczos[(k, k - 1)] = ratio.sqrt() / step;
            }
            (energy, step) = (next, next_step);
            add_scaled(&mut residual, -step, &scaled);
        }
        lanczos.self_adjoint_eigenvalues(faer::Side::Lower).map_or(f64::NAN, |values| values[STEPS - 1].max(1.0))
    }

    /// Chebyshev's iteration (Saad, Iterative Methods for Sparse Linear Systems, algorithm 12.1), from `x`, whose
    /// product with the matrix is `product`.
    fn smooth(&self, load: &[f64], x: &mut [f64], product: &mut [f64]) {
        let (centre, radius) = (0.5 * self.top * (1.0 + SMOOTHED_FRACTION), 0.5 * self.top * (1.0 - SMOOTHED_FRACTION));
        let mut step = vec![0.0; x.len()];
        let (mut rho, mut keep, mut gain) = (radius / centre, 0.0, 1.0 / centre);
        for degree in 1..=SMOOTHER_DEGREE {
            map_blocks(&mut step, |block, step| {
                keep * step + gain * (self.inverse_diagonal[block] * (block_of(load, block) - block_of(product, block)))
            });
            add_scaled(x, 1.0, &step);
            if degree < SMOOTHER_DEGREE {
                self.matrix.multiply(x, product);
            }
            let next = 1.0 / (2.0 * centre / radius - rho);
            (rho, keep, gain) = (next, next * rho, 2.0 * next / radius);
        }
    }

    /// One symmetric V-cycle.
    pub fn apply(&self, load: &[f64]) -> Vec<f64> {
        let [mut x, mut product] = [(); 2].map(|()| vec![0.0; load.len()]);
        self.smooth(load, &mut x, &mut product);
        self.matrix.multiply(&x, &mut product);
        let mut coarse = vec![0.0; 3 * self.space.pattern.block_count()];
        map_blocks(&mut coarse, |block, _| {
            let term = |(fine, weight): (usize, &Block)| {
                weight.transpose() * (block_of(load, fine) - block_of(&product, fine))
            };
            self.space.fine_blocks(block).map(term).sum()
        });
        self.coarse.solve(&mut coarse);
        map_blocks(&mut x, |block, x| {
            self.space.prolongation[block]
                .iter()
                .fold(x, |x, (from, weight)| x + *weight * block_of(&coarse, *from as usize))
        });
        self.matrix.multiply(&x, &mut product);
        self.smooth(load, &mut x, &mut product);
        x
    }
}
