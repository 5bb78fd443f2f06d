//! An expression of quantities, and its values at nodes, at points and over cells.

use glam::DVec3;
use rayon::prelude::*;

use super::field::Nodal;
use super::probe::Spot;
use super::quantity::{Quantity, catalogue};
use super::{Field, Source};
use crate::base::geometry::Frame;
use crate::base::{Result, Span, unknown};
use crate::cell::Shapes;
use crate::element::{Values, View};
use crate::expr::{self, Formula, POSITION, Scope};
use crate::mesh::sorted_set;
use crate::model::{NONE, Structure};

pub struct Measure {
    /// Of x, y, z and then the `quantities`.
    formula: Formula,
    pub quantities: Vec<Quantity>,
    pub sources: Vec<Source>,
    /// Whether it is one quantity, rather than an expression.
    pub is_plain: bool,
    frame: Frame,
    pub view: View,
}

impl Measure {
    pub fn new(text: &str, span: &Span, scope: &Scope, frame: Frame, view: View) -> Result<Self> {
        let all: Vec<(String, Quantity)> = catalogue(&frame).collect();
        let plain = all.iter().find(|(name, _)| name.eq_ignore_ascii_case(text.trim()));
        let text = plain.map_or(text, |(name, _)| name);
        let mentioned = expr::names_in(text);
        let used: Vec<_> = all.iter().filter(|(name, _)| mentioned.contains(&(name, false))).collect();
        for (name, _) in mentioned.into_iter().filter(|(_, is_call)| !is_call) {
            if !(name == "pi"
                || POSITION.contains(&name)
                || scope.parameters.contains_key(name)
                || used.iter().any(|known| known.0 == name))
            {
                let other = Frame { is_cylindrical: !frame.is_cylindrical, ..frame };
                let error = match catalogue(&other).position(|known| known.0 == name) {
                    Some(index) => span.error(format!("`{name}` is not a quantity in this frame")).help(
                        match frame.is_cylindrical {
                            true => format!("did you mean `{}`?", all[index].0),
                            false => "add a cylindrical `frame`".to_owned(),
                        },
                    ),
                    None if name.to_lowercase().contains("mises") => unknown("quantity", name, ["VMIS"]),
                    None => unknown("quantity", name, all.iter().map(|known| &known.0).chain(scope.parameters.keys())),
                };
                return Err(error.at(span));
            }
        }
        let variables: Vec<&str> = POSITION.iter().copied().chain(used.iter().map(|(name, _)| name.as_str())).collect();
        let formula = Formula::compile(text, scope, &variables, span)?;
        let quantities: Vec<Quantity> = used.iter().map(|known| known.1).collect();
        let mut sources: Vec<Source> = quantities.iter().map(|quantity| quantity.source).collect();
        sources.dedup();
        let Some(first) = sources.first() else {
            return Err(span
                .error("this names no quantity, so it checks nothing")
                .help("use one such as DX, SIXX or ENERGY"));
        };
        if sources.iter().any(|source| source.is_total() != first.is_total())
            || first.is_total() && (0..3).any(|axis| formula.uses(axis))
        {
            return Err(span
                .error("ENERGY, MASS, VOLUME and FREQ do not mix with values at nodes")
                .help("check them apart"));
        }
        Ok(Self { formula, quantities, sources, is_plain: plain.is_some(), frame, view })
    }

    pub fn is_total(&self) -> bool {
        self.sources[0].is_total()
    }

    pub fn needs_solution(&self) -> bool {
        self.sources.iter().any(|source| !matches!(source, Source::Mass | Source::Volume))
    }

    /// Whether a node has all that it needs, from the elements that count.
    pub fn is_known_at(&self, structure: &Structure, node: u32, counts: impl Fn(u32) -> bool) -> bool {
        self.sources.iter().all(|source| match source.output(self.view) {
            Some(output) => structure.at_node[node as usize]
                .iter()
                .any(|&element| structure.kind(element).gives(output) && counts(element)),
            None => {
                structure.layout.of_node[node as usize]
                    [usize::from(matches!(source, Source::Rotation | Source::Moment))]
                    != NONE
            }
        })
    }

    /// Whether an element has all that it needs.
    pub fn is_known_in(&self, structure: &Structure, element: u32) -> bool {
        self.sources.iter().all(|source| match source.output(self.view) {
            Some(output) => structure.kind(element).gives(output),
            None => {
                matches!(source, Source::Translation | Source::Force)
                    || structure.property(element).modelisation.has_rotations()
            }
        })
    }

    /// `values` gives the global components of each source, by its index.
    fn evaluate(&self, point: DVec3, values: impl Fn(usize) -> Values) -> Result<f64> {
        let mut variables = smallvec::SmallVec::<[f64; 12]>::from_slice(&point.to_array());
        for (index, source) in self.sources.iter().enumerate() {
            let values = if self.frame == Frame::GLOBAL {
                values(index)
            } else {
                source.turned(values(index), self.frame.at(point))
            };
            variables.extend(
                self.quantities
                    .iter()
                    .filter(|quantity| quantity.source == *source)
                    .map(|quantity| quantity.of(&values)),
            );
        }
        self.formula.evaluate(&variables)
    }

