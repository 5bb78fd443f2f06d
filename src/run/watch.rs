//! Notices when the files of a case change. It polls, which also works on network and container mounts.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use super::{Job, expand};

const PERIOD: Duration = Duration::from_millis(250);

type Stamp = Option<(SystemTime, u64)>;

fn stamp(path: &Path) -> Stamp {
    let about = std::fs::metadata(path).ok()?;
    Some((about.modified().ok()?, about.len()))
}

/// For each case file, the files that it read and how they were then.
#[derive(Default)]
pub struct Watcher {
    cases: BTreeMap<PathBuf, BTreeMap<PathBuf, Stamp>>,
    listing: Vec<PathBuf>,
}

impl Watcher {
    pub fn is_current(&self, job: &Job) -> bool {
        self.cases.get(&job.path).is_some_and(|files| files.iter().all(|(file, then)| stamp(file) == *then))
    }

    /// Starts a round: notes which cases there are, and forgets those that have changed.
    pub fn begin(&mut self, paths: &[PathBuf]) {
        self.listing = expand(paths).into_iter().flatten().collect();
        self.cases.retain(|_, files| files.iter().all(|(file, then)| stamp(file) == *then));
    }

    /// A file that was saved after `since` may have been read before that, and counts as changed.
    pub fn note(&mut self, case: &Path, files: Vec<PathBuf>, since: SystemTime) {
        let now = SystemTime::now();
        let stamped = |file: PathBuf| (stamp(&file).filter(|(time, _)| !(since..=now).contains(time)), file);
        self.cases
            .entry(case.to_owned())
            .or_default()
            .extend(files.into_iter().map(stamped).map(|(stamp, file)| (file, stamp)));
    }

    /// Returns once a file has changed, or a case has come or gone.
    pub fn wait(&self, paths: &[PathBuf]) {
        let is_unchanged = || {
            self.cases.values().flatten().all(|(file, then)| stamp(file) == *then)
                && expand(paths).iter().flatten().eq(&self.listing)
        };
        while is_unchanged() {
            std::thread::sleep(PERIOD);
        }
        // An editor may save in several steps.
        std::thread::sleep(PERIOD);
    }
}
