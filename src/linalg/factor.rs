//! The supernodal Cholesky factorisation `A = L D L^T`: left-looking, without pivoting, on faer's dense kernels.
//!
//! Subtrees run in parallel, and so do the rows of a large panel. Unlike a multifrontal method, it needs no memory
//! beyond the factor's.

use std::ops::Mul;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::ldlt::factor::{LdltError, cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::solve_unit_lower_triangular_in_place;
use faer::traits::RealField;
use faer::{Accum, MatMut, MatRef, Par};
use rayon::prelude::*;

use super::matrix::{BlockMatrix, components};
use super::symbolic::{Symbolic, Update};
use crate::base::{Error, Lists, Monitor};

/// The rows of a panel are shared out in strips of about this many.
const STRIP_ROWS: usize = 384;

#[derive(Debug)]
pub enum Failure {
    /// This unknown's pivot is zero or not finite.
    Singular(usize),
    Interrupted(Error),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Interrupted(error)
    }
}

/// The precision of a factor. Single precision is twice as fast and half the size, and may do for a preconditioner.
pub trait Real: RealField + Copy + Default + Mul<Output = Self> {
    fn narrowed(value: f64) -> Self;
    fn widened(self) -> f64;
}

impl Real for f64 {
    fn narrowed(value: f64) -> Self {
        value
    }

    fn widened(self) -> f64 {
        self
    }
}

impl Real for f32 {
    fn narrowed(value: f64) -> Self {
        value as f32
    }

    fn widened(self) -> f64 {
        self.into()
    }
}

pub struct Factor<T = f64> {
    pub symbolic: Arc<Symbolic>,
    /// Each panel of `L` row by row, with `D` on its diagonal.
    panels: Vec<Vec<T>>,
}

#[derive(Default)]
struct Scratch<T> {
    scaled: Vec<T>,
    product: Vec<T>,
    /// Runs of consecutive columns: where each starts in the source, where in the target, and its length.
    runs: Vec<[usize; 3]>,
}

struct Factoriser<'a, T> {
    symbolic: &'a Symbolic,
    matrix: &'a BlockMatrix,
    shift: Option<&'a [f64]>,
    step_of: Vec<u32>,
    /// For each block, the entries that couple it to blocks eliminated no earlier: the other block and the entry.
    couplings: Lists<(u32, u32)>,
    panels: Vec<OnceLock<Vec<T>>>,
}

impl<T: Real> Factor<T> {
    /// Factorises the matrix, with `shift` added to its diagonal.
    pub fn new(
        symbolic: Arc<Symbolic>,
        matrix: &BlockMatrix,
        shift: Option<&[f64]>,
        monitor: &Monitor,
    ) -> Result<Self, Failure> {
        let factoriser = Factoriser::new(&symbolic, matrix, shift);
        let (total, done) = (symbolic.flops(), AtomicU64::new(0));
        symbolic.schedule.upward(|panel, scratch| {
            let _ = factoriser.panels[panel].set(factoriser.panel(panel, scratch)?);
            let flops = symbolic.panel_flops(panel) as u64;
            let before = done.fetch_add(flops, Ordering::Relaxed);
            let percent = |flops: u64| (100.0 * flops as f64 / total) as u32;
            if total > 1e8 && percent(before + flops) > percent(before) {
                monitor.advance(format!("{} %", percent(before + flops)))?;
            }
            Ok::<(), Failure>(())
        })?;
        let panels = factoriser.panels.into_iter().map(|panel| panel.into_inner().unwrap_or_default()).collect();
        Ok(Self { symbolic, panels })
    }

    /// The transpose of a panel: its diagonal block, then the rows below.
    pub(super) fn panel(&self, panel: usize) -> (MatRef<'_, T>, MatRef<'_, T>) {
        let width = self.symbolic.columns(panel).len();
        MatRef::from_column_major_slice(&self.panels[panel], width, self.panels[panel].len() / width)
            .split_at_col(width)
    }

    /// Each unknown with its entry of `D`.
    pub fn pivots(&self) -> impl Iterator<Item = (usize, f64)> {
        self.panels.iter().enumerate().flat_map(|(panel, values)| {
            let unknowns = &self.symbolic.order[self.symbolic.columns(panel)];
            unknowns
                .iter()
                .enumerate()
                .map(move |(k, &unknown)| (unknown as usize, values[k * unknowns.len() + k].widened()))
        })
    }

