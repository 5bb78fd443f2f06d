//! From the paths on a command line to files.

use std::path::{Path, PathBuf};

use crate::base::{Error, files, limits};
use crate::case::EXTENSIONS;

/// A file, or a path that leads to none.
pub type Found = Result<PathBuf, (PathBuf, Error)>;

/// Expands folders, and the globs that the shell did not. A file that is named twice counts once.
pub fn expand(paths: &[PathBuf]) -> Vec<Found> {
    let mut found = Vec::new();
    for path in paths {
        let pattern = path.to_str().filter(|text| !path.exists() && text.contains(['*', '?', '[']));
        let options = glob::MatchOptions { require_literal_leading_dot: true, ..glob::MatchOptions::new() };
        let matches =
            pattern.map(|pattern| glob::glob_with(pattern, options).into_iter().flatten().flatten().collect());
        let before = found.len();
        for path in matches.unwrap_or_else(|| vec![path.clone()]) {
            if path.is_dir() { walk(&path, 0, &mut found) } else { found.push(Ok(path)) }
        }
        if found.len() == before {
            let error =
                Error::new(format!("`{}` matches no case", path.display())).help("a case ends in .toml, .yaml or .yml");
            found.push(Err((path.clone(), error)));
        }
    }
    let mut seen = rustc_hash::FxHashSet::default();
    found.retain(|file| file.as_ref().map_or(true, |file| seen.insert(file.canonicalize().unwrap_or(file.clone()))));
    found
}

/// Hidden entries and links to folders are passed over.
fn walk(folder: &Path, depth: usize, found: &mut Vec<Found>) {
    let mut entries: Vec<_> = match std::fs::read_dir(folder) {
        Ok(entries) => {
            entries.flatten().filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b".")).collect()
        }
        Err(cause) => {
            return found.push(Err((folder.to_owned(), Error::new(format!("cannot read the folder: {cause}")))));
        }
    };
    entries.sort_by_key(|entry| entry.file_name());
    for entry in entries {
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) && depth < limits::NESTING {
            walk(&entry.path(), depth + 1, found);
        } else if EXTENSIONS.contains(&files::extension(&entry.path()).as_str()) {
            found.push(Ok(entry.path()));
        }
    }
}
