//! A recursive-descent parser of expressions.

use super::tree::{Binary, Tree, Unary};
use super::{POSITION, Scope};
use crate::base::{Error, Result, limits, text, unknown};

/// Binary operators, loosest first. Within a level, a longer spelling stands before its prefix.
const LEVELS: [&[(&str, Binary)]; 5] = [
    &[("||", |a, b| f64::from(a != 0.0 || b != 0.0))],
    &[("&&", |a, b| f64::from(a != 0.0 && b != 0.0))],
    &[
        ("<=", |a, b| f64::from(a <= b)),
        (">=", |a, b| f64::from(a >= b)),
        ("==", |a, b| f64::from(a == b)),
        ("!=", |a, b| f64::from(a != b)),
        ("<", |a, b| f64::from(a < b)),
        (">", |a, b| f64::from(a > b)),
    ],
    &[("+", |a, b| a + b), ("-", |a, b| a - b)],
    &[("*", |a, b| a * b), ("/", |a, b| a / b)],
];
const COMPARISON: usize = 2;

const UNARY: [(&str, Unary); 14] = [
    ("sin", f64::sin),
    ("cos", f64::cos),
    ("tan", f64::tan),
    ("asin", f64::asin),
    ("acos", f64::acos),
    ("atan", f64::atan),
    ("sinh", f64::sinh),
    ("cosh", f64::cosh),
    ("tanh", f64::tanh),
    ("exp", f64::exp),
    ("ln", f64::ln),
    ("log10", f64::log10),
    ("sqrt", f64::sqrt),
    ("abs", f64::abs),
];

fn builtins<'a>() -> impl Iterator<Item = &'a str> {
    UNARY.iter().map(|function| function.0).chain(["atan2", "min", "max", "if"])
}

pub fn is_builtin(name: &str) -> bool {
    builtins().any(|builtin| builtin == name)
}

fn name_length(text: &str) -> usize {
    if !text.starts_with(|c: char| c.is_alphabetic() || c == '_') {
        return 0;
    }
    text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len())
}

fn number_prefix(text: &str) -> Option<(f64, usize)> {
    text.starts_with(|c: char| c.is_ascii_digit() || c == '.').then(|| fast_float2::parse_partial(text).ok())?
}

pub fn is_name(text: &str) -> bool {
    !text.is_empty() && name_length(text) == text.len()
}

/// The names that `text` mentions, each with whether it is called as a function.
pub fn names_in(mut text: &str) -> Vec<(&str, bool)> {
    let mut names = Vec::new();
    while let Some(first) = text.chars().next() {
        let (name, rest) = text.split_at(name_length(text));
        if name.is_empty() {
            text = &text[number_prefix(text).map_or(first.len_utf8(), |(_, length)| length)..];
        } else {
            names.push((name, rest.trim_start().starts_with('(')));
            text = rest;
        }
    }
    names
}

pub fn parse(text: &str, scope: &Scope, variables: &[&str]) -> Result<Tree> {
    let mut parser = Parser { rest: text.trim_start(), scope, variables, depth: 0 };
    let tree = parser.binary(0)?;
    if parser.rest.is_empty() { Ok(tree) } else { Err(parser.unexpected("an operator")) }
}

struct Parser<'a> {
    rest: &'a str,
    scope: &'a Scope,
    variables: &'a [&'a str],
    depth: usize,
}