    /// By Sylvester's law of inertia, the number of negative eigenvalues.
    pub fn negative_pivots(&self) -> usize {
        self.pivots().filter(|&(_, pivot)| pivot < 0.0).count()
    }
}

impl<'a, T: Real> Factoriser<'a, T> {
    fn new(symbolic: &'a Symbolic, matrix: &'a BlockMatrix, shift: Option<&'a [f64]>) -> Self {
        let pattern = &matrix.pattern;
        let mut step_of = vec![u32::MAX; matrix.size()];
        symbolic.order.iter().zip(0..).for_each(|(&unknown, step)| step_of[unknown as usize] = step);
        let first_steps: Vec<u32> = step_of.as_chunks::<3>().0.iter().map(|[a, b, c]| *a.min(b).min(c)).collect();
        let first_step = |block: u32| first_steps[block as usize];
        let entries = (0..pattern.block_count() as u32).flat_map(|row| {
            let columns = pattern.columns[row as usize].iter().zip(pattern.columns.starts()[row as usize] as u32..);
            columns.filter(move |&(&column, _)| first_step(row).max(first_step(column)) != u32::MAX).map(
                move |(&column, entry)| {
                    if first_step(column) <= first_step(row) {
                        (column as usize, (row, entry))
                    } else {
                        (row as usize, (column, entry))
                    }
                },
            )
        });
        let couplings = Lists::bucketed(pattern.block_count(), entries);
        let panels = (0..symbolic.panel_count()).map(|_| OnceLock::new()).collect();
        Self { symbolic, matrix, shift, step_of, couplings, panels }
    }

    fn panel(&self, panel: usize, scratch: &mut Scratch<T>) -> Result<Vec<T>, Failure> {
        let (columns, rows) = (self.symbolic.columns(panel), &self.symbolic.rows[panel]);
        let width = columns.len();
        let steps: Vec<u32> = columns.clone().map(|step| step as u32).chain(rows.iter().copied()).collect();
        let mut values = vec![T::default(); width * steps.len()];
        self.copy_entries(&steps, width, &mut values);

        let strip_rows = steps.len().div_ceil(steps.len().div_ceil(STRIP_ROWS).next_multiple_of(2));
        let is_large = values.len() > 30_000;
        let update = |scratch: &mut Scratch<T>, (values, steps): (&mut [T], &[u32])| {
            for update in &self.symbolic.updates[panel] {
                self.subtract(update, columns.start, steps, values, scratch);
            }
        };
        if is_large {
            values
                .par_chunks_mut(strip_rows * width)
                .zip(steps.par_chunks(strip_rows))
                .for_each_init(Scratch::default, update);
        } else {
            update(scratch, (&mut values, &steps));
        }

        let (diagonal, below) = values.split_at_mut(width * width);
        factorise_dense(diagonal, width, &mut scratch.product)
            .map_err(|index| Failure::Singular(self.symbolic.order[columns.start + index] as usize))?;
        let lower = MatRef::from_column_major_slice(&scratch.product[..width * width], width, width);
        let reciprocals: Vec<T> = (0..width).map(|k| T::narrowed(1.0 / lower[(k, k)].widened())).collect();
        let finish = |strip: &mut [T]| {
            let count = strip.len() / width;
            solve_unit_lower_triangular_in_place(
                lower,
                MatMut::from_column_major_slice_mut(strip, width, count),
                Par::Seq,
            );
            for row in strip.chunks_exact_mut(width) {
                row.iter_mut().zip(&reciprocals).for_each(|(value, reciprocal)| *value *= *reciprocal);
            }
        };
        if is_large {
            below.par_chunks_mut(strip_rows * width).for_each(finish);
        } else {
            finish(below);
        }
        Ok(values)
    }

    fn copy_entries(&self, steps: &[u32], width: usize, values: &mut [T]) {
        let active = &self.matrix.pattern.active;
        let mut column = 0;
        while column < width {
            let block = self.symbolic.order[steps[column] as usize] as usize / 3;
            for &(other, entry) in &self.couplings[block] {
                let (other, stored) = (other as usize, self.matrix.values[entry as usize]);
                let entry = if other >= block { stored } else { stored.transpose() };
                let first = self.step_of[3 * other + active[other].trailing_zeros() as usize];
                for (row, i) in (steps.partition_point(|&step| step < first)..).zip(components(active[other])) {
                    for (column, j) in (column..).zip(components(active[block])) {
                        values[row * width + column] = T::narrowed(entry.col(j)[i]);
                    }
                }
            }
            for j in components(active[block]) {
                values[column * width + column] += T::narrowed(self.shift.map_or(0.0, |shift| shift[3 * block + j]));
                column += 1;
            }
        }
    }

