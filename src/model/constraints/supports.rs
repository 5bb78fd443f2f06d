//! Constraints that hold each node by itself.

use glam::DVec3;

use super::{DISPLACEMENTS, Rows, frames};
use crate::base::{Problems, Result};

impl Rows<'_> {
    pub(super) fn fix(&mut self) -> Result<()> {
        let (entry, nodes) = (self.entry, self.nodes()?);
        let frame = self.context.frames.get(&entry.frame)?;
        if entry.imposed().next().is_none() {
            return Err(entry.lacks("a component, such as `DX = 0`,"));
        }
        Problems::collect(entry.imposed().map(|(name, value)| {
            let index =
                frames::component(name, DISPLACEMENTS, &frame).map_err(|error| error.at(entry.key_span(name)))?;
            let (value, mut is_reached) = (self.context.scope.field(value)?, false);
            for &node in &nodes {
                if let Some(term) = self.component(node, index, &frame) {
                    self.push(&[term], value.at(self.point(node))?);
                    is_reached = true;
                }
            }
            if is_reached { Ok(()) } else { Err(self.no_node_has(name).at(entry.key_span(name))) }
        }))
    }

    pub(super) fn hold(&mut self, node: u32, role: usize, direction: DVec3) {
        if let Some(term) = self.term(node, role, direction) {
            self.push(&[term], 0.0);
        }
    }

    pub(super) fn clamp(&mut self) -> Result<()> {
        for node in self.nodes()? {
            (0..6).for_each(|index| self.hold(node, index / 3, DVec3::AXES[index % 3]));
        }
        Ok(())
    }

    pub(super) fn slide(&mut self) -> Result<()> {
        let (entry, scope) = (self.entry, self.context.scope);
        let normal = scope.vector_field(entry.need(&entry.normal, "normal")?)?;
        let value = scope.field_or_zero(&entry.value, &entry.span)?;
        for node in self.nodes()? {
            let term = self.term(node, 0, normal.direction_at(self.point(node))?);
            self.push(
                &[term.ok_or_else(|| self.no_node_has("a displacement along `normal`").at(&normal.span))?],
                value.at(self.point(node))?,
            );
        }
        Ok(())
    }
}
