//! fecase solves finite-element cases, written in TOML or YAML, and checks their results against expected values.
//!
//! Load a [`Case`], solve it, and read the [`Solution`]:
//!
//! ```
//! let solution = fecase::Case::load("cases/ssls09_a.toml")?.set("gamma", 1.57e5).solve()?;
//! let sag = solution.value_at("DY", [1.0, 4.0, 0.0])?;
//! assert!((sag / -5.981e-6 - 1.0).abs() < 1e-3);
//! # Ok::<(), fecase::Error>(())
//! ```

mod analysis;
mod api;
mod base;
mod case;
mod cell;
mod cli;
mod element;
mod expr;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
mod linalg;
mod material;
mod mesh;
mod model;
mod report;
mod results;
mod run;

pub use api::{Case, Solution};
pub use base::Error;

/// The `fecase` command. It is public for the binary's sake alone.
#[doc(hidden)]
pub use cli::main as command_line;
