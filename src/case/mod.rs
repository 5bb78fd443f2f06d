//! A case as it is written: typed, with includes merged, and each value knowing its place in its file. No numerics.

mod decode;
pub mod format;
mod tree;
mod value;
mod yaml;

use std::path::{Path, PathBuf};

pub use format::CaseFile;
pub use value::{Entry, Name, Names, Number, Scalar, Spanned, Vector};

use crate::base::{Error, Problems, Result, Source, Span, files, limits, text};
use tree::{Node, Value};

pub const EXTENSIONS: [&str; 3] = ["toml", "yaml", "yml"];

/// Reads a case and its includes. Every file opened is added to `opened`.
pub fn load(path: &Path, opened: &mut Vec<PathBuf>) -> Result<Entry<CaseFile>> {
    opened.push(path.to_owned());
    parse(path, &files::read(path, limits::CASE_BYTES)?, opened)
}

/// The same, from bytes already read.
pub fn parse(path: &Path, bytes: &[u8], opened: &mut Vec<PathBuf>) -> Result<Entry<CaseFile>> {
    let mut loader = Loader { chain: Vec::new(), opened, values: 0, seen: Vec::new() };
    decode::all_errors(loader.file(path, bytes)?)
}

struct Loader<'a> {
    /// The files being read, outermost first.
    chain: Vec<PathBuf>,
    opened: &'a mut Vec<PathBuf>,
    values: usize,
    /// A file that is reached twice counts once: its loads would double.
    seen: Vec<PathBuf>,
}

impl Loader<'_> {
    fn file(&mut self, path: &Path, bytes: &[u8]) -> Result<Node> {
        let source = Source::new(path, text::decode(bytes).into_owned());
        let root = match files::extension(path).as_str() {
            "toml" => tree::from_toml(&source)?,
            "yaml" | "yml" => yaml::parse(&source)?,
            _ => {
                return Err(Error::new("this is not a case file")
                    .help("a case ends in .toml, .yaml or .yml")
                    .in_file(path));
            }
        };
        self.values += root.size();
        if self.values > limits::CASE_VALUES {
            return Err(root
                .span
                .error(format!("the case holds more than {} values", limits::CASE_VALUES))
                .help("split it"));
        }
        if !matches!(root.value, Value::Table(_)) {
            return Err(root.span.error("a case is a table of keys").help("start from `fecase new MESH`"));
        }
        if let Some(format) = root.get("format").filter(|format| !matches!(format.value, Value::Integer(1))) {
            return Err(format.span.error("this version of fecase reads `format = 1` only").help("upgrade fecase"));
        }
        let names: Names = root.get("include").map(decode::one).transpose()?.unwrap_or_default();
        self.chain.push(path.canonicalize().unwrap_or(path.to_owned()));
        let included: Vec<Option<Node>> = Problems::collect(names.0.iter().map(|name| self.include(name, &name.span)))?;
        self.chain.pop();
        Ok(included.into_iter().flatten().rfold(root, |later, earlier| earlier.merged(later)))
    }

    fn include(&mut self, name: &str, span: &Span) -> Result<Option<Node>> {
        let path = span.resolve(name);
        let identity = path.canonicalize().unwrap_or(path.clone());
        if self.chain.contains(&identity) {
            return Err(span.error(format!("including `{name}` makes a cycle")).help("remove one of the includes"));
        }
        if self.seen.contains(&identity) {
            return Ok(None);
        }
        self.seen.push(identity);
        if self.chain.len() > limits::NESTING || self.opened.len() > limits::INCLUDED_FILES {
            return Err(span
                .error("the includes are past the limit on their depth or number")
                .help("merge some files"));
        }
        self.opened.push(path.clone());
        files::read(&path, limits::CASE_BYTES)
            .and_then(|bytes| self.file(&path, &bytes))
            .map(Some)
            .map_err(|error| error.at(span))
    }
}
