//! Exact elimination of linear equations between unknowns: `u = T q + u0`.
//!
//! `q` keeps the numbering of `u`, with the eliminated unknowns inactive.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Block;
use super::matrix::components;
use super::vector::max_abs;
use crate::base::Lists;

/// An equation that the earlier ones give to within this is redundant.
const DEPENDENT: f64 = 1e-6;
/// A coefficient this far below the largest of its equation is round-off.
const NEGLIGIBLE: f64 = 1e-14;
const FREE: u32 = u32::MAX;

type Terms = SmallVec<[(u32, f64); 2]>;
/// A few of the origins that led to a result, to name in a contradiction.
type Origins = SmallVec<[u32; 4]>;

/// Rows `sum(c_i u_i) = value`. A row's first term is its preferred unknown to eliminate.
#[derive(Clone, Debug, Default)]
pub struct Equations {
    pub terms: Lists<(u32, f64)>,
    values: Vec<f64>,
    origins: Vec<u32>,
}

impl Equations {
    pub fn push(&mut self, terms: impl IntoIterator<Item = (u32, f64)>, value: f64, origin: u32) {
        self.terms.push(terms.into_iter().filter(|term| term.1 != 0.0));
        self.values.push(value);
        self.origins.push(origin);
    }
}

/// Equations that cannot all hold.
#[derive(Debug)]
pub struct Contradiction {
    pub origin: u32,
    pub earlier: Vec<u32>,
    pub unknown: Option<u32>,
}

/// `constant + sum(c_i u_i)`.
#[derive(Clone, Default)]
struct Affine {
    terms: Terms,
    constant: f64,
    /// The size of the values that went into `constant`, to judge its round-off by.
    magnitude: f64,
    origins: Origins,
}

struct Eliminator {
    slots: Vec<u32>,
    dependents: Vec<(u32, Affine)>,
}

impl Eliminator {
    fn dependent(&self, unknown: u32) -> Option<&Affine> {
        self.dependents.get(self.slots[unknown as usize] as usize).map(|entry| &entry.1)
    }

    /// Substitutes each dependent unknown once. Terms keep their order.
    fn substituted(&self, from: &Affine) -> Affine {
        let mut result = Affine { terms: Terms::new(), ..from.clone() };
        for &(unknown, factor) in &from.terms {
            let Some(inner) = self.dependent(unknown) else {
                result.terms.push((unknown, factor));
                continue;
            };
            result.terms.extend(inner.terms.iter().map(|&(master, weight)| (master, factor * weight)));
            result.constant += factor * inner.constant;
            result.magnitude = result.magnitude.max(factor.abs() * inner.magnitude);
            for origin in &inner.origins {
                if result.origins.len() < 4 && !result.origins.contains(origin) {
                    result.origins.push(*origin);
                }
            }
        }
        if result.terms.len() > 1 {
            let noise = NEGLIGIBLE * max_abs(result.terms.iter().map(|term| term.1));
            let mut sums = indexmap::IndexMap::<u32, f64, rustc_hash::FxBuildHasher>::default();
            result.terms.drain(..).for_each(|(unknown, factor)| *sums.entry(unknown).or_default() += factor);
            result.terms.extend(sums.into_iter().filter(|term| term.1.abs() > noise));
        }
        result
    }

    /// Rewrites a dependent unknown in terms of free ones. It does not recurse, for chains can be long.
    fn resolve(&mut self, unknown: u32) {
        let mut stack: SmallVec<[(u32, bool); 8]> = SmallVec::from_elem((unknown, false), 1);
        while let Some((unknown, is_ready)) = stack.pop() {
            let Some(expression) = self.dependent(unknown) else { continue };
            let mut stale = expression.terms.iter().filter(|term| self.slots[term.0 as usize] != FREE).peekable();
            if is_ready {
                self.dependents[self.slots[unknown as usize] as usize].1 = self.substituted(expression);
            } else if stale.peek().is_some() {
                stack.push((unknown, true));
                stack.extend(stale.map(|term| (term.0, false)));
            }
        }
    }
}

/// The map from the free unknowns to all of them.
pub struct Reduction {
    /// The free components of each block.
    pub active: Vec<u8>,
    /// The block rows of `T` that are not the identity.
    rows: Lists<(u32, Block)>,
    row_of: Vec<u32>,
    /// `u0`.
    pub offsets: Vec<f64>,
}

