//! JUnit XML, for GitLab and Jenkins: a suite for each case, and a test for each check.

use std::time::Duration;

use quick_junit::{NonSuccessKind, TestCase, TestCaseStatus, TestSuite};

use super::terminal::{computed, details, expectation};
use super::{Outcome, Report};
use crate::base::text::printable;
use crate::base::{Diagnostic, Error, Result};
use crate::results::Status;

fn duration(seconds: f64) -> Duration {
    Duration::try_from_secs_f64(seconds).unwrap_or_default()
}

fn failure(kind: NonSuccessKind, message: &str, description: String) -> TestCaseStatus {
    let mut status = TestCaseStatus::non_success(kind);
    status.set_message(printable(message)).set_description(description);
    status
}

fn suite(case: &Outcome) -> TestSuite {
    let listed = |diagnostics: &[Diagnostic]| Error(diagnostics.to_vec()).to_string();
    let mut tests: Vec<(String, TestCaseStatus)> = Vec::new();
    for (check, number) in case.checks.iter().zip(1..) {
        let status = if check.status == Status::Pass {
            TestCaseStatus::success()
        } else {
            let lines: String = details(check).into_iter().map(|(key, value)| format!("{key}: {value}\n")).collect();
            let message = format!("computed {}, expected {}", computed(check), expectation(check));
            failure(NonSuccessKind::Failure, &message, format!("{}:{}\n{lines}", printable(&check.file), check.line))
        };
        // GitLab shows only one of the tests that share a name.
        tests.push((format!("{number}. {}", printable(&check.name)), status));
    }
    match case.status {
        Status::Error => {
            let cause = case.errors.first().map_or(&case.message, |error| &error.message);
            tests.push(("runs".to_owned(), failure(NonSuccessKind::Error, cause, listed(&case.errors))));
        }
        Status::Fail if case.failures().next().is_none() => {
            tests.push((
                "has no warnings".to_owned(),
                failure(NonSuccessKind::Failure, &case.message, listed(&case.warnings)),
            ));
        }
        Status::Pass if tests.is_empty() => {
            tests.push(("runs (checked nothing)".to_owned(), TestCaseStatus::success()))
        }
        _ => {}
    }
    let (label, share) = (printable(&case.label()), duration(case.seconds / tests.len() as f64));
    let mut suite = TestSuite::new(&label);
    suite.set_time(duration(case.seconds));
    for (name, status) in tests {
        let mut test = TestCase::new(name, status);
        test.set_classname(&label).set_time(share);
        suite.add_test_case(test);
    }
    if !case.warnings.is_empty() {
        suite.set_system_err(listed(&case.warnings));
    }
    suite
}

pub fn xml(report: &Report) -> Result<String> {
    let mut junit = quick_junit::Report::new("fecase");
    junit.set_time(duration(report.seconds)).add_test_suites(report.cases.iter().map(suite));
    junit.to_string().map_err(|cause| Error::new(format!("cannot make the JUnit report: {cause}")))
}
