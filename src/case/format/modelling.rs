//! Materials and modelisations.

#![expect(non_snake_case, reason = "constants keep their usual symbols")]

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::case::{Entry, Name, Names, Number, Spanned, Vector};

/// An isotropic material (E, nu) or an orthotropic one (E_L and so on: only those that the modelisation uses).
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Material {
    /// Young's modulus.
    pub E: Option<Number>,
    /// Poisson's ratio.
    pub nu: Option<Number>,
    /// Young's modulus along L.
    pub E_L: Option<Number>,
    /// Young's modulus along T.
    pub E_T: Option<Number>,
    /// Young's modulus along N.
    pub E_N: Option<Number>,
    /// A stress along L alone gives `eps_T = -nu_LT * sigma / E_L`.
    pub nu_LT: Option<Number>,
    /// A stress along L alone gives `eps_N = -nu_LN * sigma / E_L`.
    pub nu_LN: Option<Number>,
    /// A stress along T alone gives `eps_N = -nu_TN * sigma / E_T`.
    pub nu_TN: Option<Number>,
    /// The shear modulus in the plane of L and T.
    pub G_LT: Option<Number>,
    /// The shear modulus in the plane of L and N.
    pub G_LN: Option<Number>,
    /// The shear modulus in the plane of T and N.
    pub G_TN: Option<Number>,
    /// The density.
    pub rho: Option<Number>,
    /// The thermal expansion, the same in every direction.
    pub alpha: Option<Number>,
    /// The thermal expansion along L.
    pub alpha_L: Option<Number>,
    /// The thermal expansion along T.
    pub alpha_T: Option<Number>,
    /// The thermal expansion along N.
    pub alpha_N: Option<Number>,
}

/// Gives cells a modelisation, which decides the keys that apply.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Model {
    /// The cells; those of the mesh's highest dimension by default.
    pub group: Option<Names>,
    /// The kind of element.
    pub modelisation: Modelisation,
    /// The name of a material.
    pub material: Option<Name>,
    /// Of a shell, or of a plane solid (1 by default). It may vary with x, y and z.
    pub thickness: Option<Number>,
    /// The material's axes.
    pub axes: Option<Entry<Axes>>,
    /// `full` by default.
    pub integration: Option<Integration>,
    /// A shell's plies, bottom to top; they replace `material` and `thickness`.
    pub layers: Option<Vec<Layer>>,
    /// Turns every shell cell to face this way.
    pub normal: Option<Vector>,
    /// Moves a shell's mid-surface along its normal.
    pub offset: Option<Number>,
    /// The cross-section of a beam or a bar.
    pub section: Option<Entry<Section>>,
    /// A beam's y, made orthogonal to it; by default Z x x, or Y for a beam along Z.
    pub y_axis: Option<Vector>,
    /// Makes two beams of each SEG3 cell, so that beams can share a mesh with quadratic solids and shells.
    pub split: Option<bool>,
    /// A spring's 3 or 6 stiffnesses.
    pub stiffness: Option<Spanned<Vec<Number>>>,
    /// The mass on each node of a spring.
    pub mass: Option<Number>,
    /// The 3 moments of inertia on each node of a DIS_TR spring.
    pub inertia: Option<[Number; 3]>,
    /// The frame of a spring's stiffnesses and inertias.
    pub frame: Option<Name>,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
pub enum Modelisation {
    /// Solids.
    #[serde(rename = "3D")]
    Solid,
    /// Plane stress.
    CPlan,
    /// Plane strain.
    DPlan,
    /// Axisymmetric solids: x radial, y axial, z hoop.
    Axis,
    /// Axisymmetric solids under loads that vary around the axis.
    AxisFourier,
    /// Incompressible solids, on quadratic cells.
    #[serde(rename = "3D_INCO")]
    SolidInco,
    /// Incompressible plane strain, on quadratic cells.
    DPlanInco,
    /// Incompressible axisymmetric solids, on quadratic cells.
    AxisInco,
    /// Thin flat shells, on TRIA3 and QUAD4.
    Dkt,
    /// Curved shells with transverse shear, on TRIA6, TRIA7, QUAD8 and QUAD9.
    #[serde(rename = "COQUE_3D")]
    Coque3d,
    /// Euler beams.
    PouDE,
    /// Timoshenko beams.
    PouDT,
    /// Bars.
    Barre,
    /// Springs and masses in translation.
    DisT,
    /// Springs and masses in translation and rotation.
    DisTr,
}

impl Modelisation {
    /// The keys that apply, beside `group` and `modelisation`.
    pub fn keys(self) -> &'static str {
        match self {
            Self::CPlan | Self::DPlan | Self::DPlanInco => "material axes integration thickness",
            Self::Solid | Self::Axis | Self::AxisFourier | Self::SolidInco | Self::AxisInco => {
                "material axes integration"
            }
            Self::Dkt | Self::Coque3d => "material thickness layers axes normal offset",
            Self::PouDE | Self::PouDT => "material section y_axis split",
            Self::Barre => "material section split",
            Self::DisT => "stiffness mass frame",
            Self::DisTr => "stiffness mass inertia frame",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Integration {
    /// Exact on undistorted cells.
    Full,
    /// Two points each way, for the stiffness of QUAD8 and HEXA20.
    Reduced,
}

/// A material's axes, which may vary with x, y and z. N is L x T.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Axes {
    /// On a shell, it is projected on the surface.
    pub L: Vector,
    /// Made orthogonal to L; for 3D solids, Y by default.
    pub T: Option<Vector>,
}

/// One ply of a laminate.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Layer {
    /// The name of a material.
    pub material: Name,
    /// It may vary with x, y and z.
    pub thickness: Number,
    /// In degrees, from L toward T; 0 by default.
    pub angle: Option<Number>,
}

/// A cross-section, by its shape or by its properties.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Section {
    /// Without it, give the properties.
    pub shape: Option<Shape>,
    /// A rectangle's side along y.
    pub hy: Option<Number>,
    /// A rectangle's side along z.
    pub hz: Option<Number>,
    /// A circle's outer radius.
    pub radius: Option<Number>,
    /// A tube's wall; solid by default.
    pub thickness: Option<Number>,
    /// The area.
    pub A: Option<Number>,
    /// The integral of z^2.
    pub Iy: Option<Number>,
    /// The integral of y^2.
    pub Iz: Option<Number>,
    /// The torsion constant.
    pub J: Option<Number>,
    /// The shear area along y, over A.
    pub ky: Option<Number>,
    /// The shear area along z, over A.
    pub kz: Option<Number>,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Shape {
    Rectangle,
    Circle,
}

impl std::fmt::Display for Modelisation {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.serialize(f)
    }
}
