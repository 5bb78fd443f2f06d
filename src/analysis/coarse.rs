//! The coarse level of p-multigrid: the corner nodes of quadratic solids.

use glam::DVec3;

use super::assembly::Assembler;
use crate::base::Lists;
use crate::linalg::{Block, CoarseSpace, congruent};
use crate::model::{Kind, NONE};

/// Nothing, where too few nodes lie between corners for it to help.
pub fn coarse_space(assembler: &Assembler) -> Option<CoarseSpace> {
    let (structure, reduction, pattern) = (&assembler.model.structure, &assembler.system.reduction, &assembler.pattern);
    let layout = &structure.layout;
    let mut is_kept: Vec<bool> = layout.nodes.iter().map(|&node| node == NONE).collect();
    // For each middle node's block, an element that has it and its place there.
    let mut hosts = vec![(NONE, 0); layout.block_count()];
    for (element, blocks) in (0..).zip(layout.blocks.iter()) {
        let corner_count =
            if structure.kind(element) == Kind::Solid { structure.shape(element).corner_count() } else { blocks.len() };
        for (place, &block) in blocks.iter().enumerate() {
            if place < corner_count {
                // What a corner depends on is needed to interpolate from it.
                reduction.masters(block).for_each(|(master, _)| is_kept[master as usize] = true);
            } else {
                hosts[block as usize] = (element, place);
            }
        }
    }
    let kept: Vec<usize> = (0..is_kept.len()).filter(|&block| is_kept[block] && pattern.active[block] != 0).collect();
    if kept.len() as f64 > 0.7 * pattern.active.iter().filter(|&&mask| mask != 0).count() as f64 {
        return None;
    }
    let mut coarse_of = vec![NONE; is_kept.len()];
    kept.iter().zip(0..).for_each(|(&block, coarse)| coarse_of[block] = coarse);

    let mut prolongation = Lists::default();
    for (block, &mask) in pattern.active.iter().enumerate() {
        let own = Block::from_diagonal(DVec3::from([0, 1, 2].map(|c| f64::from(mask >> c & 1))));
        let (element, place) = hosts[block];
        if mask == 0 || is_kept[block] || element == NONE {
            prolongation.push((coarse_of[block] != NONE).then_some((coarse_of[block], own)));
            continue;
        }
        let corners = &structure.shape(element).supports()[place];
        let masters = corners.iter().flat_map(|&corner| reduction.masters(layout.blocks[element as usize][corner]));
        prolongation.push(
            masters.map(|(master, weight)| {
                (coarse_of[master as usize], congruent(None, own / corners.len() as f64, weight))
            }),
        );
    }
    let (active, nodes) = kept.iter().map(|&block| (pattern.active[block], pattern.nodes[block])).unzip();
    Some(CoarseSpace::new(prolongation, active, nodes, &assembler.cliques))
}
