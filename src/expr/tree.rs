//! The compiled form of an expression.

use std::sync::Arc;

use super::Table;
use crate::base::Result;

pub type Unary = fn(f64) -> f64;
pub type Binary = fn(f64, f64) -> f64;

#[derive(Clone, Debug)]
pub enum Tree {
    Number(f64),
    Variable(usize),
    Apply(Unary, Box<Tree>),
    /// Operations applied left to right: a long sum stays shallow.
    Chain(Box<Tree>, Vec<(Binary, Tree)>),
    /// `<=`, `>=`, `==` or `!=`: a comparison that a near miss may turn.
    Touching(Binary, Box<[Tree; 2]>),
    /// Only the chosen branch is evaluated.
    If(Box<[Tree; 3]>),
    Lookup(Arc<Table>, Box<Tree>),
}

impl Tree {
    pub fn as_number(&self) -> Option<f64> {
        if let Self::Number(value) = self { Some(*value) } else { None }
    }

    /// NaN spreads through every operation, comparisons and `max` too, so that it cannot hide.
    pub fn evaluate(&self, variables: &[f64]) -> Result<f64> {
        self.within(variables, 0.0)
    }

    /// The value, where two sides count as equal if a step of `slack` in the variables could make them so.
    pub fn within(&self, variables: &[f64], slack: f64) -> Result<f64> {
        Ok(match self {
            Self::Touching(compare, sides) => {
                let (left, right) = (sides[0].evaluate(variables)?, sides[1].evaluate(variables)?);
                let change = |axis: usize| {
                    let mut moved = smallvec::SmallVec::<[f64; 3]>::from_slice(variables);
                    moved[axis] += slack;
                    Some((sides[0].evaluate(&moved).ok()? - sides[1].evaluate(&moved).ok()? - (left - right)).abs())
                };
                let reach = (0..variables.len()).filter(|_| slack > 0.0).filter_map(change).fold(0.0, f64::max);
                match left - right {
                    gap if gap.is_nan() => gap,
                    gap => compare(if gap.abs() <= reach { 0.0 } else { gap }, 0.0),
                }
            }
            Self::Number(value) => *value,
            Self::Variable(index) => variables[*index],
            Self::Apply(function, argument) => match argument.within(variables, slack)? {
                value if value.is_nan() => value,
                value => function(value),
            },
            Self::Chain(first, rest) => {
                let mut left = first.within(variables, slack)?;
                for (operation, right) in rest {
                    let right = right.within(variables, slack)?;
                    left = if left.is_nan() || right.is_nan() { f64::NAN } else { operation(left, right) };
                }
                left
            }
            Self::If(parts) => match parts[0].within(variables, slack)? {
                condition if condition.is_nan() => condition,
                condition => parts[if condition != 0.0 { 1 } else { 2 }].within(variables, slack)?,
            },
            Self::Lookup(table, argument) => table.at(argument.within(variables, slack)?)?,
        })
    }

    fn any_operand(&self, test: impl Fn(&Self) -> bool) -> bool {
        match self {
            Self::Number(_) | Self::Variable(_) => false,
            Self::Apply(_, argument) | Self::Lookup(_, argument) => test(argument),
            Self::Chain(first, rest) => test(first) || rest.iter().any(|(_, operand)| test(operand)),
            Self::Touching(_, sides) => sides.iter().any(test),
            Self::If(parts) => parts.iter().any(test),
        }
    }

    pub fn uses(&self, variable: usize) -> bool {
        matches!(self, Self::Variable(index) if *index == variable) || self.any_operand(|tree| tree.uses(variable))
    }

    /// Computes an operation on numbers now. One that fails is kept, for it may stand in a branch that is never taken.
    pub fn folded(self) -> Self {
        if matches!(self, Self::Variable(_)) || self.any_operand(|operand| operand.as_number().is_none()) {
            return self;
        }
        self.evaluate(&[]).map_or(self, Self::Number)
    }
}
