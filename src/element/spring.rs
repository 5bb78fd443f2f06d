//! Discrete springs and masses: one node to the ground, or two nodes with no lever arm between them.

use glam::DVec3;

use super::integration::{self, Workspace, diagonal};
use super::{Element, Extent, Loading, Site, State};
use crate::base::Result;
use crate::base::geometry::Frame;

type Row = integration::Row<4>;

pub struct Spring {
    /// Along the frame's axes, then about them.
    pub stiffness: [f64; 6],
    /// On each node.
    pub mass: f64,
    pub inertia: DVec3,
    pub frame: Frame,
    pub has_rotations: bool,
}

impl Spring {
    fn block_count(&self, site: &Site) -> usize {
        site.cell.points.len() * if self.has_rotations { 2 } else { 1 }
    }

    /// The six components, in the frame, of a weighted sum of the nodes' motions.
    fn components(&self, site: &Site, weights: &[f64]) -> [Row; 6] {
        let (axes, count) = (self.frame.at(site.cell.centre()), site.cell.points.len());
        let mut rows = Row::several(self.block_count(site));
        for (k, row) in rows.iter_mut().enumerate() {
            let blocks = row.iter_mut().skip(k / 3 * count).take(count);
            blocks.zip(weights).for_each(|(block, &weight)| *block = weight * axes.col(k % 3));
        }
        rows
    }

    /// The stretches that it resists.
    fn stretches(&self, site: &Site) -> impl Iterator<Item = (Row, f64)> {
        self.components(site, &[-1.0, 1.0]).into_iter().zip(self.stiffness).filter(|(_, stiffness)| *stiffness != 0.0)
    }
}

impl Element for Spring {
    fn stiffness(&self, site: &Site, workspace: &mut Workspace) -> Result<()> {
        workspace.begin(self.block_count(site));
        self.stretches(site).for_each(|(row, stiffness)| workspace.add(&[row], &[[stiffness]], 1.0));
        workspace.finish();
        Ok(())
    }

    fn mass(&self, site: &Site, workspace: &mut Workspace) -> Result<()> {
        workspace.begin(self.block_count(site));
        let inertia = diagonal([self.mass, self.mass, self.mass, self.inertia.x, self.inertia.y, self.inertia.z]);
        for weights in [[1.0, 0.0], [0.0, 1.0]] {
            workspace.add(&self.components(site, &weights), &inertia, 1.0);
        }
        workspace.finish();
        Ok(())
    }

    fn load(&self, site: &Site, loading: &Loading, forces: &mut [DVec3]) -> Result<()> {
        for (force, &point) in forces.iter_mut().zip(&site.cell.points) {
            *force += loading.on_matter(point, 0.0, self.mass)?;
        }
        Ok(())
    }

    fn energy(&self, site: &Site, state: &State) -> Result<f64> {
        Ok(self.stretches(site).map(|(row, stiffness)| 0.5 * stiffness * row.dot(state.unknowns).powi(2)).sum())
    }

    fn resisted_motions(&self, site: &Site) -> Vec<Vec<DVec3>> {
        self.stretches(site).map(|(row, _)| row.to_vec()).collect()
    }

    fn extent(&self, site: &Site) -> Result<Extent> {
        Ok(Extent { volume: 0.0, mass: self.mass * site.cell.points.len() as f64 })
    }
}
