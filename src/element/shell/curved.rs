//! Curved shells on TRIA7 and QUAD9: the membrane and shear strains are replaced by their tied interpolants.

use glam::{DMat3, DVec3};
use smallvec::SmallVec;

use super::tying::{self, Tying};
use super::{Midsurface, Point, Row, degree};
use crate::cell::{CellType, Geometry, Shapes};
use crate::material::SHELL_STRAINS;

/// Where the tied strains stand among a shell's.
const TIED: [usize; 5] = [0, 1, 2, 6, 7];
/// The six-node triangle's shape functions at its centre.
const AT_CENTRE: [f64; 6] = [-1.0 / 9.0, -1.0 / 9.0, -1.0 / 9.0, 4.0 / 9.0, 4.0 / 9.0, 4.0 / 9.0];

/// Puts a TRIA7's centre on the quadratic surface of its other nodes.
pub fn smooth(cell: &mut Geometry) {
    if cell.kind == CellType::Tria7 {
        let first = cell.points[0];
        cell.points[6] =
            first + AT_CENTRE.iter().zip(&cell.points).map(|(&weight, &point)| weight * (point - first)).sum::<DVec3>();
    }
}

/// The covariant strains of the interpolated fields. A triangle's bubble is left out of the translation: the tying
/// would not see it.
fn covariant(cell: &Geometry, shapes: &Shapes) -> [Row; 5] {
    let (count, DMat3 { x_axis: a_r, y_axis: a_s, z_axis: normal }) = (cell.points.len(), cell.jacobian(shapes));
    let mut rows: [Row; 5] = Row::several(2 * count);
    for (node, (&value, &slope)) in shapes.values.iter().zip(&shapes.slopes).enumerate() {
        let slope = match cell.kind {
            CellType::Tria7 => AT_CENTRE.get(node).map_or(DVec3::ZERO, |&share| slope + share * shapes.slopes[6]),
            _ => slope,
        };
        rows.iter_mut().zip(stretches(slope, a_r, a_s, normal)).for_each(|(row, weights)| row[node] = weights);
        rows[3][count + node] = value * normal.cross(a_r);
        rows[4][count + node] = value * normal.cross(a_s);
    }
    rows
}

/// What a translation whose shape has the gradient `g` along the tangents `a` and `b` gives to the tied strains.
fn stretches(g: DVec3, a: DVec3, b: DVec3, normal: DVec3) -> [DVec3; 5] {
    [g.x * a, g.y * b, g.y * a + g.x * b, g.x * normal, g.y * normal]
}

pub struct AssumedStrains {
    tying: &'static Tying,
    samples: SmallVec<[[Row; 5]; 16]>,
    /// What a distorted quadrilateral's membrane strain needs to keep its mean, and so pass the patch test.
    correction: Option<[Row; 3]>,
}

impl AssumedStrains {
    pub fn new(surface: &Midsurface, points: &[Point]) -> Self {
        let kind = surface.cell.kind;
        let tying = tying::of(kind);
        let mut assumed = Self { tying, samples: SmallVec::new(), correction: None };
        assumed.samples.extend(tying.samples.iter().map(|shapes| covariant(&surface.cell, shapes)));
        if kind == CellType::Quad9 {
            let area: f64 = points.iter().map(|point| point.area).sum();
            let mut correction: [Row; 3] = Row::several(2 * kind.node_count());
            for (index, (gauss, point)) in kind.rule(degree(kind)).iter().zip(points).enumerate() {
                let (plain, tied) = (point.strain_matrix(&gauss.shapes), assumed.tied(index, point));
                for k in 0..3 {
                    correction[k].add(point.area / area, &plain[k]);
                    correction[k].add(-point.area / area, &tied[k]);
                }
            }
            assumed.correction = Some(correction);
        }
        assumed
    }

    /// The interpolated strains at a Gauss point, along its axes.
    fn tied(&self, index: usize, point: &Point) -> [Row; 5] {
        let [mut covariant, mut rows]: [[Row; 5]; 2] = [(); 2].map(|()| Row::several(2 * point.gradients.len()));
        for &(to, sample, from, weight) in &self.tying.terms[index] {
            covariant[to].add(weight, &self.samples[sample][from]);
        }
        let (r, s) = (point.to_axes.x_axis, point.to_axes.y_axis);
        let membrane = [
            [r.x * r.x, s.x * s.x, r.x * s.x],
            [r.y * r.y, s.y * s.y, r.y * s.y],
            [2.0 * r.x * r.y, 2.0 * s.x * s.y, r.x * s.y + r.y * s.x],
        ];
        for (row, weights) in rows.iter_mut().zip(membrane) {
            covariant.iter().zip(weights).for_each(|(term, weight)| row.add(weight, term));
        }
        for axis in 0..2 {
            rows[3 + axis].add(r[axis], &covariant[3]);
            rows[3 + axis].add(s[axis], &covariant[4]);
        }
        rows
    }

    pub fn substitute(&self, index: usize, point: &Point, rows: &mut [Row; SHELL_STRAINS]) {
        let mut tied = self.tied(index, point);
        match &self.correction {
            Some(correction) => tied.iter_mut().zip(correction).for_each(|(row, term)| row.add(1.0, term)),
            // The triangle's bubble strains as it is.
            None => {
                let bubble = stretches(point.gradients[6], point.axes.x_axis, point.axes.y_axis, point.axes.z_axis);
                for (row, weights) in tied.iter_mut().zip(bubble) {
                    row[6] += weights;
                    row.iter_mut().zip(AT_CENTRE).for_each(|(block, share)| *block -= share * weights);
                }
            }
        }
        TIED.into_iter().zip(&tied).for_each(|(k, row)| rows[k].copy_from_slice(row));
    }
}
