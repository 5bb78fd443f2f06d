//! Reading files with clear errors, and writing them whole or not at all.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::{Error, Result, text};

/// The temporary files being written, for [`abandon_writes`].
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Reads a regular file: a device or a pipe might never end.
pub fn read(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let fault = |cause: &dyn std::fmt::Display| Error::new(format!("cannot read `{}`: {cause}", path.display()));
    match fs::metadata(path) {
        Ok(about) if !about.is_file() => Err(fault(&"it is not a regular file")),
        Ok(about) if about.len() > limit => Err(fault(&format!("it is past the limit of {}", text::bytes(limit)))),
        Ok(_) => fs::read(path).map_err(|cause| fault(&cause)),
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => {
            let error = fault(&"no such file");
            Err(match similar_file(path) {
                Some(name) => error.help(format!("did you mean `{name}`?")),
                None => error,
            })
        }
        Err(cause) => Err(fault(&cause)),
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn similar_file(path: &Path) -> Option<String> {
    let entries = fs::read_dir(folder_of(path)).ok()?.flatten();
    let mut names: Vec<String> = entries.filter_map(|entry| entry.file_name().into_string().ok()).collect();
    names.sort();
    text::nearest(path.file_name()?.to_str()?, names.iter().map(String::as_str)).map(str::to_owned)
}

pub fn extension(path: &Path) -> String {
    path.extension().map(|extension| extension.to_string_lossy().to_lowercase()).unwrap_or_default()
}

/// Writes beside `path`, then renames, so that a reader never sees half a file.
pub fn write(path: &Path, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let attempt = || -> io::Result<()> {
        let existing = fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|about| !about.is_file() && !about.is_dir()) {
            // A rename would replace a pipe or a device such as /dev/stdout.
            return content(&mut fs::File::create(path)?);
        }
        fs::create_dir_all(folder_of(path))?;
        let mut file = {
            let mut unfinished = unfinished();
            let create = |path: &Path| fs::File::create_new(path);
            let file = tempfile::Builder::new().prefix(".fecase-").suffix(".part").make_in(folder_of(path), create)?;
            unfinished.push(file.path().to_owned());
            file
        };
        let temporary = file.path().to_owned();
        let written = (|| {
            let mut buffered = BufWriter::with_capacity(1 << 16, file.as_file_mut());
            content(&mut buffered)?;
            buffered.flush()?;
            drop(buffered);
            if let Some(about) = existing {
                file.as_file().set_permissions(about.permissions())?;
            }
            file.persist(path).map(drop).map_err(|failure| failure.error)
        })();
        unfinished().retain(|other| *other != temporary);
        written
    };
    attempt().map_err(|cause| Error::new(format!("cannot write `{}`: {cause}", path.display())))
}

pub fn write_text(path: &Path, text: &str) -> Result<()> {
    write(path, |out| out.write_all(text.as_bytes()))
}

/// Removes an earlier run's output, so that it cannot pass for this run's.
pub fn remove_stale(path: &Path) -> Result<()> {
    if !path.is_file() || path.starts_with("/dev") {
        return Ok(());
    }
    fs::remove_file(path).map_err(|cause| Error::new(format!("cannot replace `{}`: {cause}", path.display())))
}

/// Removes every half-written file and ends the process; the lock stays held so that no other is begun.
pub fn abandon_writes(exit_code: i32) -> ! {
    let unfinished = unfinished();
    for path in unfinished.iter() {
        let _ = fs::remove_file(path);
    }
    std::process::exit(exit_code)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_leaves_the_old_file_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("report.json");
        write_text(&path, "old").unwrap();
        let error = write(&path, |out| out.write_all(&[0; 1 << 20]).and(Err(io::ErrorKind::StorageFull.into())));
        assert!(error.unwrap_err().to_string().contains("cannot write"));
        assert_eq!(fs::read_to_string(&path).unwrap(), "old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
