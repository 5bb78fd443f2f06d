//! Reference cells: topology, shape functions and quadrature.
//!
//! The whole program uses one node order, VTK's: corners, then edge, face and body nodes. A volume's first face,
//! walked by the right-hand rule, faces into it.

mod mapping;
mod quadrature;
mod shape;

use std::fmt;

use glam::DVec3;
use schemars::JsonSchema;
use serde::Deserialize;
use smallvec::SmallVec;

pub use mapping::Geometry;
pub use quadrature::gauss;
pub use shape::{GaussPoint, Shapes};

pub const MAX_NODES: usize = 27;

/// A value for each node of a cell, kept on the stack.
pub type PerNode<T> = SmallVec<[T; MAX_NODES]>;

/// A cell's shape, whatever its order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Point,
    Segment,
    Triangle,
    Quadrangle,
    Tetrahedron,
    Pyramid,
    Wedge,
    Hexahedron,
}

/// A type of cell, by Code_Aster's name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Deserialize, JsonSchema)]
#[serde(rename_all = "UPPERCASE")]
pub enum CellType {
    Poi1,
    Seg2,
    Seg3,
    Tria3,
    Tria6,
    Tria7,
    Quad4,
    Quad8,
    Quad9,
    Tetra4,
    Tetra10,
    Pyram5,
    Pyram13,
    Penta6,
    Penta15,
    Penta18,
    Hexa8,
    Hexa20,
    Hexa27,
}

/// A face of a volume, or an edge of a surface, numbered so that its normal points outward.
#[derive(Debug)]
pub struct Side {
    pub kind: CellType,
    /// Its nodes, as positions in the cell.
    pub nodes: Vec<usize>,
}

impl Family {
    pub fn dimension(self) -> usize {
        match self {
            Self::Point => 0,
            Self::Segment => 1,
            Self::Triangle | Self::Quadrangle => 2,
            _ => 3,
        }
    }

    #[rustfmt::skip]
    fn corners(self) -> &'static [[i8; 3]] {
        match self {
            Self::Point => &[[0, 0, 0]],
            Self::Segment => &[[-1, 0, 0], [1, 0, 0]],
            Self::Triangle => &[[0, 0, 0], [1, 0, 0], [0, 1, 0]],
            Self::Quadrangle => &[[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]],
            Self::Tetrahedron => &[[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]],
            Self::Pyramid => &[[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0], [0, 0, 1]],
            Self::Wedge => &[[0, 0, -1], [1, 0, -1], [0, 1, -1], [0, 0, 1], [1, 0, 1], [0, 1, 1]],
            Self::Hexahedron => &[
                [-1, -1, -1], [1, -1, -1], [1, 1, -1], [-1, 1, -1], [-1, -1, 1], [1, -1, 1], [1, 1, 1], [-1, 1, 1],
            ],
        }
    }

    /// The nodes after the corners: each word lists the corners that one node lies between.
    fn middle_nodes(self) -> &'static str {
        match self {
            Self::Point => "",
            Self::Segment => "01",
            Self::Triangle => "01 12 20 012",
            Self::Quadrangle => "01 12 23 30 0123",
            Self::Tetrahedron => "01 12 20 03 13 23",
            Self::Pyramid => "01 12 23 30 04 14 24 34",
            Self::Wedge => "01 12 20 34 45 53 03 14 25 0143 1254 2035",
            Self::Hexahedron => "01 12 23 30 45 56 67 74 04 15 26 37 0374 1265 0154 3267 0123 4567 01234567",
        }
    }

    fn side_corners(self) -> &'static str {
        match self {
            Self::Point | Self::Segment => "",
            Self::Triangle => "01 12 20",
            Self::Quadrangle => "01 12 23 30",
            Self::Tetrahedron => "021 013 123 203",
            Self::Pyramid => "0321 014 124 234 304",
            Self::Wedge => "021 345 0143 1254 2035",
            Self::Hexahedron => "0321 4567 0154 1265 2376 3047",
        }
    }

    /// The corners of the mirror image.
    pub fn mirror(self) -> &'static str {
        match self {
            Self::Point => "0",
            Self::Segment => "10",
            Self::Triangle => "021",
            Self::Quadrangle => "0321",
            Self::Tetrahedron => "0213",
            Self::Pyramid => "03214",
            Self::Wedge => "021354",
            Self::Hexahedron => "03214765",
        }
    }

    /// A point of the reference cell near `xi`: itself, if it is inside.
    pub fn clamp(self, xi: DVec3) -> DVec3 {
        let simplex = |xi: DVec3| xi.max(DVec3::ZERO) / xi.max(DVec3::ZERO).element_sum().max(1.0);
        match self {
            Self::Triangle | Self::Tetrahedron => simplex(xi),
            Self::Wedge => simplex(xi.with_z(0.0)).with_z(xi.z.clamp(-1.0, 1.0)),
            Self::Pyramid => {
                let half_width = 1.0 - xi.z.clamp(0.0, 1.0);
                xi.clamp(DVec3::new(-half_width, -half_width, 0.0), DVec3::new(half_width, half_width, 1.0))
            }
            _ => xi.clamp(DVec3::NEG_ONE, DVec3::ONE),
        }
    }
}