    fn nodal(&self, field: Field, nodes: &[u32]) -> Result<Vec<Nodal>> {
        self.sources.iter().map(|&source| field.at_nodes(source, self.view, nodes)).collect()
    }

    /// NaN where a node lacks a quantity.
    pub fn at_nodes(&self, field: Field, nodes: &[u32]) -> Result<Vec<f64>> {
        let (nodal, mesh) = (self.nodal(field, nodes)?, &field.model.structure.mesh);
        let value = |(place, &node): (usize, &u32)| {
            self.evaluate(mesh.point(node), |source| nodal[source][place].unwrap_or([f64::NAN; 8]))
        };
        nodes.iter().enumerate().map(value).collect()
    }

    pub fn at_spot(&self, field: Field, spot: Spot) -> Result<f64> {
        let own = field.model.structure.nodes(spot.element);
        let nodes = sorted_set(own.to_vec());
        self.inside(
            field,
            spot,
            &field.model.structure.shape(spot.element).shapes(spot.xi),
            &nodes,
            &self.nodal(field, &nodes)?,
        )
    }

    fn inside(&self, field: Field, spot: Spot, shapes: &Shapes, nodes: &[u32], nodal: &[Nodal]) -> Result<f64> {
        let structure = &field.model.structure;
        let element = &structure.property(spot.element).element;
        // At a node, the neighbours count too.
        let exact = match structure.shape(spot.element).dimension() == 1
            && shapes.values.iter().all(|&value| value < 1.0 - 1e-9)
        {
            true => field
                .with_state(spot.element, field.mix.terms[0].0, |site, state| element.interior(site, state, spot.xi))?,
            false => None,
        };
        self.evaluate(spot.point, |index| {
            let mut values = Values::default();
            match (&exact, self.sources[index]) {
                (Some(exact), Source::Translation) => exact.translation.write_to_slice(&mut values),
                (Some(exact), Source::Rotation) => exact.rotation.write_to_slice(&mut values),
                (Some(exact), Source::BeamForces) => values = exact.forces,
                _ => {
                    for (node, weight) in structure.nodes(spot.element).iter().zip(&shapes.values) {
                        let at_node = nodes
                            .binary_search(node)
                            .ok()
                            .and_then(|place| nodal[index][place])
                            .unwrap_or([f64::NAN; 8]);
                        values.iter_mut().zip(at_node).for_each(|(sum, value)| *sum += weight * value);
                    }
                }
            }
            values
        })
    }

    pub fn total(&self, field: Field, elements: &[u32]) -> Result<f64> {
        let totals = self.sources.iter().map(|&source| field.total(source, elements)).collect::<Result<Vec<f64>>>()?;
        self.evaluate(DVec3::ZERO, |index| [totals[index]; 8])
    }

    /// The L2 norm of the difference from `exact`, over that of `exact`. Axisymmetric cells are weighted by radius.
    pub fn l2_error(&self, field: Field, elements: &[u32], exact: &Formula) -> Result<f64> {
        let structure = &field.model.structure;
        let nodes =
            structure.mesh.nodes_of(&elements.iter().map(|&element| structure.cell(element)).collect::<Vec<_>>());
        let nodal = self.nodal(field, &nodes)?;
        let squares = |&element: &u32| {
            let cell = structure.mesh.geometry(structure.cell(element));
            let term = |gauss: &crate::cell::GaussPoint| {
                let point = cell.position(&gauss.shapes);
                let radius = if structure.space.is_revolved() { point.x } else { 1.0 };
                let found = self.inside(field, Spot { point, element, xi: gauss.xi }, &gauss.shapes, &nodes, &nodal)?;
                let exact = exact.at(point)?;
                Ok(gauss.weight
                    * radius
                    * cell.jacobian(&gauss.shapes).determinant()
                    * glam::DVec2::new(found - exact, exact).powf(2.0))
            };
            cell.kind.rule(if cell.kind.is_quadratic() { 7 } else { 5 }).iter().map(term).sum::<Result<glam::DVec2>>()
        };
        let parts: Vec<Result<glam::DVec2>> =
            elements.par_chunks(64).map(|elements| elements.iter().map(squares).sum()).collect();
        let sum = parts.into_iter().sum::<Result<glam::DVec2>>()?;
        if sum.y == 0.0 {
            return Err(exact
                .span
                .error("`exact` is zero everywhere, so a relative error has no meaning")
                .help("use `reduce = \"max_abs\"`"));
        }
        Ok((sum.x / sum.y).sqrt())
    }
}
