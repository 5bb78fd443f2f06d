//! The numbering of the unknowns, in blocks of three.

use glam::DVec3;
use indexmap::IndexSet;
use smallvec::SmallVec;

use super::{Kind, NONE, Structure};
use crate::base::Lists;
use crate::case::CaseFile;
use crate::case::format::{ConstraintType, LoadType};

pub const DISPLACEMENTS: [&str; 6] = ["DX", "DY", "DZ", "DRX", "DRY", "DRZ"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    Translation,
    Rotation,
    Pressure,
}

#[derive(Default)]
pub struct Layout {
    /// The blocks of each element, in its own order.
    pub blocks: Lists,
    /// The translation and rotation blocks of each node.
    pub of_node: Vec<[u32; 2]>,
    /// The mask of the components that each block has.
    pub existing: Vec<u8>,
    pub roles: Vec<Role>,
    /// The node of each block. The last blocks have none: they are the motions of rigid groups, two for each.
    pub nodes: Vec<u32>,
}

/// The pressure jumps between materials, and where a heated group ends. So each zone has its own at a node.
fn pressure_zones(structure: &Structure, case: &CaseFile) -> Vec<usize> {
    if !structure.properties.iter().any(|property| property.modelisation.is_mixed()) {
        return Vec::new();
    }
    let material = |element: u32| structure.property(element).materials.first().map(|material| material.name.as_str());
    let mut materials = IndexSet::new();
    let mut zones: Vec<usize> = structure.all().map(|element| materials.insert_full(material(element)).0).collect();
    for load in case.loads.iter().filter(|load| load.kind == LoadType::Temperature) {
        // A bad group is reported with its load.
        let heated = structure.elements_in(&load.group, &load.span).unwrap_or_default();
        let mut finer = IndexSet::new();
        zones
            .iter_mut()
            .zip(0..)
            .for_each(|(zone, element)| *zone = finer.insert_full((*zone, heated.binary_search(&element).is_ok())).0);
    }
    zones
}

impl Layout {
    pub fn new(structure: &Structure, case: &CaseFile) -> Self {
        let rigid_groups =
            case.constraints.iter().filter(|constraint| constraint.kind == ConstraintType::Rigid).count();
        let mut layout = Self { of_node: vec![[NONE; 2]; structure.mesh.points.len()], ..Self::default() };
        let zones = pressure_zones(structure, case);
        let mut pressures = rustc_hash::FxHashMap::default();
        let corners = |element: u32| match structure.property(element).modelisation.is_mixed() {
            true => &structure.nodes(element)[..structure.shape(element).corner_count()],
            false => &[],
        };
        for element in structure.all() {
            for &node in structure.nodes(element) {
                if layout.of_node[node as usize][0] != NONE {
                    continue;
                }
                let around = || structure.at_node[node as usize].iter().copied();
                let has_spring = around().any(|other| structure.kind(other) == Kind::Spring);
                let translations = if has_spring { 0b111 } else { structure.space.translations() };
                layout.of_node[node as usize][0] = layout.add(node, Role::Translation, translations);
                if around().any(|other| structure.property(other).modelisation.has_rotations()) {
                    layout.of_node[node as usize][1] = layout.add(node, Role::Rotation, 0b111);
                }
                for other in around().filter(|&other| corners(other).contains(&node)) {
                    pressures
                        .entry((node, zones[other as usize]))
                        .or_insert_with(|| layout.add(node, Role::Pressure, 0b001));
                }
            }
            let (nodes, turns) = (structure.nodes(element), structure.property(element).modelisation.has_rotations());
            let motions = (0..=usize::from(turns)).flat_map(|role| nodes.iter().map(move |&node| (node, role)));
            let motions = motions.map(|(node, role)| layout.of_node[node as usize][role]);
            layout
                .blocks
                .push(motions.chain(corners(element).iter().map(|&node| pressures[&(node, zones[element as usize])])));
        }
        for _ in 0..rigid_groups {
            layout.add(NONE, Role::Translation, 0b111);
            layout.add(NONE, Role::Rotation, 0b111);
        }
        layout
    }

    fn add(&mut self, node: u32, role: Role, mask: u8) -> u32 {
        self.nodes.push(node);
        self.roles.push(role);
        self.existing.push(mask);
        self.nodes.len() as u32 - 1
    }

    pub fn block_count(&self) -> usize {
        self.nodes.len()
    }

    /// The first block of the rigid groups' motions.
    pub fn first_rigid(&self) -> usize {
        self.nodes.partition_point(|&node| node != NONE)
    }

    /// The unknowns at nodes, constrained ones too.
    pub fn unknown_count(&self) -> usize {
        self.existing[..self.first_rigid()].iter().map(|mask| mask.count_ones() as usize).sum()
    }

    /// For each block, a number that it shares with the other blocks of its node alone.
    pub fn clusters(&self) -> Vec<u32> {
        self.nodes.iter().zip(0..).map(|(&node, block)| if node == NONE { NONE - block } else { node }).collect()
    }

    /// A node's translation (`role` 0) or rotation (1) in a vector of all the unknowns.
    pub fn motion(&self, values: &[f64], node: u32, role: usize) -> Option<DVec3> {
        let block = self.of_node[node as usize][role];
        (block != NONE).then(|| DVec3::from_slice(&values[3 * block as usize..]))
    }

    /// An element's part of a vector of all the unknowns.
    pub fn gather(&self, values: &[f64], element: u32) -> SmallVec<[DVec3; 35]> {
        self.blocks[element as usize].iter().map(|&block| DVec3::from_slice(&values[3 * block as usize..])).collect()
    }
}

impl Structure {
    pub fn describe_unknown(&self, unknown: usize) -> String {
        let name = match self.layout.roles[unknown / 3] {
            Role::Translation => DISPLACEMENTS[unknown % 3],
            Role::Rotation => DISPLACEMENTS[3 + unknown % 3],
            Role::Pressure => "the pressure",
        };
        match self.layout.nodes[unknown / 3] {
            NONE => format!("{name} of a rigid group"),
            node => format!("{name} of {}", self.mesh.describe_node(node)),
        }
    }
}