impl<'a> Parser<'a> {
    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest.trim_start();
        taken
    }

    fn eat(&mut self, symbol: &str) -> bool {
        self.rest.starts_with(symbol) && !self.take(symbol.len()).is_empty()
    }

    fn unexpected(&self, wanted: &str) -> Error {
        let Some(first) = self.rest.chars().next() else {
            return Error::new(format!("the expression ends where {wanted} should be")).help("complete the expression");
        };
        let word = &self.rest[..name_length(self.rest).max(first.len_utf8())];
        let is_known = word == "pi" || self.variables.contains(&word) || self.scope.parameters.contains_key(word);
        let help = match first {
            ',' => "a decimal comma or a thousands separator is ambiguous: write numbers as 0.3 or 210000",
            '%' => "write a percentage as a fraction: 0.03 for 3 %",
            '=' => "compare with `==`",
            '0'..='9' => "write a number without blanks, and a product with `*`",
            _ if is_known || is_builtin(word) || first == '(' => "write a product with `*`",
            _ if first.is_alphabetic() || first == '°' => {
                "numbers carry no units: write the value in your own consistent set, as 210e9 for 210 GPa in SI"
            }
            _ => "the operators are + - * / ^ < <= > >= == != && || !",
        };
        Error::new(format!("found `{}` in an expression where {wanted} should be", text::shortened(word))).help(help)
    }

    fn binary(&mut self, level: usize) -> Result<Tree> {
        let Some(operators) = LEVELS.get(level) else { return self.unary() };
        let first = self.binary(level + 1)?;
        let allows_equality = level == COMPARISON && self.rest.as_bytes().get(1) == Some(&b'=');
        let mut rest = Vec::new();
        while let Some(&(_, operation)) = operators.iter().find(|(symbol, _)| self.eat(symbol)) {
            rest.push((operation, self.binary(level + 1)?));
        }
        match rest.len() {
            0 => Ok(first),
            1 if allows_equality => {
                let (compare, second) = rest.remove(0);
                Ok(Tree::Touching(compare, [first, second].into()).folded())
            }
            2.. if level == COMPARISON => Err(Error::new("comparisons do not chain").help("write `a < x && x < b`")),
            _ => Ok(Tree::Chain(first.into(), rest).folded()),
        }
    }

    fn unary(&mut self) -> Result<Tree> {
        self.depth += 1;
        if self.depth > limits::NESTING {
            return Err(Error::new(format!("the expression is nested more than {} deep", limits::NESTING))
                .help("move parts of it into `[parameters]`"));
        }
        let tree = if self.eat("-") || self.eat("\u{2212}") {
            Tree::Apply(|a| -a, self.unary()?.into())
        } else if self.eat("!") {
            Tree::Apply(|a| f64::from(a == 0.0), self.unary()?.into())
        } else if self.eat("+") {
            self.unary()?
        } else {
            let base = self.atom()?;
            if self.eat("^") || self.eat("**") {
                Tree::Chain(base.into(), vec![(f64::powf, self.unary()?)])
            } else {
                base
            }
        };
        self.depth -= 1;
        Ok(tree.folded())
    }

    fn close(&mut self) -> Result<()> {
        if self.eat(")") { Ok(()) } else { Err(self.unexpected("`)`")) }
    }

    fn atom(&mut self) -> Result<Tree> {
        if let Some((value, length)) = number_prefix(self.rest) {
            self.take(length);
            return Ok(Tree::Number(value));
        }
        if self.eat("(") {
            let inner = self.binary(0)?;
            return self.close().map(|()| inner);
        }
        match self.take(name_length(self.rest)) {
            "" => Err(self.unexpected("a value")),
            name if self.eat("(") => self.call(name),
            name => self.value_of(name),
        }
    }

    fn value_of(&self, name: &str) -> Result<Tree> {
        if let Some(index) = self.variables.iter().position(|variable| *variable == name) {
            Ok(Tree::Variable(index))
        } else if let Some(value) = self.scope.parameter(name) {
            Ok(Tree::Number(value))
        } else if name == "pi" {
            Ok(Tree::Number(std::f64::consts::PI))
        } else if POSITION.contains(&name) {
            Err(Error::new(format!("this value cannot vary with `{name}`"))
                .help("loads, imposed values, `thickness`, `axes`, `normal`, `where` and expected values may"))
        } else if is_builtin(name) || self.scope.functions.contains_key(name) {
            Err(Error::new(format!("`{name}` is a function")).help(format!("call it, as in `{name}(x)`")))
        } else {
            let known = self.scope.parameters.keys().map(String::as_str).chain(self.variables.iter().copied());
            Err(unknown("name", name, known.chain(["pi"])))
        }
    }

    fn call(&mut self, name: &str) -> Result<Tree> {
        let mut arguments = vec![self.binary(0)?];
        while self.eat(",") {
            arguments.push(self.binary(0)?);
        }
        self.close()?;
        let given = arguments.len();
        let arity = |wanted: &str| {
            Error::new(format!("`{name}` takes {wanted}, not {given}"))
                .help("commas part arguments; a number has a decimal point")
        };
        let single = |arguments: Vec<Tree>| {
            <[Tree; 1]>::try_from(arguments).map(|[argument]| Box::new(argument)).map_err(|_| arity("1 argument"))
        };
        let chain = |operation: Binary, mut arguments: Vec<Tree>| {
            Tree::Chain(arguments.remove(0).into(), arguments.into_iter().map(|next| (operation, next)).collect())
        };
        match (name, given) {
            ("if", _) => Ok(Tree::If(arguments.try_into().map_err(|_| arity("3 arguments"))?)),
            ("atan2", 2) => Ok(chain(f64::atan2, arguments)),
            ("atan2", _) => Err(arity("2 arguments")),
            ("min" | "max", 1) => Err(arity("2 arguments or more")),
            ("min", _) => Ok(chain(f64::min, arguments)),
            ("max", _) => Ok(chain(f64::max, arguments)),
            _ => match (UNARY.iter().find(|function| function.0 == name), self.scope.functions.get(name)) {
                (Some(&(_, function)), _) => Ok(Tree::Apply(function, single(arguments)?)),
                (None, Some(table)) => Ok(Tree::Lookup(table.clone(), single(arguments)?)),
                (None, None) => {
                    Err(unknown("function", name, builtins().chain(self.scope.functions.keys().map(String::as_str))))
                }
            },
        }
    }
}