    /// Subtracts an earlier panel's `L D L^T` from the strip whose rows are `steps`.
    fn subtract(&self, update: &Update, first_column: usize, steps: &[u32], strip: &mut [T], scratch: &mut Scratch<T>) {
        let source = update.source as usize;
        let (depth, width) = (self.symbolic.columns(source).len(), strip.len() / steps.len());
        let [from, to] = update.rows.map(|position| position as usize);
        let rows = &self.symbolic.rows[source];
        let start = from + rows[from..].partition_point(|&row| row < steps[0]);
        let end = start + rows[start..].partition_point(|&row| row <= steps[steps.len() - 1]);
        if start == end {
            return;
        }
        let (diagonal, below) = self.panels[source].get().expect("descendants come first").split_at(depth * depth);
        let (column_count, row_count) = (to - from, end - start);

        let scaled = sized(&mut scratch.scaled, depth * (column_count + 1));
        let (pivots, scaled) = scaled.split_at_mut(depth);
        pivots.iter_mut().zip(diagonal.iter().step_by(depth + 1)).for_each(|(pivot, value)| *pivot = *value);
        for (scaled, row) in scaled.chunks_exact_mut(depth).zip(below[from * depth..].chunks_exact(depth)) {
            scaled.iter_mut().zip(row).zip(&*pivots).for_each(|((scaled, value), pivot)| *scaled = *value * *pivot);
        }
        let left = MatRef::from_row_major_slice(scaled, column_count, depth);
        let right = MatRef::from_column_major_slice(&below[start * depth..end * depth], depth, row_count);

        scratch.runs.clear();
        let mut position = 0;
        for run in rows[from..to].chunk_by(|a, b| a + 1 == *b) {
            scratch.runs.push([position, run[0] as usize - first_column, run.len()]);
            position += run.len();
        }
        let mut target = steps.partition_point(|&step| step < rows[start]);
        if scratch.runs.len() == 1 && steps[target + row_count - 1] == rows[end - 1] {
            let strip = MatMut::from_column_major_slice_mut(strip, width, steps.len());
            let corner = strip.submatrix_mut(scratch.runs[0][1], target, column_count, row_count);
            return matmul(corner, Accum::Add, left, right, T::narrowed(-1.0), Par::Seq);
        }
        let product = sized(&mut scratch.product, column_count * row_count);
        matmul(
            MatMut::from_column_major_slice_mut(product, column_count, row_count),
            Accum::Replace,
            left,
            right,
            T::narrowed(1.0),
            Par::Seq,
        );
        for (&row, product) in rows[start..end].iter().zip(product.chunks_exact(column_count)) {
            if steps[target] != row {
                target += steps[target..].partition_point(|&step| step < row);
            }
            let values = &mut strip[target * width..][..width];
            for &[source, column, length] in &scratch.runs {
                values[column..][..length].iter_mut().zip(&product[source..]).for_each(|(value, term)| *value -= *term);
            }
            target += 1;
        }
    }
}

pub(super) fn sized<T: Real>(buffer: &mut Vec<T>, length: usize) -> &mut [T] {
    if buffer.len() < length {
        buffer.resize(length, T::default());
    }
    &mut buffer[..length]
}

/// Factorises a row-major block in place, and leaves a column-major copy in `copy`. Fails with a bad pivot's index.
fn factorise_dense<T: Real>(block: &mut [T], width: usize, copy: &mut Vec<T>) -> Result<(), usize> {
    let mut stored = MatMut::from_row_major_slice_mut(block, width, width);
    let mut lower = MatMut::from_column_major_slice_mut(sized(copy, width * width), width, width);
    lower.copy_from(&stored);
    let mut memory = MemBuffer::new(cholesky_in_place_scratch::<T>(width, Par::Seq, Default::default()));
    cholesky_in_place(lower.as_mut(), Default::default(), Par::Seq, MemStack::new(&mut memory), Default::default())
        .map_err(|LdltError::ZeroPivot { index }| index)?;
    stored.copy_from_triangular_lower(&lower);
    Ok(())
}
