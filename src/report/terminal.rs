//! The report that a person reads: a line a case, the details of what went wrong, and a summary.

use std::fmt::Write;

use console::{Style, StyledObject};

use super::{Outcome, Report};
use crate::base::Diagnostic;
use crate::base::text::{counted, printable, rounded};
use crate::results::{Status, Verdict};

#[derive(Clone, Copy, Default)]
pub struct Terminal {
    pub has_colour: bool,
    pub is_verbose: bool,
    pub shows_timings: bool,
    /// Whether the cases were validated rather than solved.
    pub is_dry: bool,
}

pub fn percent(fraction: f64) -> String {
    format!("{} %", rounded(100.0 * fraction, 3))
}

/// What a check wanted.
pub fn expectation(check: &Verdict) -> String {
    match (check.expected, check.min, check.max) {
        (Some(value), ..) => rounded(value, 9),
        (_, Some(min), Some(max)) => format!("{} to {}", rounded(min, 9), rounded(max, 9)),
        (_, Some(min), _) => format!("at least {}", rounded(min, 9)),
        (_, _, Some(max)) => format!("at most {}", rounded(max, 9)),
        _ => "nothing yet".to_owned(),
    }
}

pub fn computed(check: &Verdict) -> String {
    check.computed.map_or("NaN".to_owned(), |value| rounded(value, 9))
}

/// The lines that tell how a check came out.
pub fn details(check: &Verdict) -> Vec<(&'static str, String)> {
    let with_share = |value: f64| match check.expected.filter(|&expected| expected != 0.0) {
        Some(expected) => format!("{} ({})", rounded(value, 3), percent(value / expected.abs())),
        None => rounded(value, 3),
    };
    let lines = [
        ("at", check.place.clone()),
        ("computed", Some(computed(check))),
        ("expected", Some(expectation(check))),
        ("error", check.error().map(with_share)),
        ("tolerance", check.tolerance.map(with_share)),
        ("study", study(check)),
        ("source", check.source.clone()),
        ("note", check.note.clone()),
    ];
    lines.into_iter().filter_map(|(key, value)| Some((key, printable(&value?)))).collect()
}

pub fn study(check: &Verdict) -> Option<String> {
    let study = check.convergence.as_ref()?;
    let order =
        study.order.map_or("no observed order".to_owned(), |order| format!("observed order {}", rounded(order, 3)));
    Some(
        order
            + &study.extrapolated.map_or(String::new(), |limit| format!(", Richardson estimate {}", rounded(limit, 7))),
    )
}

impl Terminal {
    fn paint<T>(&self, style: Style, text: T) -> StyledObject<T> {
        style.force_styling(self.has_colour).apply_to(text)
    }

