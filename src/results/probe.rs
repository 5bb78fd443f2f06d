//! Finds the element that holds a point.

use std::sync::OnceLock;

use glam::DVec3;
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use crate::base::geometry;
use crate::model::{Kind, Structure};

/// How far outside a cell a point may be, relative to the cell's size.
const MARGIN: f64 = 0.01;
/// Consecutive elements are neighbours, so they can share a box.
const RUN: usize = 4;

#[derive(Clone, Copy, Debug)]
pub struct Spot {
    pub point: DVec3,
    pub element: u32,
    pub xi: DVec3,
}

/// Builds its search tree when first asked.
#[derive(Default)]
pub struct Locator(OnceLock<RTree<GeomWithData<Rectangle<[f64; 3]>, u32>>>);

impl Locator {
    /// The nearest element that `suits`, if the point is in it or just outside.
    pub fn locate(&self, structure: &Structure, point: DVec3, suits: impl Fn(u32) -> bool) -> Option<Spot> {
        let floor = 1e-6 * structure.diagonal;
        // A curved cell bulges past its nodes.
        let padded = |element: u32| {
            let (low, high) = geometry::bounds(structure.nodes(element).iter().map(|&node| structure.mesh.point(node)));
            let padding = 0.1 * (high - low).length() + floor;
            [low - padding, high + padding]
        };
        let run = |first: u32| (first..structure.all().end).take(RUN);
        let tree = self.0.get_or_init(|| {
            let entry = |first: u32| {
                let (low, high) = geometry::bounds(run(first).flat_map(padded));
                GeomWithData::new(Rectangle::from_corners(low.to_array(), high.to_array()), first)
            };
            RTree::bulk_load(structure.all().step_by(RUN).map(entry).collect())
        });
        let near =
            tree.locate_in_envelope_intersecting(AABB::from_point(point.to_array())).flat_map(|entry| run(entry.data));
        let is_candidate = |&element: &u32| {
            let [low, high] = padded(element);
            point.cmpge(low).all() && point.cmple(high).all() && suits(element)
        };
        let placed = near.filter(is_candidate).filter_map(|element| {
            let cell = structure.mesh.geometry(structure.cell(element));
            let (xi, distance, reach) = if structure.kind(element) == Kind::Spring {
                // There is nothing between its nodes.
                let nodes =
                    cell.kind.nodes().iter().zip(&cell.points).map(|(&xi, node)| (xi, node.distance(point), floor));
                nodes.min_by(|a, b| a.1.total_cmp(&b.1))?
            } else {
                let (xi, distance) = cell.locate(point);
                (xi, distance, MARGIN * cell.size())
            };
            (distance <= reach).then_some((distance.max(1e-6 * floor), Spot { point, element, xi }))
        });
        placed.min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.element.cmp(&b.1.element))).map(|(_, spot)| spot)
    }
}
