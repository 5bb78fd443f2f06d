//! Constraints and loads.

#![expect(non_snake_case, reason = "components keep Code_Aster's names")]

use schemars::JsonSchema;
use serde::Deserialize;

use crate::case::{Entry, Name, Names, Number, Spanned, Vector};
use crate::element::Parity;

/// A support or a link. Its `type` decides which keys apply.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Constraint {
    /// The kind of constraint.
    #[serde(rename = "type")]
    pub kind: ConstraintType,
    /// The nodes that it holds.
    pub group: Option<Names>,
    /// The frame of the components, for `fix` and `relation`.
    pub frame: Option<Name>,
    /// For `fix`: the displacement along x.
    pub DX: Option<Number>,
    /// For `fix`: the displacement along y.
    pub DY: Option<Number>,
    /// For `fix`: the displacement along z.
    pub DZ: Option<Number>,
    /// For `fix`: the displacement along the radius of a cylindrical frame.
    pub DR: Option<Number>,
    /// For `fix`: the displacement along the hoop direction of a cylindrical frame.
    pub DT: Option<Number>,
    /// For `fix`: the rotation about x.
    pub DRX: Option<Number>,
    /// For `fix`: the rotation about y.
    pub DRY: Option<Number>,
    /// For `fix`: the rotation about z.
    pub DRZ: Option<Number>,
    /// For `fix`: the rotation about the radius of a cylindrical frame.
    pub DRR: Option<Number>,
    /// For `fix`: the rotation about the hoop direction of a cylindrical frame.
    pub DRT: Option<Number>,
    /// The direction of a `slide`, or the normal of a `symmetry`.
    pub normal: Option<Vector>,
    /// The right-hand side of a `slide` or a `relation`; 0 by default.
    pub value: Option<Number>,
    /// The terms of a `relation`. Each group holds one node, or all name the same group.
    pub terms: Option<Vec<Entry<Term>>>,
    /// The two sides of a `tie`: each node of the first, once moved, pairs with a node of the second.
    pub groups: Option<[Names; 2]>,
    /// The components of a `tie` (all by default) or of a `uniform`.
    pub components: Option<Names>,
    /// Moves the first side of a `tie`, after its rotation.
    pub translation: Option<Vector>,
    /// Turns the first side of a `tie`, and its vectors.
    pub rotation: Option<Rotation>,
    /// How far apart the nodes of a `tie` may be; 1e-6 of the mesh's diagonal by default.
    pub tolerance: Option<Number>,
    /// In AXIS_FOURIER, the harmonics that it holds for; all by default.
    pub harmonics: Option<Spanned<Vec<Number>>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum ConstraintType {
    /// Imposed components.
    Fix,
    /// Every unknown is 0.
    Clamp,
    /// The displacement along `normal` is `value`.
    Slide,
    /// A plane of symmetry, rotations included.
    Symmetry,
    /// A weighted sum of components is `value`.
    Relation,
    /// Pairs of nodes move alike.
    Tie,
    /// All the nodes share one value of each component.
    Uniform,
    /// The nodes move as one rigid body.
    Rigid,
}

impl ConstraintType {
    /// The keys that apply, beside `type` and `harmonics`.
    pub fn keys(self) -> &'static str {
        match self {
            Self::Fix => "group frame DX DY DZ DRX DRY DRZ DR DT DRR DRT",
            Self::Clamp | Self::Rigid => "group",
            Self::Slide => "group normal value",
            Self::Symmetry => "group normal",
            Self::Relation => "terms value frame",
            Self::Tie => "groups components translation rotation tolerance",
            Self::Uniform => "group components",
        }
    }
}

impl Constraint {
    /// The components given, by name.
    pub fn imposed(&self) -> impl Iterator<Item = (&'static str, &Number)> {
        let Self { DX, DY, DZ, DR, DT, DRX, DRY, DRZ, DRR, DRT, .. } = self;
        named("DX DY DZ DR DT DRX DRY DRZ DRR DRT", [DX, DY, DZ, DR, DT, DRX, DRY, DRZ, DRR, DRT])
    }
}

