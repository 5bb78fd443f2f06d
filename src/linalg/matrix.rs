//! A symmetric sparse matrix: the lower triangle, in rows of 3 x 3 blocks.

use std::ops::Range;
use std::sync::Arc;

use glam::{DMat3, DVec3};
use rayon::prelude::*;

use crate::base::Lists;

pub type Block = DMat3;

/// The components that a mask holds.
pub fn components(mask: u8) -> impl Iterator<Item = usize> + Clone {
    (0..3).filter(move |component| mask >> component & 1 == 1)
}

/// `left^T * middle * right`, where `None` is the identity.
#[inline]
pub fn congruent(left: Option<&Block>, middle: Block, right: Option<&Block>) -> Block {
    let product = right.map_or(middle, |right| middle * *right);
    left.map_or(product, |left| left.transpose() * product)
}

#[derive(Debug)]
pub struct Pattern {
    /// For each block row, its block columns in order, the diagonal last.
    pub columns: Lists,
    /// For each block, a mask of its active components.
    pub active: Vec<u8>,
    /// Consecutive blocks with the same number here (those of one node) are eliminated together.
    pub nodes: Vec<u32>,
}

impl Pattern {
    /// The pattern in which the blocks of each clique are all coupled.
    pub fn from_cliques(cliques: &Lists, active: Vec<u8>, nodes: Vec<u32>) -> Arc<Self> {
        let count = active.len();
        let memberships = cliques.transposed(count);
        let pieces: Vec<Lists> = even_ranges(count, count.div_ceil(4096).min(64))
            .into_par_iter()
            .map(|rows| {
                let (mut piece, mut found) = (Lists::default(), Vec::new());
                let mut seen_in = vec![u32::MAX; rows.end];
                for row in rows {
                    for &clique in &memberships[row] {
                        for &column in cliques[clique as usize].iter().filter(|&&column| column < row as u32) {
                            if std::mem::replace(&mut seen_in[column as usize], row as u32) != row as u32 {
                                found.push(column);
                            }
                        }
                    }
                    found.sort_unstable();
                    piece.push(found.drain(..).chain([row as u32]));
                }
                piece
            })
            .collect();
        let mut columns = Lists::default();
        pieces.into_iter().for_each(|piece| columns.append(piece));
        Arc::new(Self { columns, active, nodes })
    }

    pub fn block_count(&self) -> usize {
        self.active.len()
    }

    pub fn entry_count(&self) -> usize {
        self.columns.items().len()
    }

    pub fn unknowns(&self) -> impl Iterator<Item = usize> + Clone {
        self.active.iter().enumerate().flat_map(|(block, &mask)| components(mask).map(move |c| 3 * block + c))
    }

    /// The memory of a matrix with this pattern.
    pub fn bytes(&self) -> u64 {
        (self.entry_count() * (size_of::<Block>() + size_of::<u32>())) as u64
    }

    /// Splits the rows into runs with equal numbers of entries.
    fn balanced_ranges(&self, parts: usize) -> Vec<Range<usize>> {
        let row_at = |entry: usize| self.columns.starts().partition_point(|&start| start < entry);
        even_ranges(self.entry_count(), parts).into_iter().map(|range| row_at(range.start)..row_at(range.end)).collect()
    }
}

fn even_ranges(count: usize, parts: usize) -> Vec<Range<usize>> {
    (0..parts).map(|part| count * part / parts..count * (part + 1) / parts).collect()
}

pub struct BlockMatrix {
    pub pattern: Arc<Pattern>,
    pub values: Vec<Block>,
    /// The rows of each task of a product, and the first column that they reach.
    bands: Vec<(Range<usize>, usize)>,
}

/// Some consecutive rows, for one thread to fill.
pub struct RowsMut<'a> {
    pub rows: Range<usize>,
    pattern: &'a Pattern,
    values: &'a mut [Block],
}

impl RowsMut<'_> {
    /// A row's columns and blocks.
    #[inline]
    pub fn row(&mut self, row: usize) -> (&[u32], &mut [Block]) {
        let starts = self.pattern.columns.starts();
        let first = starts[self.rows.start];
        (&self.pattern.columns[row], &mut self.values[starts[row] - first..starts[row + 1] - first])
    }

    /// Adds to a block of the lower triangle, which the pattern must have.
    pub fn add(&mut self, row: usize, column: u32, block: Block) {
        let (columns, values) = self.row(row);
        values[columns.binary_search(&column).expect("the pattern holds every coupling")] += block;
    }
}

