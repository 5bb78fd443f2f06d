//! Parameters and functions, and the evaluation of the case's numbers.

use std::ops::RangeInclusive;
use std::sync::Arc;

use glam::DVec3;
use indexmap::IndexMap;

use crate::base::{Error, Problems, Result, Span, limits, text};
use crate::case::format::Function;
use crate::case::{CaseFile, Entry, Number, Scalar, Vector};
use crate::element::{Harmonic, Parity};
use crate::expr::{self, Formula, POSITION, Scope, Table, VectorFormula};

/// Values that replace those of the parameters of the same name.
pub type Overrides = IndexMap<String, Number>;

#[derive(Clone, Copy)]
enum Definition<'a> {
    Parameter(&'a Number),
    Function(&'a Entry<Function>),
}

impl<'a> Definition<'a> {
    fn span(self) -> &'a Span {
        match self {
            Self::Parameter(number) => &number.span,
            Self::Function(function) => &function.span,
        }
    }

    /// The names that it uses, each with whether it is a function's.
    fn uses(self) -> Vec<(&'a str, bool)> {
        let names = |number: &'a Number| match &number.inner {
            Scalar::Expression(text) => expr::names_in(text),
            Scalar::Literal(_) => Vec::new(),
        };
        match self {
            Self::Parameter(number) => names(number),
            Self::Function(function) => function.points.iter().flatten().flat_map(names).collect(),
        }
    }
}

fn check_name(name: &str, is_function: bool, span: &Span) -> Result<()> {
    let is_reserved =
        if is_function { expr::is_builtin(name) } else { ["x", "y", "z", "u", "v", "w", "pi"].contains(&name) };
    if is_reserved {
        Err(span.error(format!("the name `{name}` is reserved")).help("choose another"))
    } else if !expr::is_name(name) {
        Err(span.error(format!("`{name}` cannot be used in an expression")).help("use letters, digits and `_`"))
    } else {
        Ok(())
    }
}

impl Scope {
    /// Evaluates the definitions, each after those that it uses.
    pub fn of(case: &CaseFile, overrides: &Overrides) -> Result<Self> {
        let mut parameters: IndexMap<&String, &Number> = case.parameters.iter().collect();
        parameters.extend(overrides);
        let parameters =
            parameters.into_iter().map(|(name, number)| ((name.as_str(), false), Definition::Parameter(number)));
        let functions =
            case.functions.iter().map(|(name, function)| ((name.as_str(), true), Definition::Function(function)));
        let definitions: IndexMap<(&str, bool), Definition> = parameters.chain(functions).collect();
        Problems::collect::<(), ()>(
            definitions.iter().map(|(&(name, is_function), it)| check_name(name, is_function, it.span())),
        )?;

        let (mut scope, mut problems) = (Self::default(), Problems::default());
        let (mut is_open, mut outcomes) = (vec![false; definitions.len()], vec![None; definitions.len()]);
        let uses =
            |index: usize| definitions[index].uses().into_iter().filter_map(|key| definitions.get_index_of(&key));
        let name = |index: usize| definitions.get_index(index).map_or("", |(key, _)| key.0);
        for first in 0..definitions.len() {
            let mut path = vec![(first, uses(first))];
            while let Some((index, next)) = path.last_mut().map(|(index, rest)| (*index, rest.next())) {
                is_open[index] = true;
                match next.filter(|_| outcomes[index].is_none()) {
                    Some(used) if outcomes[used].is_some() => {}
                    Some(used) if is_open[used] => {
                        let cycle = path.iter().map(|step| step.0).skip_while(|&step| step != used).chain([used]);
                        let cycle = cycle.map(name).collect::<Vec<_>>().join(" -> ");
                        let error = definitions[index]
                            .span()
                            .error(format!("the parameters form a cycle: {}", text::shortened(&cycle)));
                        return Err(error.help("give one of them a value of its own"));
                    }
                    Some(used) => path.push((used, uses(used))),
                    None => {
                        // What depends on a failure is not reported again.
                        if outcomes[index].is_none() {
                            let is_ready = uses(index).all(|used| outcomes[used] == Some(true));
                            outcomes[index] = Some(
                                is_ready && problems.keep(scope.define(name(index), definitions[index])).is_some(),
                            );
                        }
                        path.pop();
                    }
                }
            }
        }
        problems.finish().map(|()| scope)
    }

