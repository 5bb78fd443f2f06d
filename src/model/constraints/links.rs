//! Constraints that link nodes to one another.

use glam::{DMat3, DVec3};

use super::{AUTOMATIC, Rows, Term};
use crate::base::geometry::{Frame, NodeFinder};
use crate::base::{Problems, Result, text};
use crate::case::Name;
use crate::element::Space;
use crate::linalg::components;

impl Rows<'_> {
    pub(super) fn relation(&mut self) -> Result<()> {
        let (entry, scope, structure) = (self.entry, self.context.scope, self.context.structure);
        let (frame, value) = (self.context.frames.get(&entry.frame)?, scope.field_or_zero(&entry.value, &entry.span)?);
        let terms = entry.terms.as_ref().filter(|terms| !terms.is_empty()).ok_or_else(|| entry.lacks("`terms`"))?;
        let resolved: Vec<_> = Problems::collect(terms.iter().map(|term| {
            let factor = term.factor.as_ref().map(|factor| scope.field(factor)).transpose()?;
            Ok((structure.nodes_in(&term.group, &term.span)?, self.index_of(&term.component, &frame)?, factor))
        }))?;
        let count = resolved.iter().map(|term| term.0.len()).max().unwrap_or(1);
        if let Some(odd) = resolved.iter().position(|term| count > 1 && term.0 != resolved[0].0) {
            let error = terms[odd].span.error("the groups of this relation differ, and not all are single nodes");
            return Err(error.help("give each term one node, or all the terms the same group"));
        }
        for place in 0..count {
            let row = resolved.iter().zip(terms).map(|((nodes, index, factor), term)| {
                let node = nodes[place];
                let missing = || {
                    let error = term.component.span.error(format!(
                        "{} has no {}",
                        structure.mesh.describe_node(node),
                        term.component.inner
                    ));
                    error.help("only shells, beams and DIS_TR have rotations, and plane solids have no DZ")
                };
                let (block, direction) = self.component(node, *index, &frame).ok_or_else(missing)?;
                Ok((block, factor.as_ref().map_or(Ok(1.0), |factor| factor.at(self.point(node)))? * direction))
            });
            let (row, value) = (row.collect::<Result<Vec<Term>>>()?, value.at(self.point(resolved[0].0[place]))?);
            if value != 0.0 && row.iter().all(|term| term.1 == DVec3::ZERO) {
                return Err(entry
                    .span
                    .error("every factor of this relation is zero, but its value is not")
                    .help("check the factors"));
            }
            self.push(&row, value);
        }
        Ok(())
    }

    /// The components named, each with its name; or all six.
    fn listed_components(&self) -> Result<Vec<(usize, Option<Name>)>> {
        match &self.entry.components {
            Some(names) if names.0.is_empty() => {
                Err(self.entry.key_span("components").error("the list is empty").help("name a component"))
            }
            Some(names) => Problems::collect(
                names.0.iter().map(|name| Ok((self.index_of(name, &Frame::GLOBAL)?, Some(name.clone())))),
            ),
            None => Ok((0..6).map(|index| (index, None)).collect()),
        }
    }

    pub(super) fn uniform(&mut self) -> Result<()> {
        let nodes = self.nodes()?;
        self.entry.need(&self.entry.components, "components")?;
        for (index, name) in self.listed_components()? {
            let terms: Vec<Term> =
                nodes.iter().filter_map(|&node| self.component(node, index, &Frame::GLOBAL)).collect();
            match (terms.split_first(), name) {
                (Some((&(first, direction), others)), _) => {
                    others.iter().for_each(|&term| self.push(&[term, (first, -direction)], 0.0))
                }
                (None, Some(name)) => return Err(self.no_node_has(&name).at(&name.span)),
                (None, None) => {}
            }
        }
        Ok(())
    }

    pub(super) fn tie(&mut self) -> Result<()> {
        let (turn, pairs) = self.pairs()?;
        for (index, name) in self.listed_components()? {
            let (role, axis) = (index / 3, DVec3::AXES[index % 3]);
            let mut is_reached = false;
            for &(from, to) in &pairs {
                if let (Some(own), Some(turned)) =
                    (self.term(to, role, axis), self.term(from, role, -turn.row(index % 3)))
                {
                    self.push(&[own, turned], 0.0);
                    is_reached = true;
                }
            }
            if let (false, Some(name)) = (is_reached, name) {
                return Err(self.no_node_has(&name).at(&name.span));
            }
        }
        Ok(())
    }

    /// A tie's rotation, and each node of its first side with its partner.
    fn pairs(&self) -> Result<(DMat3, Vec<(u32, u32)>)> {
        let (entry, scope, structure) = (self.entry, self.context.scope, self.context.structure);
        let [first, second] = entry.need(&entry.groups, "groups")?;
        let (movers, targets) = (structure.nodes_in(first, &entry.span)?, structure.nodes_in(second, &entry.span)?);
        let (mut turn, mut origin) = (DMat3::IDENTITY, DVec3::ZERO);
        if let Some(rotation) = &entry.rotation {
            turn = DMat3::from_axis_angle(
                scope.direction_or(&rotation.axis, DVec3::Z)?,
                scope.number(&rotation.angle)?.to_radians(),
            );
            origin = scope.vector_or_zero(&rotation.origin)?;
        }
        let shift = scope.vector_or_zero(&entry.translation)?;
        let tolerance =
            entry.tolerance.as_ref().map_or(Ok(1e-6 * structure.diagonal), |length| scope.non_negative(length))?;
        let finder = NodeFinder::new(&structure.mesh.points, targets.iter().copied());
        let pair = |node: u32| {
            let moved = origin + turn * (self.point(node) - origin) + shift;
            let distance = |other: u32| self.point(other).distance(moved);
            // A node pairs with itself only where nothing else is, as on the axis of a rotation.
            let rank = |&other: &u32| (other == node, distance(other).to_bits(), other);
            let partner = finder.within(moved, tolerance).min_by_key(rank).ok_or_else(|| {
                let gap = text::rounded(targets.iter().map(|&other| distance(other)).fold(f64::INFINITY, f64::min), 3);
                let message = format!(
                    "{} has no partner in `{second}` at {}: the nearest is {gap} away",
                    structure.mesh.describe_node(node),
                    text::point(moved)
                );
                entry
                    .key_span("groups")
                    .error(message)
                    .help("the meshes must match: check `translation`, `rotation` and `tolerance`")
            })?;
            Ok((node, partner))
        };
        Ok((turn, movers.into_iter().map(pair).collect::<Result<_>>()?))
    }

    /// The nodes follow a body whose translation is the block `master`, and whose rotation is the next.
    pub(super) fn rigid(&mut self, master: u32) -> Result<()> {
        let (nodes, space) = (self.nodes()?, self.context.structure.space);
        let points: Vec<DVec3> = nodes.iter().map(|&node| self.point(node)).collect();
        let centre = points.iter().sum::<DVec3>() / points.len() as f64;
        let mut is_turned = false;
        for (&node, &point) in nodes.iter().zip(&points) {
            let [carried, swung] = space.rigid_maps(centre, point);
            for (c, axis) in DVec3::AXES.into_iter().enumerate() {
                if let Some(own) = self.term(node, 0, axis) {
                    self.push(&[own, (master, -carried.row(c)), (master + 1, -swung.row(c))], 0.0);
                }
                if let Some(own) = self.term(node, 1, axis) {
                    self.push(&[own, (master + 1, -axis)], 0.0);
                    is_turned = true;
                }
            }
        }
        // A rotation that moves none of the nodes has no stiffness, and is held.
        let [_, (width, _), (length, along)] = super::symmetry::spread(&points);
        let is_point = length <= 1e-12 * self.context.structure.diagonal;
        let idle: &[DVec3] = match space {
            _ if is_turned => &[],
            Space::Three | Space::Plane if is_point => &DVec3::AXES,
            Space::Three if width <= 1e-6 * length => &[along],
            Space::Fourier if points.iter().all(|point| point.x <= 1e-9 * self.context.structure.diagonal) => {
                if is_point {
                    &DVec3::AXES
                } else {
                    &[DVec3::Y]
                }
            }
            _ => &[],
        };
        for axis in idle {
            self.equations.push(components(0b111).map(|c| (3 * master + 3 + c as u32, axis[c])), 0.0, AUTOMATIC);
        }
        Ok(())
    }
}