impl Reduction {
    /// `lengths` makes each block's unknowns comparable: a rotation times its length is a displacement. Values
    /// below `negligible` are round-off.
    pub fn new(
        equations: &Equations,
        existing: &[u8],
        lengths: impl Fn(usize) -> f64,
        negligible: f64,
    ) -> Result<Self, Contradiction> {
        let size = |&(unknown, factor): &(u32, f64)| factor.abs() / lengths(unknown as usize / 3);
        let scale = |row: usize| max_abs(equations.terms[row].iter().map(size)).max(f64::MIN_POSITIVE);
        let mut magnitudes = FxHashMap::<u32, f64>::default();
        for (row, &origin) in equations.origins.iter().enumerate().filter(|&(row, _)| equations.values[row] != 0.0) {
            let magnitude = magnitudes.entry(origin).or_default();
            *magnitude = magnitude.max(equations.values[row].abs() / scale(row));
        }
        let mut eliminator = Eliminator { slots: vec![FREE; 3 * existing.len()], dependents: Vec::new() };
        // Imposed values go first: they are then met to the last digit.
        let (single, several): (Vec<usize>, Vec<usize>) =
            (0..equations.terms.len()).partition(|&row| equations.terms[row].len() == 1);
        for row in single.into_iter().chain(several) {
            let (terms, origin, scale) = (&equations.terms[row], equations.origins[row], scale(row));
            terms.iter().for_each(|term| eliminator.resolve(term.0));
            let mut rest = eliminator.substituted(&Affine {
                terms: terms.into(),
                constant: -equations.values[row],
                magnitude: scale * magnitudes.get(&origin).unwrap_or(&0.0),
                origins: Origins::from_elem(origin, 1),
            });
            let largest = max_abs(rest.terms.iter().map(size));
            if largest <= DEPENDENT * scale {
                if rest.constant.abs() > DEPENDENT * rest.magnitude + negligible * scale {
                    let unknown = terms.first().map(|term| term.0);
                    return Err(Contradiction { origin, earlier: rest.origins[1..].to_vec(), unknown });
                }
                continue;
            }
            let (unknown, pivot) =
                rest.terms.remove(rest.terms.iter().position(|term| size(term) >= 0.3 * largest).unwrap_or(0));
            rest.terms.iter_mut().for_each(|term| term.1 /= -pivot);
            rest.constant /= -pivot;
            rest.magnitude /= pivot.abs();
            eliminator.slots[unknown as usize] = eliminator.dependents.len() as u32;
            eliminator.dependents.push((unknown, rest));
        }
        for slot in (0..eliminator.dependents.len()).rev() {
            eliminator.resolve(eliminator.dependents[slot].0);
        }
        Ok(Self::from_dependents(&eliminator, existing))
    }

    fn from_dependents(eliminator: &Eliminator, existing: &[u8]) -> Self {
        let (mut active, mut offsets) = (existing.to_vec(), vec![0.0; 3 * existing.len()]);
        for (unknown, expression) in &eliminator.dependents {
            active[*unknown as usize / 3] &= !(1 << (unknown % 3));
            offsets[*unknown as usize] = expression.constant + 0.0;
        }
        let (mut rows, mut row_of) = (Lists::default(), vec![FREE; existing.len()]);
        let mut row = std::collections::BTreeMap::<u32, Block>::new();
        for block in (0..existing.len()).filter(|&block| active[block] != existing[block]) {
            for component in components(existing[block]) {
                let unknown = (3 * block + component) as u32;
                let itself = [(unknown, 1.0)];
                for &(master, weight) in
                    eliminator.dependent(unknown).map_or(&itself[..], |expression| &expression.terms)
                {
                    row.entry(master / 3).or_insert(Block::ZERO).col_mut(master as usize % 3)[component] = weight;
                }
            }
            row_of[block] = rows.len() as u32;
            rows.push(std::mem::take(&mut row));
        }
        Self { active, rows, row_of, offsets }
    }

    /// Whether none of the block's unknowns is eliminated.
    #[inline]
    pub fn is_plain(&self, block: u32) -> bool {
        self.row_of[block as usize] == FREE
    }

    /// A block row of `T`: the blocks that it depends on, with their weights. `None` is the identity.
    #[inline]
    pub fn masters(&self, block: u32) -> impl Iterator<Item = (u32, Option<&Block>)> + Clone {
        let row = if self.is_plain(block) { &[] } else { &self.rows[self.row_of[block as usize] as usize] };
        row.iter().map(|(master, weight)| (*master, Some(weight))).chain(self.is_plain(block).then_some((block, None)))
    }

    fn apply(&self, x: &[f64], transposed: bool) -> Vec<f64> {
        let (x, mut y) = (x.as_chunks::<3>().0, vec![glam::DVec3::ZERO; self.active.len()]);
        for block in 0..self.active.len() {
            for (master, weight) in self.masters(block as u32) {
                let (from, to) = if transposed { (block, master as usize) } else { (master as usize, block) };
                let value = glam::DVec3::from(x[from]);
                y[to] += weight
                    .map_or(value, |weight| if transposed { weight.transpose() * value } else { *weight * value });
            }
        }
        y.into_iter().flat_map(|block| block.to_array()).collect()
    }

    /// `T q`.
    pub fn expand(&self, free: &[f64]) -> Vec<f64> {
        self.apply(free, false)
    }

    /// `T^T f`.
    pub fn reduce(&self, forces: &[f64]) -> Vec<f64> {
        self.apply(forces, true)
    }
}
