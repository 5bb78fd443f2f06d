//! Remembers which cases failed, for `--failed`.

use std::collections::BTreeSet;
use std::path::Path;

use super::Job;
use crate::base::{Result, files};
use crate::report::Outcome;
use crate::results::Status;

const FILE: &str = ".failed.json";

/// The keys of the jobs that did not pass when they last ran with this result folder.
pub fn failed(folder: &Path) -> BTreeSet<String> {
    std::fs::read(folder.join(FILE)).ok().and_then(|bytes| serde_json::from_slice(&bytes).ok()).unwrap_or_default()
}

pub fn record(folder: &Path, jobs: &[Job], outcomes: &[Outcome]) -> Result<()> {
    let mut keys = failed(folder);
    for (job, outcome) in outcomes.iter().filter_map(|outcome| Some((jobs.get(outcome.index)?, outcome))) {
        if outcome.status != Status::Pass {
            keys.insert(job.key());
        } else if !keys.is_empty() {
            keys.remove(&job.key());
        }
    }
    if keys.is_empty() {
        return files::remove_stale(&folder.join(FILE));
    }
    files::write_text(&folder.join(FILE), &serde_json::to_string_pretty(&keys).unwrap_or_default())
}
