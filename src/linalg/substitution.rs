//! Solves with a factor, for several right-hand sides at once.

use std::convert::Infallible;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::{solve_unit_lower_triangular_in_place, solve_unit_upper_triangular_in_place};
use faer::{Accum, MatMut, Par};

use super::factor::{Factor, Real, sized};

impl<T: Real> Factor<T> {
    /// Replaces each of the `count` vectors that lie end to end in `vectors` by `A^-1` times it.
    pub fn solve(&self, vectors: &mut [f64], count: usize) {
        let size = vectors.len() / count;
        let order = &self.symbolic.order;
        // By step, then by vector. The schedule orders the accesses; atomics only let threads share the array.
        let mut shared: Vec<AtomicU64> = Vec::with_capacity(order.len() * count);
        for &unknown in order {
            shared.extend((0..count).map(|k| AtomicU64::new(vectors[k * size + unknown as usize].to_bits())));
        }
        self.forward(&shared, count);
        self.backward(&shared, count);
        vectors.fill(0.0);
        for (&unknown, values) in order.iter().zip(shared.chunks_exact(count)) {
            (0..count).for_each(|k| vectors[k * size + unknown as usize] = f64::from_bits(values[k].load(Relaxed)));
        }
    }

    /// `D^-1 L^-1`. Each panel hands its parent what it adds to later rows, so that no two threads add to one entry.
    fn forward(&self, shared: &[AtomicU64], count: usize) {
        let symbolic = &*self.symbolic;
        let handed: Vec<Mutex<Vec<T>>> = (0..symbolic.panel_count()).map(|_| Mutex::default()).collect();
        let slot = |panel: usize| handed[panel].lock().unwrap_or_else(PoisonError::into_inner);
        let Ok(()) = symbolic.schedule.upward(|panel, own: &mut Vec<T>| {
            let (columns, rows) = (symbolic.columns(panel), &symbolic.rows[panel]);
            let shared = &shared[columns.start * count..columns.end * count];
            let own = sized(own, shared.len());
            load(shared, own);
            let mut later = vec![T::default(); rows.len() * count];
            for &child in &symbolic.children[panel] {
                let (from_child, mut position) = (std::mem::take(&mut *slot(child as usize)), 0);
                for (&row, terms) in symbolic.rows[child as usize].iter().zip(from_child.chunks_exact(count)) {
                    let sums = if (row as usize) < columns.end {
                        &mut own[(row as usize - columns.start) * count..]
                    } else {
                        while rows[position] != row {
                            position += 1;
                        }
                        &mut later[position * count..]
                    };
                    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += *term);
                }
            }
            let (diagonal, below) = self.panel(panel);
            let mut solved = MatMut::from_row_major_slice_mut(own, columns.len(), count);
            solve_unit_lower_triangular_in_place(diagonal.transpose(), solved.as_mut(), Par::Seq);
            let sums = MatMut::from_row_major_slice_mut(&mut later, rows.len(), count);
            matmul(sums, Accum::Add, below.transpose(), solved, T::narrowed(-1.0), Par::Seq);
            for (k, values) in own.chunks_exact_mut(count).enumerate() {
                values.iter_mut().for_each(|value| *value = T::narrowed(value.widened() / diagonal[(k, k)].widened()));
            }
            store(own, shared);
            *slot(panel) = later;
            Ok::<(), Infallible>(())
        });
    }

    /// `L^-T`.
    fn backward(&self, shared: &[AtomicU64], count: usize) {
        self.symbolic.schedule.downward(|panel, buffer: &mut Vec<T>| {
            let (columns, rows) = (self.symbolic.columns(panel), &self.symbolic.rows[panel]);
            let (own, known) = sized(buffer, (columns.len() + rows.len()) * count).split_at_mut(columns.len() * count);
            load(&shared[columns.start * count..], own);
            for (&row, known) in rows.iter().zip(known.chunks_exact_mut(count)) {
                load(&shared[row as usize * count..], known);
            }
            let (diagonal, below) = self.panel(panel);
            let mut solved = MatMut::from_row_major_slice_mut(own, columns.len(), count);
            let known = MatMut::from_row_major_slice_mut(known, rows.len(), count);
            matmul(solved.as_mut(), Accum::Add, below, known, T::narrowed(-1.0), Par::Seq);
            solve_unit_upper_triangular_in_place(diagonal, solved, Par::Seq);
            store(own, &shared[columns.start * count..]);
        });
    }
}

fn load<T: Real>(from: &[AtomicU64], to: &mut [T]) {
    to.iter_mut().zip(from).for_each(|(value, bits)| *value = T::narrowed(f64::from_bits(bits.load(Relaxed))));
}

fn store<T: Real>(from: &[T], to: &[AtomicU64]) {
    from.iter().zip(to).for_each(|(value, bits)| bits.store(value.widened().to_bits(), Relaxed));
}
