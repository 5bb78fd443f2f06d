//! The discrete Kirchhoff triangle and quadrilateral (Batoz, Bathe and Ho, 1980; Batoz and Ben Tahar, 1982).

use glam::DVec3;

use super::{Point, Row, degree, normal};
use crate::cell::{CellType, GaussPoint, Geometry};
use crate::material::SHELL_STRAINS;

/// Projects a warped quadrilateral on its mean plane.
pub fn flatten(cell: &mut Geometry) {
    if cell.kind == CellType::Quad4 {
        let (centre, normal) = (cell.centre(), normal(cell, &cell.kind.rule(1)[0].shapes));
        cell.points.iter_mut().for_each(|point| *point -= (*point - centre).dot(normal) * normal);
    }
}

/// The cell whose middle nodes carry the edges' functions.
fn quadratic(kind: CellType) -> CellType {
    if kind == CellType::Tria3 { CellType::Tria6 } else { CellType::Quad8 }
}

/// Makes the deflection cubic along each edge, as Kirchhoff's constraint has it. Without this, frequencies converge
/// slowly.
pub fn add_cubic_deflection(cell: &Geometry, gauss: &GaussPoint, normal: DVec3, motions: &mut [Row]) {
    let (count, arches) = (cell.points.len(), quadratic(cell.kind).shapes(gauss.xi).values);
    for (i, j) in (0..count).map(|i| (i, (i + 1) % count)) {
        // With s from 0 to 1 along the edge, `arch` is s (1 - s) and `lean` is 1 - 2 s.
        let (arch, corners) = (0.25 * arches[count + i], cell.kind.nodes());
        let lean = if count == 3 {
            gauss.shapes.values[i] - gauss.shapes.values[j]
        } else {
            0.5 * gauss.xi.dot(corners[i] - corners[j])
        };
        let slope = (cell.points[j] - cell.points[i]).cross(normal);
        for (row, share) in motions.iter_mut().zip((arch * normal).to_array()) {
            row[i] += share * lean * normal;
            row[j] -= share * lean * normal;
            row[count + i] += share * 0.5 * (lean + 1.0) * slope;
            row[count + j] += share * 0.5 * (lean - 1.0) * slope;
        }
    }
}

/// Each edge adds a quadratic tilt along itself, of the size that cancels its mean shear strain:
/// `-3/2 (w_j - w_i) / L - 3/4 (tilt_i + tilt_j)`.
pub fn add_kirchhoff_bending(cell: &Geometry, gauss: usize, point: &Point, rows: &mut [Row; SHELL_STRAINS]) {
    let (count, normal) = (cell.points.len(), point.axes.z_axis);
    let slopes = &quadratic(cell.kind).rule(degree(cell.kind))[gauss].shapes.slopes;
    for (i, j) in (0..count).map(|i| (i, (i + 1) % count)) {
        let (along, length) = (cell.points[j] - cell.points[i]).normalize_and_length();
        let (s, g) = (point.axes.transpose() * along, point.to_axes * slopes[count + i]);
        let (rise, tilt) = (1.5 / length * normal, 0.75 * normal.cross(along));
        for (row, weight) in rows[3..6].iter_mut().zip([g.x * s.x, g.y * s.y, g.y * s.x + g.x * s.y]) {
            row[i] += weight * rise;
            row[j] -= weight * rise;
            row[count + i] -= weight * tilt;
            row[count + j] -= weight * tilt;
        }
    }
}