fn digits(word: &str) -> Vec<usize> {
    word.bytes().map(|digit| usize::from(digit - b'0')).collect()
}

impl CellType {
    #[rustfmt::skip]
    pub const ALL: [Self; 19] = [
        Self::Poi1, Self::Seg2, Self::Seg3, Self::Tria3, Self::Tria6, Self::Tria7, Self::Quad4, Self::Quad8,
        Self::Quad9, Self::Tetra4, Self::Tetra10, Self::Pyram5, Self::Pyram13, Self::Penta6, Self::Penta15,
        Self::Penta18, Self::Hexa8, Self::Hexa20, Self::Hexa27,
    ];

    pub fn family(self) -> Family {
        match self {
            Self::Poi1 => Family::Point,
            Self::Seg2 | Self::Seg3 => Family::Segment,
            Self::Tria3 | Self::Tria6 | Self::Tria7 => Family::Triangle,
            Self::Quad4 | Self::Quad8 | Self::Quad9 => Family::Quadrangle,
            Self::Tetra4 | Self::Tetra10 => Family::Tetrahedron,
            Self::Pyram5 | Self::Pyram13 => Family::Pyramid,
            Self::Penta6 | Self::Penta15 | Self::Penta18 => Family::Wedge,
            Self::Hexa8 | Self::Hexa20 | Self::Hexa27 => Family::Hexahedron,
        }
    }

    pub fn node_count(self) -> usize {
        [1, 2, 3, 3, 6, 7, 4, 8, 9, 4, 10, 5, 13, 6, 15, 18, 8, 20, 27][self as usize]
    }

    pub fn corner_count(self) -> usize {
        self.family().corners().len()
    }

    pub fn dimension(self) -> usize {
        self.family().dimension()
    }

    pub fn is_quadratic(self) -> bool {
        self.node_count() > self.corner_count()
    }

    pub fn with(family: Family, node_count: usize) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.family() == family && kind.node_count() == node_count)
    }

    /// The cell of the corners alone.
    pub fn linear(self) -> Self {
        Self::with(self.family(), self.corner_count()).unwrap_or(self)
    }

    /// For each node, the corners that it lies between; a corner lies on itself.
    pub fn supports(self) -> &'static [Vec<usize>] {
        &self.topology().supports
    }

    /// The nodes in reference coordinates.
    pub fn nodes(self) -> &'static [DVec3] {
        &self.topology().nodes
    }

    pub fn centre(self) -> DVec3 {
        self.nodes()[..self.corner_count()].iter().sum::<DVec3>() / self.corner_count() as f64
    }

    pub fn sides(self) -> &'static [Side] {
        &self.topology().sides
    }

    pub fn edges(self) -> &'static [Side] {
        &self.topology().edges
    }

    /// Translates another numbering: `ours[k] = theirs[order[k]]`. Their corner `corners[k]` is our corner `k`, and
    /// `middle` lists their other nodes by their own corners. Either may be left out where it is as ours.
    pub fn order_from(self, corners: Option<&str>, middle: Option<&str>) -> Vec<usize> {
        let corner_count = self.corner_count();
        let corners = corners.map_or_else(|| (0..corner_count).collect(), digits);
        let middle = middle.unwrap_or(self.family().middle_nodes()).split_whitespace().map(digits);
        let theirs: Vec<Vec<usize>> = (0..corner_count).map(|corner| vec![corner]).chain(middle).collect();
        let place = |support: &Vec<usize>| find_node(&theirs, support.iter().map(|&corner| corners[corner]));
        self.supports().iter().map(|support| place(support).expect("a numbering lists every node")).collect()
    }

    /// The node order that turns the cell inside out.
    pub fn mirrored(self) -> &'static [usize] {
        static ORDERS: std::sync::LazyLock<[Vec<usize>; 19]> =
            std::sync::LazyLock::new(|| CellType::ALL.map(|kind| kind.order_from(Some(kind.family().mirror()), None)));
        &ORDERS[self as usize]
    }

    fn topology(self) -> &'static Topology {
        static ALL: std::sync::LazyLock<[Topology; 19]> = std::sync::LazyLock::new(|| CellType::ALL.map(Topology::new));
        &ALL[self as usize]
    }
}

