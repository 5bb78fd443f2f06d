//! Which way shells face, and where neighbours disagree.

use glam::DVec3;
use rayon::prelude::*;

use super::{Kind, NONE, Structure};
use crate::base::Result;
use crate::case::CaseFile;
use crate::cell::Geometry;
use crate::element::shell_normal;
use crate::expr::Scope;
use crate::mesh::Mesh;

fn centre_normal(cell: &Geometry) -> DVec3 {
    shell_normal(cell, &cell.kind.rule(1)[0].shapes)
}

/// Turns the cells of each entry that has a `normal`.
pub fn orient(case: &CaseFile, scope: &Scope, entry_of: &[u32], mesh: &mut Mesh) -> Result<()> {
    let wanted =
        case.model.iter().map(|entry| entry.normal.as_ref().map(|normal| scope.vector_field(normal)).transpose());
    let wanted = wanted.collect::<Result<Vec<_>>>()?;
    for (cell, &entry) in (0..).zip(entry_of) {
        let Some(Some(wanted)) = wanted.get(entry as usize) else { continue };
        let geometry = mesh.geometry(cell);
        let normal = centre_normal(&geometry);
        match normal.dot(wanted.direction_at(geometry.centre())?) {
            ..-1e-6 => mesh.flip(cell),
            ..1e-6 if normal != DVec3::ZERO => {
                let error = wanted.span.error(format!("`normal` lies in the plane of {}", mesh.describe_cell(cell)));
                return Err(
                    error.help("give a direction that crosses every cell, such as [\"x\", \"y\", 0] on a cylinder")
                );
            }
            _ => {}
        }
    }
    Ok(())
}

/// For each shell, the sine of the largest angle between its normal and its neighbours', or its own at a corner. A beam
/// that leaves its plane counts like a fold, for its torsion must pass into the shell.
pub fn kinks(structure: &Structure) -> Vec<f64> {
    if !structure.has(Kind::Shell) {
        return Vec::new();
    }
    let geometry = |element: u32| {
        (structure.kind(element) == Kind::Shell).then(|| structure.mesh.geometry(structure.cell(element)))
    };
    let all = || structure.all().into_par_iter().with_min_len(512);
    let normals: Vec<DVec3> =
        all().map(|element| geometry(element).as_ref().map_or(DVec3::ZERO, centre_normal)).collect();
    let kink = |element: u32| {
        let Some(cell) = geometry(element) else { return 0.0 };
        let corners = ..cell.kind.corner_count();
        let own =
            cell.kind.nodal_points()[corners].iter().map(|corner| cell.normal(&corner.shapes).normalize_or_zero());
        let normal = normals[element as usize];
        let sine = |&other: &u32| match (structure.kind(other), structure.nodes(other)) {
            (Kind::Beam, &[a, b]) => (structure.mesh.point(b) - structure.mesh.point(a)).normalize().dot(normal).abs(),
            _ => normals[other as usize].cross(normal).length(),
        };
        let around = structure.nodes(element).iter().flat_map(|&node| &structure.at_node[node as usize]);
        around.map(sine).chain(own.map(|other| other.cross(normal).length())).fold(0.0, f64::max)
    };
    all().map(kink).collect()
}

pub fn seams(structure: &Structure) -> Vec<(u32, u32, usize)> {
    let mut seams = Vec::new();
    for element in structure.all().filter(|&element| structure.kind(element) == Kind::Shell) {
        for (side, &other) in structure.across[element as usize].iter().enumerate() {
            if other != NONE && other > element && structure.run_alike(element, side, other) == Some(true) {
                seams.push((element, other, side));
            }
        }
    }
    seams
}

impl Structure {
    /// Fails at the first seam that `matters` to `subject`, given its two shells and its nodes.
    pub fn require_agreement(&self, subject: &str, matters: impl Fn(u32, u32, &[u32]) -> bool) -> Result<()> {
        let Some(&(a, b, _)) =
            self.seams.iter().find(|&&(a, b, side)| matters(a, b, &self.side_nodes(a, &self.shape(a).sides()[side])))
        else {
            return Ok(());
        };
        let [first, second] = [a, b].map(|element| self.mesh.describe_cell(self.cell(element)));
        let message = format!("the normals of {first} and {second} disagree, and {subject} depends on them");
        Err(self
            .property(a)
            .span
            .error(message)
            .help("add `normal = [..]` to this entry, to turn all its cells one way"))
    }
}