fn named<'a>(
    names: &'static str,
    values: [&'a Option<Number>; 10],
) -> impl Iterator<Item = (&'static str, &'a Number)> {
    names.split(' ').zip(values).filter_map(|(name, value)| Some((name, value.as_ref()?)))
}

/// One term of a `relation`.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Term {
    /// Its node, or nodes.
    pub group: Names,
    /// One of DX to DRZ.
    pub component: Name,
    /// Its coefficient; 1 by default.
    pub factor: Option<Number>,
}

/// A rotation about a line.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Rotation {
    /// Z by default.
    pub axis: Option<Vector>,
    /// 0 by default.
    pub origin: Option<Vector>,
    /// In degrees.
    pub angle: Number,
}

/// A load. Its `type` decides which keys apply; values may vary with x, y and z.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Load {
    /// The kind of load.
    #[serde(rename = "type")]
    pub kind: LoadType,
    /// Where it acts. Loads on matter act everywhere by default.
    pub group: Option<Names>,
    /// The frame of the components.
    pub frame: Option<Name>,
    /// The force along x.
    pub FX: Option<Number>,
    /// The force along y.
    pub FY: Option<Number>,
    /// The force along z.
    pub FZ: Option<Number>,
    /// The force along the radius of a cylindrical frame.
    pub FR: Option<Number>,
    /// The force along the hoop direction of a cylindrical frame.
    pub FT: Option<Number>,
    /// The moment about x.
    pub MX: Option<Number>,
    /// The moment about y.
    pub MY: Option<Number>,
    /// The moment about z.
    pub MZ: Option<Number>,
    /// The moment about the radius of a cylindrical frame.
    pub MR: Option<Number>,
    /// The moment about the hoop direction of a cylindrical frame.
    pub MT: Option<Number>,
    /// A `pressure`, or a `temperature`.
    pub value: Option<Number>,
    /// The temperature of no strain; 0 by default.
    pub reference: Option<Number>,
    /// Of `gravity`.
    pub acceleration: Option<Vector>,
    /// Of a `rotation`, in radians per unit of time.
    pub speed: Option<Number>,
    /// Of a `rotation`; Z by default, or Y in an axisymmetric model.
    pub axis: Option<Vector>,
    /// A point on the axis of a `rotation`; 0 by default.
    pub origin: Option<Vector>,
    /// The load case that it belongs to; every one by default.
    pub load_case: Option<Name>,
    /// In AXIS_FOURIER, its harmonic; 0 by default.
    pub harmonic: Option<Number>,
    /// In AXIS_FOURIER, its parity; `symmetric` by default.
    pub parity: Option<Parity>,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum LoadType {
    /// On each node.
    Force,
    /// Per length, on beams and on edges of shells and 3D solids.
    LineForce,
    /// Per area, on faces of solids and on shells.
    Traction,
    /// Positive into a solid, or against a shell's normal.
    Pressure,
    /// Per volume.
    BodyForce,
    /// An acceleration of the mass.
    Gravity,
    /// The centrifugal force.
    Rotation,
    /// A thermal strain.
    Temperature,
}

impl LoadType {
    /// The keys that apply, beside `type`, `group`, `load_case`, `harmonic` and `parity`.
    pub fn keys(self) -> &'static str {
        match self {
            Self::Force | Self::LineForce => "frame FX FY FZ MX MY MZ FR FT MR MT",
            Self::Traction | Self::BodyForce => "frame FX FY FZ FR FT",
            Self::Pressure => "value",
            Self::Gravity => "acceleration frame",
            Self::Rotation => "speed axis origin",
            Self::Temperature => "value reference",
        }
    }
}

impl Load {
    /// The components given, by name.
    pub fn components(&self) -> impl Iterator<Item = (&'static str, &Number)> {
        let Self { FX, FY, FZ, FR, FT, MX, MY, MZ, MR, MT, .. } = self;
        named("FX FY FZ FR FT MX MY MZ MR MT", [FX, FY, FZ, FR, FT, MX, MY, MZ, MR, MT])
    }
}