    fn status(&self, status: Status, words: [&'static str; 3]) -> StyledObject<&'static str> {
        let style = if status == Status::Pass { Style::new().green() } else { Style::new().red() };
        self.paint(style.bold(), words[status as usize])
    }

    pub fn diagnostics(&self, level: &str, diagnostics: &[Diagnostic], indent: &str) -> String {
        let style = if level == "error" { Style::new().red() } else { Style::new().yellow() };
        let level = self.paint(style.bold(), level);
        let text: String = diagnostics.iter().map(|diagnostic| format!("{level}: {diagnostic}\n")).collect();
        text.lines().map(|line| format!("{indent}{line}\n")).collect()
    }

    pub fn case(&self, case: &Outcome) -> String {
        const INDENT: &str = "      ";
        let status = self.status(case.status, [if self.is_dry { "   OK" } else { " PASS" }, " FAIL", "ERROR"]);
        let checks = match (case.status, case.checks.len()) {
            (Status::Pass, 1..) => counted(case.checks.len(), "check"),
            (Status::Pass, 0) if self.is_dry => "valid".to_owned(),
            _ => printable(&case.message),
        };
        let facts = if case.status == Status::Error {
            String::new()
        } else {
            format!("  {checks}, {}", counted(case.dofs, "unknown"))
        };
        let mut out = format!(
            "{status} [{:7.3}s] {}{}\n",
            case.seconds,
            printable(&case.label()),
            self.paint(Style::new().dim(), facts)
        );
        out += &self.diagnostics("error", &case.errors, INDENT);
        for check in case
            .checks
            .iter()
            .filter(|check| self.is_verbose || check.status != Status::Pass || check.convergence.is_some())
        {
            let (status, name) = (self.status(check.status, ["ok", "failed", "failed"]), printable(&check.name));
            if check.status == Status::Pass {
                let error = check.relative_error().map(percent).or(check.error().map(|error| rounded(error, 3)));
                let extras: String = error
                    .map(|error| format!("off by {error}"))
                    .into_iter()
                    .chain(study(check))
                    .map(|text| format!(", {text}"))
                    .collect();
                let _ = writeln!(
                    out,
                    "{INDENT}{status} {name}: {}, expected {}{extras}",
                    computed(check),
                    expectation(check)
                );
            } else {
                let _ = writeln!(out, "{INDENT}{status} {name} ({}:{})", printable(&check.file), check.line);
                details(check).iter().for_each(|(key, value)| _ = writeln!(out, "{INDENT}  {key:<10} {value}"));
            }
        }
        out += &self.diagnostics("warning", &case.warnings, INDENT);
        if !case.modes.is_empty() {
            let _ = writeln!(out, "{INDENT}mode      frequency   effective mass X, Y, Z");
        }
        let heaviest = case.modes.iter().flat_map(|mode| mode.effective_mass).fold(0.0, f64::max);
        for mode in &case.modes {
            let masses = mode
                .effective_mass
                .map(|mass| format!("{:>10}", rounded(if mass < 1e-12 * heaviest { 0.0 } else { mass }, 4)))
                .join(" ");
            let harmonic =
                mode.harmonic.as_ref().map_or(String::new(), |harmonic| format!("  {}", printable(harmonic)));
            let _ = writeln!(out, "{INDENT}{:>4} {:>14} {masses}{harmonic}", mode.number, rounded(mode.frequency, 7));
        }
        if self.shows_timings {
            case.timings
                .iter()
                .for_each(|(phase, seconds)| _ = writeln!(out, "{INDENT}{seconds:7.3}s {}", printable(phase)));
        }
        if let Some(accuracy) = case.accuracy.as_ref().filter(|_| self.shows_timings || self.is_verbose) {
            let iterations = if accuracy.iterations > 0 {
                format!(", {}", counted(accuracy.iterations, "iteration"))
            } else {
                String::new()
            };
            let (residual, imbalance) = (rounded(accuracy.residual, 1), rounded(accuracy.imbalance, 1));
            let _ = writeln!(
                out,
                "{INDENT}{} solver{iterations}, residual {residual}, imbalance {imbalance}",
                printable(&accuracy.solver)
            );
        }
        out
    }

    pub fn summary(&self, report: &Report) -> String {
        let mut out = String::from("\n");
        // After many lines, name again what went wrong.
        for case in report.cases.iter().filter(|case| case.status != Status::Pass && report.cases.len() > 5) {
            let _ = writeln!(out, "{} {}", self.status(case.status, ["", " FAIL", "ERROR"]), printable(&case.label()));
        }
        let worst = report.cases.iter().map(|case| case.status).max().unwrap_or(Status::Pass);
        let mut parts = vec![
            format!("{} {}", report.count(Status::Pass), if self.is_dry { "valid" } else { "passed" }),
            format!("{} failed", report.count(Status::Fail)),
        ];
        let warnings = report.cases.iter().map(|case| case.warnings.len()).sum();
        parts.extend(
            [(report.count(Status::Error), "error"), (warnings, "warning")]
                .into_iter()
                .filter(|part| part.0 > 0)
                .map(|(count, noun)| counted(count, noun)),
        );
        parts.extend((report.skipped > 0).then(|| format!("{} skipped", report.skipped)));
        let checks: usize = report.cases.iter().map(|case| case.checks.len()).sum();
        let checks = if self.is_dry { String::new() } else { format!(", {}", counted(checks, "check")) };
        let result = self.status(worst, ["ok", "FAILED", "FAILED"]);
        out + &format!(
            "{result}: {} ({}{checks}) in {:.2}s\n",
            parts.join(", "),
            counted(report.cases.len(), "case"),
            report.seconds
        )
    }
}
