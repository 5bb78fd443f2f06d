//! What all elements share: the integral of `B^T D B`, in buffers that are reused from cell to cell.

use std::ops::{Deref, DerefMut};

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};
use glam::{DMat3, DVec3};

use crate::material::Square;

/// One row of `B`: a strain as a linear form of the element's unknowns. It holds up to `MOST` blocks in place.
#[derive(Clone, Copy, Debug)]
pub struct Row<const MOST: usize> {
    blocks: [DVec3; MOST],
    count: usize,
}

impl<const MOST: usize> Row<MOST> {
    #[inline]
    pub fn zeros(count: usize) -> Self {
        Self { blocks: [DVec3::ZERO; MOST], count }
    }

    #[inline]
    pub fn several<const N: usize>(count: usize) -> [Self; N] {
        [Self::zeros(count); N]
    }

    #[inline]
    pub fn add(&mut self, factor: f64, other: &Self) {
        other.scatter(factor, self);
    }

    /// Adds a multiple of this row to `target`.
    #[inline]
    pub fn scatter(&self, factor: f64, target: &mut [DVec3]) {
        let terms: &[f64] = bytemuck::cast_slice(self);
        bytemuck::cast_slice_mut::<_, f64>(target).iter_mut().zip(terms).for_each(|(sum, term)| *sum += factor * term);
    }

    pub fn dot(&self, unknowns: &[DVec3]) -> f64 {
        self.iter().zip(unknowns).map(|(weights, values)| weights.dot(*values)).sum()
    }
}

impl<const MOST: usize> Deref for Row<MOST> {
    type Target = [DVec3];

    fn deref(&self) -> &[DVec3] {
        &self.blocks[..self.count]
    }
}

impl<const MOST: usize> DerefMut for Row<MOST> {
    fn deref_mut(&mut self) -> &mut [DVec3] {
        &mut self.blocks[..self.count]
    }
}

/// Adds `factor * B^T values` to `forces`.
pub fn scatter<const MOST: usize>(rows: &[Row<MOST>], values: &[f64], factor: f64, forces: &mut [DVec3]) {
    rows.iter().zip(values).for_each(|(row, value)| row.scatter(factor * value, forces));
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Holds one element matrix.
#[derive(Default)]
pub struct Workspace {
    size: usize,
    matrix: Vec<f64>,
    /// The rows of `B`, and of `weight * D B`, at every Gauss point: one product then does the whole integral.
    left: Vec<f64>,
    right: Vec<f64>,
}

impl Workspace {
    /// Starts a matrix on `blocks` blocks.
    pub(super) fn begin(&mut self, blocks: usize) {
        self.size = 3 * blocks;
        self.matrix.resize(self.size * self.size, 0.0);
        self.left.clear();
        self.right.clear();
    }

    pub(super) fn add<const MOST: usize, const N: usize>(
        &mut self,
        rows: &[Row<MOST>; N],
        law: &Square<N>,
        weight: f64,
    ) {
        for (row, moduli) in rows.iter().zip(law).filter(|(_, moduli)| moduli.iter().any(|&modulus| modulus != 0.0)) {
            let mut stress = Row::zeros(row.len());
            rows.iter()
                .zip(moduli)
                .filter(|term| *term.1 != 0.0)
                .for_each(|(row, modulus)| stress.add(weight * modulus, row));
            self.add_product(row, &stress);
        }
    }

    /// Adds the outer product of two rows.
    #[inline]
    pub(super) fn add_product(&mut self, left: &[DVec3], right: &[DVec3]) {
        self.left.extend_from_slice(bytemuck::cast_slice(left));
        self.right.extend_from_slice(bytemuck::cast_slice(right));
    }

    pub(super) fn finish(&mut self) {
        let (size, depth) = (self.size, self.left.len() / self.size);
        let left = MatRef::from_column_major_slice(&self.left, size, depth);
        let right = MatRef::from_row_major_slice(&self.right, depth, size);
        matmul(
            MatMut::from_column_major_slice_mut(&mut self.matrix, size, size),
            Accum::Replace,
            left,
            right,
            1.0,
            Par::Seq,
        );
    }

    /// Replaces each block by `value` of it. The map must commute with transposition.
    #[inline]
    pub(super) fn map_blocks(&mut self, value: impl Fn(DMat3) -> DMat3) {
        for j in 0..self.size / 3 {
            for i in 0..self.size / 3 {
                let block = value(self.block(i, j));
                (0..3).for_each(|c| block.col(c).write_to_slice(&mut self.matrix[(3 * j + c) * self.size + 3 * i..]));
            }
        }
    }

    #[inline]
    pub fn block(&self, i: usize, j: usize) -> DMat3 {
        let column = |c: usize| DVec3::from_slice(&self.matrix[(3 * j + c) * self.size + 3 * i..]);
        DMat3::from_cols(column(0), column(1), column(2))
    }

    /// Adds `factor` times the matrix times `unknowns` to `forces`.
    pub fn apply(&self, factor: f64, unknowns: &[DVec3], forces: &mut [DVec3]) {
        let forces: &mut [f64] = bytemuck::cast_slice_mut(forces);
        for (column, unknown) in self.matrix.chunks_exact(self.size).zip(bytemuck::cast_slice::<_, f64>(unknowns)) {
            forces.iter_mut().zip(column).for_each(|(force, entry)| *force += factor * unknown * entry);
        }
    }
}

/// A diagonal law.
pub fn diagonal<const N: usize>(moduli: [f64; N]) -> Square<N> {
    std::array::from_fn(|i| std::array::from_fn(|j| if i == j { moduli[i] } else { 0.0 }))
}
