//! Hooke's law on vectors XX YY ZZ XY XZ YZ, with engineering shear strains.

use glam::{DMat3, DVec3};

use crate::base::geometry::{Tensor, tensor_weight};

pub type Square<const N: usize> = [[f64; N]; N];

pub fn times<const N: usize>(matrix: &Square<N>, vector: &[f64; N]) -> [f64; N] {
    matrix.map(|row| row.iter().zip(vector).map(|(a, b)| a * b).sum())
}

/// `T^T C T`, for a symmetric `C`.
pub fn congruent<const N: usize>(matrix: &Square<N>, transform: &Square<N>) -> Square<N> {
    let columns: Square<N> = std::array::from_fn(|j| transform.map(|row| row[j]));
    columns.map(|column| times(&columns, &times(matrix, &column)))
}

/// The matrix that gives a strain's components along the columns of `axes`.
pub fn strain_rotation(axes: DMat3) -> Square<6> {
    let doubled = |k: usize| if k < 3 { 1.0 } else { 2.0 };
    std::array::from_fn(|to| std::array::from_fn(|from| tensor_weight(&axes, to, from) * doubled(to) / doubled(from)))
}

#[derive(Clone, Debug)]
pub struct Law {
    pub stiffness: Square<6>,
    /// The strain for one degree.
    pub expansion: Tensor,
    /// Under plane stress, the strain along N for a unit stress along L, for one along T, and for one degree; NaN
    /// where the material does not say.
    pub thinning: Option<DVec3>,
}

impl Law {
    /// From the constants in the order of [`super::ORTHOTROPIC_KEYS`]; nothing, unless they give a positive energy.
    pub fn orthotropic(constants: [Option<f64>; 9], expansion: DVec3, plane_stress: bool) -> Option<Self> {
        let [e_l, e_t, e_n, nu_lt, nu_ln, nu_tn, ..] = constants.map(|constant| constant.unwrap_or(f64::NAN));
        // The compliance, times E_L.
        let (lt, ln, tn) = (-nu_lt, -nu_ln, -nu_tn * e_l / e_t);
        let compliance = match plane_stress {
            true => DMat3::from_cols_array(&[1.0, lt, 0.0, lt, e_l / e_t, 0.0, 0.0, 0.0, 1.0]),
            false => DMat3::from_cols_array(&[1.0, lt, ln, lt, e_l / e_t, tn, ln, tn, e_l / e_n]),
        };
        if !(e_l / e_t > lt * lt && compliance.determinant() > 0.0) {
            return None;
        }
        let (normal, mut stiffness) = (compliance.inverse() * e_l, [[0.0; 6]; 6]);
        let stressed = if plane_stress { 2 } else { 3 };
        for i in 0..3 {
            stiffness[i + 3][i + 3] = constants[i + 6].unwrap_or(0.0);
            (0..stressed).filter(|_| i < stressed).for_each(|j| stiffness[i][j] = normal.col(i.min(j))[i.max(j)]);
        }
        Some(Self {
            stiffness,
            expansion: [expansion.x, expansion.y, if plane_stress { 0.0 } else { expansion.z }, 0.0, 0.0, 0.0],
            thinning: plane_stress.then(|| DVec3::new(ln / e_l, tn / e_l, expansion.z)),
        })
    }

    /// The law in global components, when the material's axes are the columns of `axes`.
    pub fn turned(&self, axes: DMat3) -> Self {
        Self {
            stiffness: congruent(&self.stiffness, &strain_rotation(axes)),
            expansion: times(&strain_rotation(axes.transpose()), &self.expansion),
            thinning: self.thinning,
        }
    }

    /// The strain along N under plane stress, from the stress in the material's axes.
    pub fn normal_strain(&self, stress: &Tensor, heat: f64) -> f64 {
        let thinning = self.thinning.unwrap_or_default();
        thinning.x * stress[0] + thinning.y * stress[1] + if heat == 0.0 { 0.0 } else { thinning.z * heat }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::geometry::tensor_in;

    #[test]
    fn a_stress_along_a_turned_axis_gives_the_stated_strains() {
        let constants = [100.0, 20.0, 10.0, 0.3, 0.2, 0.4, 5.0, 6.0, 7.0].map(Some);
        let axes = DMat3::from_axis_angle(DVec3::new(1.0, -2.0, 2.0) / 3.0, 0.9);
        let law = Law::orthotropic(constants, DVec3::ZERO, false).unwrap().turned(axes);
        for (strain, stress) in [
            ([0.01, -0.003, -0.002, 0.0, 0.0, 0.0], [1.0, 0.0, 0.0, 0.0, 0.0, 0.0]),
            ([-0.003, 0.05, -0.02, 1.0, 1.0, 1.0], [0.0, 1.0, 0.0, 5.0, 6.0, 7.0]),
        ] {
            let found = tensor_in(axes, times(&law.stiffness, &times(&strain_rotation(axes.transpose()), &strain)));
            assert!(found.iter().zip(stress).all(|(a, b)| (a - b).abs() < 1e-12), "{found:?}");
        }
    }
}