impl fmt::Display for CellType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_uppercase())
    }
}

fn find_node(supports: &[Vec<usize>], corners: impl Iterator<Item = usize>) -> Option<usize> {
    let wanted: u32 = corners.map(|corner| 1 << corner).sum();
    supports.iter().position(|support| support.iter().map(|corner| 1 << corner).sum::<u32>() == wanted)
}

struct Topology {
    supports: Vec<Vec<usize>>,
    nodes: Vec<DVec3>,
    sides: Vec<Side>,
    edges: Vec<Side>,
}

impl Topology {
    fn new(kind: CellType) -> Self {
        let all_supports = |family: Family| {
            let corners = (0..family.corners().len()).map(|corner| vec![corner]);
            corners.chain(family.middle_nodes().split_whitespace().map(digits))
        };
        let family = kind.family();
        let supports: Vec<Vec<usize>> = all_supports(family).take(kind.node_count()).collect();
        let corner = |&index: &usize| DVec3::from(family.corners()[index].map(f64::from));
        let side = |corners: Vec<usize>| {
            let family = [Family::Segment, Family::Triangle, Family::Quadrangle][corners.len() - 2];
            let node = |support: Vec<usize>| find_node(&supports, support.iter().map(|&local| corners[local]));
            let nodes: Vec<usize> = all_supports(family).filter_map(node).collect();
            Side { kind: CellType::with(family, nodes.len()).expect("a side is a known cell"), nodes }
        };
        Self {
            nodes: supports.iter().map(|of| of.iter().map(corner).sum::<DVec3>() / of.len() as f64).collect(),
            sides: family.side_corners().split_whitespace().map(digits).map(side).collect(),
            edges: all_supports(family).filter(|support| support.len() == 2).map(side).collect(),
            supports,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shape_functions_interpolate_and_have_the_right_slopes() {
        for kind in CellType::ALL {
            for (node, &xi) in kind.nodes().iter().enumerate() {
                let values = kind.shapes(xi).values;
                assert!(values.iter().enumerate().all(|(k, v)| (v - f64::from(k == node)).abs() < 1e-13), "{kind}");
            }
            let xi = kind.centre() + DVec3::new(0.03, 0.07, 0.05);
            for axis in 0..kind.dimension() {
                let [ahead, behind] = [1e-6, -1e-6].map(|step| kind.shapes(xi + step * DVec3::AXES[axis]).values);
                for (node, slope) in kind.shapes(xi).slopes.iter().enumerate() {
                    assert!((slope[axis] - (ahead[node] - behind[node]) / 2e-6).abs() < 1e-8, "{kind}");
                }
            }
        }
    }

    #[test]
    fn rules_reach_their_degree() {
        for kind in CellType::ALL.into_iter().filter(|kind| !kind.is_quadratic()) {
            for degree in 1..=8 {
                let power = |point: &GaussPoint| (0.3 + point.xi.dot(DVec3::new(0.9, -0.6, 0.5))).powi(degree as i32);
                let integral = |degree| kind.rule(degree).iter().map(|point| point.weight * power(point)).sum::<f64>();
                assert!((integral(degree) - integral(11)).abs() < 1e-12, "{kind}, degree {degree}");
            }
        }
    }

    #[test]
    fn sides_enclose_the_volume_and_a_mirror_negates_it() {
        for kind in CellType::ALL.into_iter().filter(|kind| kind.dimension() == 3) {
            let cell = Geometry::new(kind, kind.nodes().iter().copied());
            let mut flux = 0.0;
            for face in kind.sides().iter().map(|side| cell.side(side)) {
                for point in face.kind.rule(3) {
                    flux += point.weight * face.normal(&point.shapes).dot(face.position(&point.shapes)) / 3.0;
                }
            }
            assert!((flux - cell.measure()).abs() < 1e-12, "{kind}");
            let mirror = Geometry::new(kind, kind.mirrored().iter().map(|&node| kind.nodes()[node]));
            assert!((mirror.signed_measure() + flux).abs() < 1e-12, "{kind}");
        }
    }
}
