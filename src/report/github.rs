//! Annotations for GitHub Actions, at the line of each failed check, error and warning.

use super::Report;
use super::terminal::details;
use crate::base::text::printable;

/// One workflow command. Its message may have several lines; nothing in it can end the command or begin another.
fn command(level: &str, file: &str, line: Option<usize>, title: &str, lines: &[String]) -> String {
    let data = |text: &str| printable(text).replace('%', "%25");
    let property = |text: &str| data(text).replace(':', "%3A").replace(',', "%2C");
    let line = line.map_or(String::new(), |line| format!(",line={line}"));
    let message = lines.iter().map(|line| data(line)).collect::<Vec<_>>().join("%0A");
    format!("::{level} file={}{line},title={}::{message}\n", property(&in_workspace(file)), property(title))
}

/// GitHub finds a file by its path from the root of the checkout.
fn in_workspace(file: &str) -> String {
    let relative = || {
        let root = std::path::Path::new(&std::env::var_os("GITHUB_WORKSPACE")?).canonicalize().ok()?;
        Some(std::path::Path::new(file).canonicalize().ok()?.strip_prefix(root).ok()?.display().to_string())
    };
    relative().unwrap_or_else(|| file.to_owned())
}

pub fn annotations(report: &Report) -> String {
    let mut out = String::new();
    for case in &report.cases {
        for check in case.failures() {
            let lines: Vec<String> = details(check).into_iter().map(|(key, value)| format!("{key}: {value}")).collect();
            out +=
                &command("error", &check.file, Some(check.line), &format!("{}: {}", case.label(), check.name), &lines);
        }
        for (level, diagnostics) in [("error", &case.errors), ("warning", &case.warnings)] {
            for diagnostic in diagnostics {
                let lines: Vec<String> =
                    [diagnostic.message.clone()].into_iter().chain(diagnostic.help.clone()).collect();
                let line = diagnostic.location.as_ref().map(|location| location.line);
                out += &command(level, diagnostic.file.as_ref().unwrap_or(&case.file), line, &case.label(), &lines);
            }
        }
    }
    out
}
