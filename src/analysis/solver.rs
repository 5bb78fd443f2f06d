//! Chooses between the direct and the iterative solver, and falls back from one to the other.

use std::sync::Arc;

use super::assembly::Assembler;
use super::coarse::coarse_space;
use super::direct::{Direct, ill_conditioned};
use super::{Accuracy, Session};
use crate::base::{Error, Result, text};
use crate::case::format::Solver;
use crate::element::Element;
use crate::linalg::vector::{self, dot};
use crate::linalg::{BlockMatrix, CoarseSpace, Failure, Multigrid, Symbolic, conjugate_gradients, refine};

/// Below this many unknowns, a factorisation is as fast as anything.
const SMALL: usize = 3_000;
const TYPICAL_ITERATIONS: f64 = 25.0;
const MOST_ITERATIONS: usize = 2_000;

/// Predicted times, in nanoseconds on the machine of `docs/performance.md`. Only their ratios matter.
struct Costs {
    direct: f64,
    setup: f64,
    iteration: f64,
    direct_bytes: u64,
}

impl Costs {
    /// The fine factorisation is predicted from the coarse one, whose separators are smaller by a known ratio.
    fn new(assembler: &Assembler, space: &CoarseSpace) -> Self {
        let (entries, coarse) = (assembler.pattern.entry_count() as f64, &space.symbolic);
        let growth = assembler.pattern.unknowns().count() as f64 / coarse.order.len().max(1) as f64;
        let separators = (1.0 + 0.5 * growth).min(4.0);
        let (flops, factor) = (coarse.flops() * separators.powi(3), coarse.entry_count() as f64 * separators.powi(2));
        Self {
            direct: 0.011 * flops + 4.0 * factor + 600.0 * entries,
            setup: 0.011 * coarse.flops() + 4.0 * coarse.entry_count() as f64 + 90.0 * entries,
            iteration: 20.0 * entries + coarse.entry_count() as f64,
            direct_bytes: assembler.base_bytes() + assembler.pattern.bytes() + 8 * factor as u64,
        }
    }
}

pub fn warn_of_direct(session: &mut Session, reason: &str) {
    let warning = Error::new(format!("the direct solver was used: {reason}"));
    session.warnings.push(warning.help("leave `solver` out, or set it to \"direct\""));
}

/// Solves the constrained system in place, for load vectors laid end to end.
pub fn solve(assembler: &Assembler, vectors: &mut [f64], session: &mut Session, accuracy: &mut Accuracy) -> Result<()> {
    let (model, monitor) = (assembler.model, session.monitor);
    let loads = vectors.to_vec();
    let is_mixed = model.structure.properties.iter().any(|property| property.modelisation.is_mixed());
    let insists = model.solver == Solver::Iterative;
    let may_iterate =
        !is_mixed && (insists || model.solver == Solver::Auto && assembler.pattern.unknowns().count() > SMALL);
    monitor.phase("ordering")?;
    let space = may_iterate.then(|| coarse_space(assembler)).flatten();
    if insists && space.is_none() {
        warn_of_direct(session, "the iterative one is for quadratic solids without a pressure unknown");
    }

    let mut matrix = None;
    if let Some(space) = space {
        let costs = Costs::new(assembler, &space);
        let count = (loads.len() / (3 * assembler.pattern.block_count())) as f64;
        let affordable =
            if insists || !monitor.allows(costs.direct_bytes) { f64::INFINITY } else { costs.direct / costs.iteration };
        if affordable > costs.setup / costs.iteration + TYPICAL_ITERATIONS * count {
            let vectors_bytes = 400 * assembler.pattern.block_count() as u64;
            monitor.reserve(
                assembler.base_bytes()
                    + assembler.pattern.bytes()
                    + vectors_bytes
                    + space.symbolic.bytes()
                    + 3 * space.pattern.bytes(),
            )?;
            monitor.phase("assembly")?;
            let matrix = matrix.insert(assembler.matrix(Element::stiffness)?);
            if let Some(iterations) = iterate(assembler, matrix, &space, vectors, affordable)?
                && let residual @ ..1e-6 = relative_residual(matrix, &loads, vectors)
            {
                accuracy.record("iterative", iterations, residual);
                return Ok(());
            }
            vectors.copy_from_slice(&loads);
            if insists {
                warn_of_direct(session, "the iterative one did not converge");
            }
        }
    }

    monitor.phase("ordering")?;
    let symbolic = Arc::new(Symbolic::new(&assembler.pattern));
    monitor.reserve(assembler.base_bytes() + assembler.pattern.bytes() + symbolic.bytes())?;
    monitor.phase("assembly")?;
    let matrix = matrix.map_or_else(|| assembler.matrix(Element::stiffness), Ok)?;
    factorise(assembler, &symbolic, &matrix, vectors, session)?;
    accuracy.record("direct", 0, relative_residual(&matrix, &loads, vectors));
    Ok(())
}

