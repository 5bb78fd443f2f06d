//! Expressions: compiled once, with parameters folded in, then evaluated at many points.

mod parse;
mod table;
mod tree;

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

use glam::DVec3;
use indexmap::IndexMap;

pub use parse::{is_builtin, is_name, names_in};
pub use table::{Outside, Table};

use crate::base::{Result, Span, text};
use tree::Tree;

/// The variables of whatever may vary in space.
pub const POSITION: &[&str] = &["x", "y", "z"];

/// The names that a case defines.
#[derive(Debug, Default)]
pub struct Scope {
    pub parameters: IndexMap<String, f64>,
    pub functions: IndexMap<String, Arc<Table>>,
    /// The parameters that something has read.
    used: Mutex<BTreeSet<usize>>,
}

impl Scope {
    pub fn parameter(&self, name: &str) -> Option<f64> {
        let (index, _, &value) = self.parameters.get_full(name)?;
        self.used.lock().ok()?.insert(index);
        Some(value)
    }

    pub fn is_used(&self, name: &str) -> bool {
        self.parameters.get_index_of(name).is_some_and(|index| self.used.lock().is_ok_and(|used| used.contains(&index)))
    }
}

/// A compiled expression that remembers where it was written.
#[derive(Clone, Debug)]
pub struct Formula {
    tree: Tree,
    pub span: Span,
}

impl Formula {
    pub fn constant(value: f64, span: &Span) -> Self {
        Self { tree: Tree::Number(value), span: span.clone() }
    }

    /// `variables` hide parameters of the same name; [`Self::evaluate`] takes their values in the same order.
    pub fn compile(text: &str, scope: &Scope, variables: &[&str], span: &Span) -> Result<Self> {
        let tree = parse::parse(text, scope, variables).map_err(|error| error.at(span))?;
        Ok(Self { tree, span: span.clone() })
    }

    /// The value, if it depends on no variable.
    pub fn as_constant(&self) -> Option<f64> {
        self.tree.as_number()
    }

    pub fn uses(&self, variable: usize) -> bool {
        self.tree.uses(variable)
    }

    /// The value, finite or not.
    pub fn evaluate(&self, variables: &[f64]) -> Result<f64> {
        self.tree.evaluate(variables).map_err(|error| error.at(&self.span))
    }

    pub fn finite(&self, variables: &[f64]) -> Result<f64> {
        let value = self.evaluate(variables)?;
        if value.is_finite() {
            return Ok(value);
        }
        Err(self
            .span
            .error(format!("the value is {value}, not a finite number"))
            .help("look for a division by zero, an overflow, or the root or logarithm of a negative number"))
    }

    /// The finite value of a formula of [`POSITION`].
    pub fn at(&self, point: DVec3) -> Result<f64> {
        self.finite(&point.to_array()).map_err(|error| match self.tree {
            Tree::Number(_) => error,
            _ => error.about(format_args!("at {}", text::point(point))),
        })
    }

    /// Whether a condition is true at a point; `<=`, `>=` and `==` reach as far as `tolerance` from it.
    pub fn holds_at(&self, point: DVec3, tolerance: f64) -> Result<bool> {
        match self.tree.within(&point.to_array(), tolerance) {
            Ok(value) if value.is_finite() => Ok(value != 0.0),
            _ => self.at(point).map(|value| value != 0.0),
        }
    }

    pub fn positive_at(&self, point: DVec3, what: &str) -> Result<f64> {
        let value = self.at(point)?;
        if value > 0.0 {
            return Ok(value);
        }
        let place = if self.as_constant().is_some() { String::new() } else { format!(" at {}", text::point(point)) };
        Err(self.span.error(format!("the {what} is {}{place}", text::rounded(value, 6))).help("it must be positive"))
    }
}

/// A vector that may vary in space.
#[derive(Clone, Debug)]
pub struct VectorFormula {
    pub components: [Formula; 3],
    pub span: Span,
}

impl VectorFormula {
    pub fn at(&self, point: DVec3) -> Result<DVec3> {
        let [x, y, z] = &self.components;
        Ok(DVec3::new(x.at(point)?, y.at(point)?, z.at(point)?))
    }

    pub fn is_constant(&self) -> bool {
        self.components.iter().all(|component| component.as_constant().is_some())
    }

    pub fn direction_at(&self, point: DVec3) -> Result<DVec3> {
        self.at(point)?.try_normalize().ok_or_else(|| {
            let place = if self.is_constant() { String::new() } else { format!(" at {}", text::point(point)) };
            self.span.error(format!("this direction has zero length{place}")).help("give a nonzero vector")
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::Source;

    fn value(text: &str) -> Result<f64> {
        let table = Table::new("p", vec![[0.0, 10.0], [2.0, 30.0], [3.0, 0.0]], Outside::Error)?;
        let scope = Scope {
            parameters: [("L".into(), 4.0)].into(),
            functions: [("p".into(), Arc::new(table))].into(),
            ..Scope::default()
        };
        let span = Source::new("case.toml".as_ref(), text.into()).span(0..text.len());
        Formula::compile(text, &scope, POSITION, &span)?.at(DVec3::new(1.0, 2.0, 5.0))
    }

    #[test]
    fn operators_bind_as_in_mathematics() {
        for (text, expected) in [
            ("-2^2", -4.0),
            ("2^3^2", 512.0),
            ("2**-1", 0.5),
            ("1/2", 0.5),
            ("8/4/2 - 1 - 1", -1.0),
            ("1.5e1 + .5 + 2.", 17.5),
            ("x < y && !(z == 4) || 0", 1.0),
            ("max(x, L, y) * min(1, 2)", 4.0),
            ("atan2(0, -1) / pi", 1.0),
            ("p(x) + p(2.5)", 35.0),
            ("if(z > 3, 7, p(z))", 7.0),
        ] {
            assert_eq!(value(text).unwrap(), expected, "{text}");
        }
        assert_eq!(value(&vec!["x"; 50_000].join("+")).unwrap(), 50_000.0);
    }

    #[test]
    fn mistakes_name_their_cause() {
        for (text, cause) in [
            ("0,3", "decimal comma"),
            ("210 GPa", "units"),
            ("2 L", "`*`"),
            ("l", "did you mean `L`"),
            ("sine(1)", "did you mean `sin"),
            ("sin(1, 2)", "takes 1"),
            ("(1", "`)`"),
            ("p(z)", "outside"),
            ("max(sqrt(-x), 1)", "not a finite"),
            ("if(sqrt(-x) > 0, 1, 2)", "not a finite"),
            ("0 < x < 2", "&&"),
            (&"(".repeat(100_000), "nested"),
            (&"-".repeat(100_000), "nested"),
        ] {
            let message = value(text).unwrap_err().to_string();
            assert!(message.contains(cause), "{message}");
        }
    }
}