impl BlockMatrix {
    pub fn zeros(pattern: Arc<Pattern>) -> Self {
        let reach = |rows: Range<usize>| {
            let first = rows.clone().map(|row| pattern.columns[row][0] as usize).min();
            (rows.clone(), first.unwrap_or(rows.start))
        };
        let parts = (pattern.entry_count() / 50_000).next_power_of_two().min(32);
        let bands = pattern.balanced_ranges(parts).into_iter().map(reach).collect();
        let values = rayon::iter::repeat_n(Block::ZERO, pattern.entry_count()).with_min_len(1 << 14).collect();
        Self { pattern, values, bands }
    }

    /// The length of the vectors that it acts on.
    pub fn size(&self) -> usize {
        3 * self.pattern.block_count()
    }

    pub fn split_rows(&mut self, parts: usize) -> Vec<RowsMut<'_>> {
        let (pattern, mut rest) = (&*self.pattern, &mut self.values[..]);
        let starts = pattern.columns.starts();
        let take = |rows: Range<usize>| {
            let values = rest.split_off_mut(..starts[rows.end] - starts[rows.start]).unwrap_or_default();
            RowsMut { rows, pattern, values }
        };
        pattern.balanced_ranges(parts).into_iter().map(take).collect()
    }

    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, &Block)> {
        let values = &self.values[self.pattern.columns.starts()[row]..];
        self.pattern.columns[row].iter().map(|&column| column as usize).zip(values)
    }

    pub fn diagonal_block(&self, block: usize) -> &Block {
        &self.values[self.pattern.columns.starts()[block + 1] - 1]
    }

    pub fn diagonal(&self) -> Vec<f64> {
        (0..self.size()).map(|k| self.diagonal_block(k / 3).col(k % 3)[k % 3]).collect()
    }

    /// Adds a multiple of a matrix with the same pattern.
    pub fn add_scaled(&mut self, factor: f64, other: &Self) {
        let pairs = self.values.par_iter_mut().zip(&other.values).with_min_len(1 << 14);
        pairs.for_each(|(block, other)| *block += factor * *other);
    }

    pub fn times(&self, x: &[f64]) -> Vec<f64> {
        let mut y = vec![0.0; x.len()];
        self.multiply(x, &mut y);
        y
    }

    pub fn residual(&self, load: &[f64], x: &[f64]) -> Vec<f64> {
        let mut residual = self.times(x);
        super::vector::update(&mut residual, load, |product, load| load - product);
        residual
    }

    /// Sets `y` to `A x`. Each band sums its rows, and their mirror images, apart from the others.
    pub fn multiply(&self, x: &[f64], y: &mut [f64]) {
        let band = |(rows, first): &(Range<usize>, usize)| self.band_product(rows.clone(), *first, x.as_chunks().0);
        let sums: Vec<Vec<[f64; 3]>> = self.bands.par_iter().map(band).collect();
        y.par_chunks_mut(super::vector::CHUNK).enumerate().for_each(|(index, y)| {
            let start = index * super::vector::CHUNK;
            y.fill(0.0);
            for ((rows, first), sum) in self.bands.iter().zip(&sums) {
                let (from, to) = (start.max(3 * first), (start + y.len()).min(3 * rows.end));
                if from < to {
                    y[from - start..to - start]
                        .iter_mut()
                        .zip(&sum.as_flattened()[from - 3 * first..])
                        .for_each(|(y, s)| *y += s);
                }
            }
        });
    }

    fn band_product(&self, rows: Range<usize>, first: usize, x: &[[f64; 3]]) -> Vec<[f64; 3]> {
        let mut y = vec![[0.0; 3]; rows.end - first];
        let starts = self.pattern.columns.starts();
        for row in rows {
            let (x_row, off_diagonal) = (DVec3::from(x[row]), starts[row]..starts[row + 1] - 1);
            let mut sum = *self.diagonal_block(row) * x_row;
            for (&column, block) in
                self.pattern.columns.items()[off_diagonal.clone()].iter().zip(&self.values[off_diagonal])
            {
                sum += *block * DVec3::from(x[column as usize]);
                let mirror = &mut y[column as usize - first];
                mirror[0] += block.x_axis.dot(x_row);
                mirror[1] += block.y_axis.dot(x_row);
                mirror[2] += block.z_axis.dot(x_row);
            }
            y[row - first] = sum.to_array();
        }
        y
    }
}
