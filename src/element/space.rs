//! The space that a model lives in, and its rigid motions.

use std::fmt;

use glam::{DMat3, DVec3};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Space {
    Three,
    Plane,
    /// x is radial, y axial and z the hoop direction; integrals are per radian.
    Axisymmetric,
    /// The same, for the amplitudes of one harmonic.
    Fourier,
}

/// Whether the radial and axial components go as the cosine or as the sine of `n theta`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Parity {
    #[default]
    Symmetric,
    Antisymmetric,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Harmonic {
    pub order: usize,
    pub parity: Parity,
}

impl Harmonic {
    /// What multiplies the amplitudes at the angle `theta`: the radial and axial ones, and the hoop one.
    pub fn factors(self, theta: f64) -> (f64, f64) {
        let (sin, cos) = (self.order as f64 * theta).sin_cos();
        match self.parity {
            Parity::Symmetric => (cos, -sin),
            Parity::Antisymmetric => (sin, cos),
        }
    }

    /// The mask of the components that do not vanish at every angle.
    pub fn components(self) -> u8 {
        match (self.order, self.parity) {
            (0, Parity::Symmetric) => 0b011,
            (0, Parity::Antisymmetric) => 0b100,
            _ => 0b111,
        }
    }
}

impl fmt::Display for Harmonic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "harmonic {}{}", self.order, if self.parity == Parity::Symmetric { "" } else { " antisymmetric" })
    }
}

impl Space {
    pub fn is_revolved(self) -> bool {
        matches!(self, Self::Axisymmetric | Self::Fourier)
    }

    /// The mask of a solid's translations.
    pub fn translations(self) -> u8 {
        if matches!(self, Self::Plane | Self::Axisymmetric) { 0b011 } else { 0b111 }
    }

    /// The masks of a rigid body's translation and rotation.
    pub fn rigid_masks(self, harmonic: Harmonic) -> [u8; 2] {
        match (self, harmonic.order, harmonic.parity) {
            (Self::Three, ..) => [0b111, 0b111],
            (Self::Plane, ..) => [0b011, 0b100],
            (_, 0, Parity::Symmetric) => [0b010, 0],
            (_, 0, Parity::Antisymmetric) => [0, 0b010],
            (_, 1, _) => [0b001, 0b100],
            _ => [0, 0],
        }
    }

    /// The matrices that give the displacement at `point` from a rigid translation, and from a rotation about
    /// `centre`, within those masks.
    pub fn rigid_maps(self, centre: DVec3, point: DVec3) -> [DMat3; 2] {
        let arm = point - centre;
        if !self.is_revolved() {
            return [DMat3::IDENTITY, DMat3::from_cols(DVec3::X.cross(arm), DVec3::Y.cross(arm), DVec3::Z.cross(arm))];
        }
        // In harmonic 1, a sideways motion has equal radial and hoop amplitudes.
        let sideways = DVec3::X + DVec3::Z;
        let tilt = point.x * DVec3::Y - arm.y * sideways;
        [DMat3::from_cols(sideways, DVec3::Y, DVec3::ZERO), DMat3::from_cols(DVec3::ZERO, point.x * DVec3::Z, tilt)]
    }
}