    fn define(&mut self, name: &str, definition: Definition) -> Result<()> {
        match definition {
            Definition::Parameter(number) => _ = self.parameters.insert(name.to_owned(), self.number(number)?),
            Definition::Function(function) => {
                let points = function
                    .points
                    .iter()
                    .map(|[x, y]| Ok([self.number(x)?, self.number(y)?]))
                    .collect::<Result<_>>()?;
                let table = Table::new(name, points, function.outside.unwrap_or_default());
                self.functions
                    .insert(name.to_owned(), Arc::new(table.map_err(|error| error.at(function.key_span("points")))?));
            }
        }
        Ok(())
    }

    pub fn compile(&self, number: &Number, variables: &[&str]) -> Result<Formula> {
        let formula = match &number.inner {
            Scalar::Literal(value) => Formula::constant(*value, &number.span),
            Scalar::Expression(text) => Formula::compile(text, self, variables, &number.span)?,
        };
        if formula.as_constant().is_some() {
            formula.finite(&[])?;
        }
        Ok(formula)
    }

    /// A value that may vary with x, y and z.
    pub fn field(&self, number: &Number) -> Result<Formula> {
        self.compile(number, POSITION)
    }

    pub fn field_or_zero(&self, number: &Option<Number>, span: &Span) -> Result<Formula> {
        number.as_ref().map_or(Ok(Formula::constant(0.0, span)), |number| self.field(number))
    }

    pub fn number(&self, number: &Number) -> Result<f64> {
        self.compile(number, &[])?.finite(&[])
    }

    pub fn number_or(&self, number: &Option<Number>, default: f64) -> Result<f64> {
        number.as_ref().map_or(Ok(default), |number| self.number(number))
    }

    /// A number that passes a test, which `wanted` puts into words.
    pub fn such_that(&self, number: &Number, test: impl Fn(f64) -> bool, wanted: &str) -> Result<f64> {
        match self.number(number)? {
            value if test(value) => Ok(value),
            value => Err(number.span.error(format!("{} is not possible here", text::rounded(value, 9))).help(wanted)),
        }
    }

    pub fn positive(&self, number: &Number) -> Result<f64> {
        self.such_that(number, |value| value > 0.0, "it must be positive")
    }

    pub fn non_negative(&self, number: &Number) -> Result<f64> {
        self.such_that(number, |value| value >= 0.0, "it must be zero or positive")
    }

    pub fn integer(&self, number: &Number, range: RangeInclusive<usize>) -> Result<usize> {
        let (low, high) = (*range.start() as f64, *range.end() as f64);
        let fits = |value: f64| (value - value.round()).abs() < 1e-9 && (low..=high).contains(&value.round());
        let wanted = format!("give a whole number from {low} to the limit of {high}");
        self.such_that(number, fits, &wanted).map(|value| value.round() as usize)
    }

    pub fn harmonic(&self, order: Option<&Number>, parity: Option<Parity>) -> Result<Harmonic> {
        let order = order.map_or(Ok(0), |order| self.integer(order, 0..=limits::HARMONIC))?;
        Ok(Harmonic { order, parity: parity.unwrap_or_default() })
    }

    /// Missing components are zero.
    pub fn compile_vector(&self, vector: &Vector, variables: &[&str]) -> Result<VectorFormula> {
        if !(2..=3).contains(&vector.len()) {
            return Err(not_a_vector(vector.len()).at(&vector.span));
        }
        let component =
            |k: usize| vector.get(k).map_or(Ok(Formula::constant(0.0, &vector.span)), |n| self.compile(n, variables));
        Ok(VectorFormula { components: [component(0)?, component(1)?, component(2)?], span: vector.span.clone() })
    }

    pub fn vector_field(&self, vector: &Vector) -> Result<VectorFormula> {
        self.compile_vector(vector, POSITION)
    }

    pub fn vector(&self, vector: &Vector) -> Result<DVec3> {
        self.compile_vector(vector, &[])?.at(DVec3::ZERO)
    }

    pub fn vector_or_zero(&self, vector: &Option<Vector>) -> Result<DVec3> {
        vector.as_ref().map_or(Ok(DVec3::ZERO), |vector| self.vector(vector))
    }

    pub fn direction(&self, vector: &Vector) -> Result<DVec3> {
        self.compile_vector(vector, &[])?.direction_at(DVec3::ZERO)
    }

    pub fn direction_or(&self, vector: &Option<Vector>, default: DVec3) -> Result<DVec3> {
        vector.as_ref().map_or(Ok(default), |vector| self.direction(vector))
    }
}

fn not_a_vector(count: usize) -> Error {
    Error::new(format!("a point or a vector has 2 or 3 entries, not {count}"))
        .help("commas part entries; a number has a decimal point, not a decimal comma")
}