impl Accuracy {
    pub(super) fn record(&mut self, solver: &str, iterations: usize, residual: f64) {
        solver.clone_into(&mut self.solver);
        self.iterations += iterations;
        self.residual = self.residual.max(residual);
    }
}

fn relative_residual(matrix: &BlockMatrix, loads: &[f64], solutions: &[f64]) -> f64 {
    let ratio = |(load, x): (&[f64], &[f64])| {
        let residual = matrix.residual(load, x);
        (dot(&residual, &residual) / dot(load, load).max(f64::MIN_POSITIVE)).sqrt()
    };
    vector::max_abs(loads.chunks(matrix.size()).zip(solutions.chunks(matrix.size())).map(ratio))
}

/// Gives the iterations done; nothing if more than `affordable` still seem needed.
fn iterate(
    assembler: &Assembler,
    matrix: &BlockMatrix,
    space: &CoarseSpace,
    vectors: &mut [f64],
    affordable: f64,
) -> Result<Option<usize>> {
    let monitor = assembler.forces.monitor;
    monitor.phase("multigrid")?;
    let multigrid = match Multigrid::new(matrix, space, monitor) {
        Ok(multigrid) => multigrid,
        Err(Failure::Singular(_)) => return Ok(None),
        Err(Failure::Interrupted(error)) => return Err(error),
    };
    monitor.phase("iterations")?;
    // The loads may miss an hourglass mode. Noise does not, and cannot converge if there is one.
    let has_hourglass = assembler.model.structure.properties.iter().any(|property| property.is_reduced);
    let mut noise = has_hourglass.then(|| vector::noise(&matrix.pattern.active, &mut fastrand::Rng::with_seed(1)));
    let (count, mut total) = (vectors.len() / matrix.size() + usize::from(has_hourglass), 0);
    for (index, vector) in vectors.chunks_mut(matrix.size()).chain(noise.as_deref_mut()).enumerate() {
        let proceed = |done: usize, left: f64| {
            monitor.advance(format!("{done}, about {left:.0} to go"))?;
            let still_needed = left + (done as f64 + left) * (count - 1 - index) as f64;
            // The first iterations say little of the rate.
            let is_hopeless = done as f64 > (0.1 * affordable).min(12.0).max(5.0) && still_needed > affordable;
            Ok(!is_hopeless && ((total + done) as f64) < 1.2 * affordable && done < MOST_ITERATIONS)
        };
        let Some((solution, iterations)) =
            conjugate_gradients(matrix, |residual| multigrid.apply(residual), vector, proceed)?
        else {
            return Ok(None);
        };
        vector.copy_from_slice(&solution);
        total += iterations;
    }
    Ok(Some(total))
}

fn factorise(
    assembler: &Assembler,
    symbolic: &Arc<Symbolic>,
    matrix: &BlockMatrix,
    vectors: &mut [f64],
    session: &mut Session,
) -> Result<()> {
    session.monitor.phase("factorisation")?;
    let direct = Direct::new(assembler, symbolic, matrix)?;
    session.monitor.phase("substitution")?;
    let (loads, reduction) = (vectors.to_vec(), &assembler.system.reduction);
    let mut error = direct.solve(matrix, vectors)?;
    if error > 1e-7 {
        // The summed matrix has lost digits that the elements, each rid of its rigid motion, still have.
        error = refine(&direct.factor, &direct.weights, vectors, 40, |index, x| {
            let mut residual = reduction.reduce(&assembler.forces.internal(&reduction.expand(x), |_| true)?);
            vector::update(&mut residual, &loads[index * x.len()..][..x.len()], |internal, load| load - internal);
            Ok(residual)
        })?;
    }
    judge(error, &format!("the solution's relative error is about {}", text::rounded(error, 1)), session)
}

/// A poor measure of accuracy is a warning, and a bad one an error.
pub fn judge(measure: f64, symptom: &str, session: &mut Session) -> Result<()> {
    match measure {
        ..1e-6 => Ok(()),
        ..1e-3 => {
            let help = "the model is ill-conditioned: do not trust tolerances near that size";
            session.warnings.push(Error::new(symptom).help(help));
            Ok(())
        }
        _ => Err(ill_conditioned(symptom)),
    }
}
