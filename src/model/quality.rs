//! Refuses cells that no element can be built on.

use glam::DVec3;
use rayon::prelude::*;

use super::{Kind, NONE, Structure};
use crate::base::{Error, Result, text};
use crate::cell::{CellType, Geometry};
use crate::element::Space;

/// What is wrong with a cell, and the cure.
type Flaw = (&'static str, &'static str);

pub fn check(structure: &Structure) -> Result<()> {
    const SHOWN: usize = 5;
    let flawed = |element: u32| Some((structure.cell(element), element, flaw(structure, element)?));
    let mut flaws: Vec<(u32, u32, Flaw)> =
        structure.all().into_par_iter().with_min_len(512).filter_map(flawed).collect();
    flaws.sort_unstable();
    let mut causes = Vec::new();
    for (index, &(cell, element, (what, cure))) in flaws.iter().take(SHOWN).enumerate() {
        let more = match flaws.len() - 1 - index {
            rest if rest > 0 && index + 1 == SHOWN => format!(" ({} flawed too)", text::counted(rest, "more cell")),
            _ => String::new(),
        };
        let message = format!("{} {what}{more}", structure.mesh.describe_cell(cell));
        causes.extend(structure.property(element).span.error(message).help(cure).0);
    }
    if causes.is_empty() { Ok(()) } else { Err(Error(causes)) }
}

fn flaw(structure: &Structure, element: u32) -> Option<Flaw> {
    if structure.kind(element) == Kind::Spring {
        return None;
    }
    let cell = structure.mesh.geometry(structure.cell(element));
    if structure.space != Space::Three {
        if cell.points.iter().any(|point| (point.z - cell.points[0].z).abs() > 1e-6 * cell.size()) {
            return Some(("is not in a plane of constant z", "mesh a plane or axisymmetric model in x and y"));
        }
        if structure.space.is_revolved() && cell.points.iter().any(|point| point.x < -1e-7 * structure.diagonal) {
            return Some(("reaches a negative radius", "x is the radius and y the axis: move the mesh to x >= 0"));
        }
        if is_folded_over(structure, element, &cell) {
            return Some((
                "is inverted: it overlaps a neighbour",
                "a node lies across the opposite edge: mend the mesh there",
            ));
        }
    }
    distortion(&cell, structure.diagonal)
}

fn distortion(cell: &Geometry, model_size: f64) -> Option<Flaw> {
    let (kind, size) = (cell.kind, cell.size());
    if size <= 1e-13 * model_size {
        return Some(("is flat: it has no size", "merge its nodes and remove it"));
    }
    let rule = match kind {
        CellType::Tetra4 | CellType::Tetra10 if cell.is_straight() => kind.rule(1),
        _ => kind.full_rule(),
    };
    let facing = cell.normal(&kind.rule(1)[0].shapes).normalize_or_zero();
    let (mut lowest, mut highest) = (f64::INFINITY, f64::NEG_INFINITY);
    for gauss in rule {
        let measure = if kind.dimension() == 2 {
            cell.normal(&gauss.shapes).dot(facing)
        } else {
            cell.jacobian(&gauss.shapes).determinant()
        };
        (lowest, highest) = (lowest.min(measure), highest.max(measure));
    }
    match 1e-13 * size.powi(kind.dimension() as i32) {
        floor if lowest > floor => None,
        floor if highest < -floor => Some(("is inverted", "its nodes turn the wrong way: reorient it in the mesher")),
        floor if lowest < -floor => {
            Some(("is inverted in part", "it is too distorted: remesh there, or straighten its middle nodes"))
        }
        _ => Some(("is flat", "it has no area or volume: remesh there")),
    }
}

/// A plane cell may be numbered either way round, so only its neighbours can tell that it has been turned over.
fn is_folded_over(structure: &Structure, element: u32, cell: &Geometry) -> bool {
    let turns_left = |cell: &Geometry| cell.normal(&cell.kind.rule(1)[0].shapes).dot(DVec3::Z) > 0.0;
    let neighbours = structure.across[element as usize].iter().enumerate().filter(|(_, other)| **other != NONE);
    let mut overlaps = neighbours.map(|(side, &other)| {
        let turn_alike = turns_left(cell) == turns_left(&structure.mesh.geometry(structure.cell(other)));
        structure.run_alike(element, side, other) == Some(turn_alike)
    });
    overlaps.any(|overlaps| overlaps)
}
