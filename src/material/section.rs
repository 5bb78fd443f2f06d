//! The cross-sections of beams.

use std::f64::consts::PI;

#[derive(Clone, Copy, Debug, Default)]
pub struct Section {
    pub area: f64,
    /// The integral of z^2.
    pub inertia_y: f64,
    /// The integral of y^2.
    pub inertia_z: f64,
    pub torsion: f64,
    /// The shear areas along y and z, as fractions of the area.
    pub shear_factors: [f64; 2],
}

impl Section {
    pub fn rectangle(hy: f64, hz: f64) -> Self {
        // Saint-Venant's series (Timoshenko and Goodier, Theory of Elasticity, section 109).
        let (long, short) = (hy.max(hz), hy.min(hz));
        let series: f64 =
            (1..400).step_by(2).map(f64::from).map(|n| (n * PI * long / (2.0 * short)).tanh() / n.powi(5)).sum();
        Self {
            area: hy * hz,
            inertia_y: hy * hz.powi(3) / 12.0,
            inertia_z: hz * hy.powi(3) / 12.0,
            torsion: long * short.powi(3) / 3.0 * (1.0 - 192.0 * short / (PI.powi(5) * long) * series),
            shear_factors: [5.0 / 6.0; 2],
        }
    }

    pub fn tube(outer: f64, inner: f64) -> Self {
        let inertia = PI / 4.0 * (outer.powi(4) - inner.powi(4));
        // Cowper's factor (1966) at nu = 0: 6/7 for a solid bar, 1/2 for a thin tube.
        let ratio = (inner / outer).powi(2);
        let shear = 6.0 * (1.0 + ratio).powi(2) / (7.0 * (1.0 + ratio).powi(2) + 20.0 * ratio);
        Self {
            area: PI * (outer * outer - inner * inner),
            inertia_y: inertia,
            inertia_z: inertia,
            torsion: 2.0 * inertia,
            shear_factors: [shear; 2],
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rectangles_have_saint_venants_torsion_constants() {
        for (aspect, coefficient) in [(1.0, 0.1406), (2.0, 0.2287), (10.0, 0.3123)] {
            assert!((Section::rectangle(1.0, aspect).torsion / aspect - coefficient).abs() < 1e-4);
        }
    }
}
