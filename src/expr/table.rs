//! Piecewise linear functions.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::base::{Error, Result, text::rounded};

/// What a function gives beyond its first and last point.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Outside {
    /// An error, past a round-off margin.
    #[default]
    Error,
    /// The value at the nearest end.
    Constant,
    /// The end segment, extended.
    Linear,
}

#[derive(Debug)]
pub struct Table {
    name: String,
    points: Vec<[f64; 2]>,
    outside: Outside,
}

impl Table {
    pub fn new(name: &str, mut points: Vec<[f64; 2]>, outside: Outside) -> Result<Self> {
        if points.is_sorted_by(|a, b| a[0] > b[0]) {
            points.reverse();
        }
        if points.len() < 2 || !points.is_sorted_by(|a, b| a[0] < b[0]) {
            return Err(Error::new(format!("function `{name}` needs two points or more, with increasing abscissas"))
                .help("write `points = [[x1, y1], [x2, y2], ...]` with x1 < x2 < ..."));
        }
        Ok(Self { name: name.to_owned(), points, outside })
    }

    pub fn at(&self, x: f64) -> Result<f64> {
        let (low, high) = (self.points[0][0], self.points[self.points.len() - 1][0]);
        let margin = 1e-6 * (high - low);
        if self.outside == Outside::Error && (x < low - margin || x > high + margin) {
            let [x, low, high] = [x, low, high].map(|value| rounded(value, 9));
            return Err(Error::new(format!("`{}` is called at {x}, outside its range {low} to {high}", self.name))
                .help("add points, or set `outside = \"constant\"` or `\"linear\"`"));
        }
        let x = if self.outside == Outside::Linear { x } else { x.clamp(low, high) };
        let next = self.points.partition_point(|point| point[0] < x).clamp(1, self.points.len() - 1);
        let ([x0, y0], [x1, y1]) = (self.points[next - 1], self.points[next]);
        Ok(y0 + (y1 - y0) * ((x - x0) / (x1 - x0)))
    }
}
