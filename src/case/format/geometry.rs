//! The mesh, groups and frames.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::case::{Entry, Name, Names, Number, Spanned, Vector};
use crate::cell::CellType;

/// A mesh file, or a structured grid.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct MeshSource {
    /// A .msh, .med, .mmed, .rmed, .mail, .inp or .vtu file, relative to this one. `{n}` stands for parameter n.
    pub file: Option<Name>,
    /// Which mesh, in a MED file with several.
    pub name: Option<String>,
    /// Multiplies every coordinate.
    pub scale: Option<Number>,
    /// A grid mapped from the unit cube, with the boundary groups u0 u1 v0 v1 w0 w1.
    pub grid: Option<Entry<Grid>>,
}

/// A structured grid. Every node follows the map, and coincident ones are merged.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Grid {
    /// Any SEG, TRIA, QUAD, TETRA, PENTA or HEXA type.
    pub cell: Option<CellType>,
    /// The cells along u, v and w.
    pub divisions: Option<Spanned<Vec<Number>>>,
    /// x, y and z as expressions of u, v and w, each from 0 to 1; the unit cube by default.
    pub map: Option<Vector>,
}

/// A group of nodes or cells, defined by one of its keys.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Group {
    /// The nodes at this point.
    pub at: Option<Vector>,
    /// The nodes on this plane.
    pub plane: Option<Plane>,
    /// The nodes between these two corners.
    #[serde(rename = "box")]
    pub corners: Option<[Vector; 2]>,
    /// The nodes where this expression of x, y and z is true.
    #[serde(rename = "where")]
    pub condition: Option<Number>,
    /// Nodes by the file's own names or numbers.
    pub nodes: Option<Names>,
    /// Cells by the file's own names or numbers.
    pub cells: Option<Names>,
    /// What is in any of these groups: cells if all have cells, else nodes.
    pub union: Option<Names>,
    /// What is in all of these groups.
    pub intersection: Option<Names>,
    /// What is in the first of these groups and not in the others.
    pub difference: Option<Names>,
    /// With `cells`, a geometric group takes the cells whose nodes are all there.
    pub select: Option<Select>,
    /// A length; 1e-6 of the mesh's diagonal by default.
    pub tolerance: Option<Number>,
    /// Keeps only what is also in this group.
    pub within: Option<Names>,
}

/// A plane.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Plane {
    /// A point on it.
    pub point: Vector,
    /// Its normal.
    pub normal: Vector,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Select {
    Nodes,
    Cells,
}

/// A frame for components.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Frame {
    /// `cartesian` by default.
    #[serde(rename = "type")]
    pub kind: Option<FrameType>,
    /// 0 by default.
    pub origin: Option<Vector>,
    /// Global Z by default.
    pub z: Option<Vector>,
    /// Made orthogonal to z; global X by default, or Y where z is along X.
    pub x: Option<Vector>,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum FrameType {
    /// Components are spelt with X, Y and Z.
    Cartesian,
    /// Components are spelt with R, T and Z.
    Cylindrical,
}
