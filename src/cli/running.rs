//! The commands that take cases or reports.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::{Instant, SystemTime};

use super::arguments::{Bless, Cases, Check, Merge, Reports, Resources, Run};
use super::{ERROR, complain, print};
use crate::base::text::{counted, printable};
use crate::base::{Error, Problems, Result, Source, files};
use crate::case::{EXTENSIONS, Number, Scalar};
use crate::mesh::formats;
use crate::report::terminal::Terminal;
use crate::report::{Outcome, Report, github, html, junit};
use crate::results::Status;
use crate::run::bless::Blessing;
use crate::run::scheduler::{self, Limits};
use crate::run::watch::Watcher;
use crate::run::{Console, Plan, Selection, Settings, expand, history, slurm};

impl Cases {
    fn plan(&self) -> Result<Plan> {
        let setting = |(name, value): &(String, String)| {
            let source = Source::new(Path::new("--set"), format!("{name}={value}"));
            (
                name.clone(),
                Number::new(Scalar::Expression(value.clone()), source.span(name.len() + 1..source.text.len())),
            )
        };
        let mut plan = Plan::new(&self.paths, &self.set.iter().map(setting).collect())?;
        let failed = self.failed.then(|| history::failed(&self.out));
        plan.select(&Selection { tags: self.tag.clone(), filters: self.filter.clone(), failed })?;
        self.shard.inspect(|&shard| plan.keep_shard(shard));
        Ok(plan)
    }
}

impl Resources {
    fn start_threads(&self) -> Result<()> {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(self.jobs.map_or(0, |jobs| jobs.get().min(1024)))
            .stack_size(16 << 20);
        pool.build_global()
            .map_err(|cause| Error::new(format!("cannot start the threads: {cause}")).help("lower `--jobs`"))
    }

    fn limits(&self, fails_fast: bool) -> Limits {
        Limits { timeout: self.timeout, memory: self.max_memory, fails_fast }
    }
}

impl Reports {
    fn files(&self) -> impl Iterator<Item = &PathBuf> {
        [&self.json, &self.junit, &self.html].into_iter().flatten()
    }

    fn console(&self, is_dry: bool) -> Console {
        let uses_stderr = self.files().any(|file| file == "-");
        let has_colour = if uses_stderr { console::colors_enabled_stderr() } else { console::colors_enabled() };
        Console {
            terminal: Terminal { has_colour, is_verbose: self.verbose, shows_timings: self.timings, is_dry },
            uses_stderr,
            is_silent: false,
        }
    }

    /// Removes older reports, so that a run that dies leaves none that looks current.
    fn clear(&self) -> Result<()> {
        // `--json cases/*.toml` would take the first case for the report's name.
        let is_input = |extension: &str| {
            EXTENSIONS.contains(&extension) || formats::EXTENSIONS.contains(&extension) || extension == "geo"
        };
        if let Some(input) = self.files().find(|file| is_input(&files::extension(file))) {
            let error = Error::new(format!(
                "a report would replace `{}`, which is named like a case or a mesh",
                input.display()
            ));
            return Err(error.help("name the report after its flag"));
        }
        if self.files().filter(|file| *file == "-").count() > 1 {
            return Err(Error::new("only one report can go to standard output").help("name a file for the others"));
        }
        self.files().filter(|file| *file != "-").try_for_each(|file| files::remove_stale(file))
    }

    /// Prints the summary, writes the reports, and gives the exit code.
    fn finish(&self, report: &Report, console: &Console) -> Result<u8> {
        console.print(&console.terminal.summary(report));
        if std::env::var_os("GITHUB_ACTIONS").is_some_and(|value| value == "true") {
            console.print(&github::annotations(report));
        }
        let makers: [(_, &dyn Fn() -> Result<String>); 3] = [
            (&self.json, &|| Ok(report.to_json())),
            (&self.junit, &|| junit::xml(report)),
            (&self.html, &|| Ok(html::page(report))),
        ];
        let write =
            |file: &PathBuf, text: String| if file == "-" { print(&text) } else { files::write_text(file, &text) };
        let written = makers.into_iter().filter_map(|(file, make)| file.as_ref().map(|file| write(file, make()?)));
        Problems::collect::<(), ()>(written)?;
        Ok(report.exit_code())
    }
}

impl Check {
    fn report(&self, plan: &Plan, outcomes: Vec<Outcome>, start: Instant) -> Report {
        Report {
            skipped: plan.jobs.len().saturating_sub(outcomes.len()),
            shard: self.cases.shard,
            ..Report::new(outcomes, start.elapsed().as_secs_f64())
        }
    }

    fn outcomes(&self, plan: &Plan, settings: &Settings, console: &Console) -> Vec<Outcome> {
        scheduler::run(&plan.jobs, settings, self.resources.limits(self.fail_fast), console)
            .into_iter()
            .map(|result| result.0)
            .collect()
    }
}

pub fn check(check: &Check) -> Result<u8> {
    let (start, console) = (Instant::now(), check.reports.console(true));
    check.resources.start_threads()?;
    check.reports.clear()?;
    let plan = check.cases.plan()?;
    let outcomes =
        check.outcomes(&plan, &Settings { is_dry: true, is_strict: check.strict, ..Settings::default() }, &console);
    check.reports.finish(&check.report(&plan, outcomes, start), &console)
}

impl Run {
    fn settings(&self) -> Settings {
        let Check { cases, reports, strict, .. } = &self.common;
        // A shard's report may be merged into a page later.
        let draws_pictures = reports.html.is_some() || cases.shard.is_some() && reports.json.is_some();
        Settings {
            results: (!self.no_vtk).then(|| cases.out.clone()),
            draws_pictures,
            is_strict: *strict,
            is_dry: false,
        }
    }

    fn clear_results(&self, plan: &mut Plan) {
        if !self.no_vtk {
            plan.clear_results(&self.common.cases.out);
        }
    }

    /// The same run, for a task of a job array.
    fn task_arguments(&self) -> Vec<OsString> {
        let Check { cases, resources, .. } = &self.common;
        let flags = [
            ("--no-vtk", self.no_vtk),
            ("--strict", self.common.strict),
            ("--fail-fast", self.common.fail_fast),
            ("--failed", cases.failed),
        ];
        let mut words: Vec<String> = flags.into_iter().filter(|flag| flag.1).map(|flag| flag.0.to_owned()).collect();
        words.extend(cases.set.iter().map(|(name, value)| format!("--set={name}={value}")));
        words.extend(cases.tag.iter().map(|tag| format!("--tag={tag}")));
        words.extend(cases.filter.iter().map(|filter| format!("--filter={filter}")));
        words.extend(resources.jobs.map(|jobs| format!("--jobs={jobs}")));
        words.extend(resources.timeout.map(|timeout| format!("--timeout={}", timeout.as_secs_f64())));
        words.extend(resources.max_memory.map(|bytes| format!("--max-memory={bytes}")));
        let mut out = OsString::from("--out=");
        out.push(&cases.out);
        words
            .into_iter()
            .map(OsString::from)
            .chain([out, "--".into()])
            .chain(cases.paths.iter().map(OsString::from))
            .collect()
    }

    fn finish(&self, plan: &Plan, outcomes: Vec<Outcome>, start: Instant, console: &Console) -> Result<u8> {
        let Check { cases, reports, .. } = &self.common;
        // Shards share the folder, and would race for the file.
        if cases.shard.is_none() {
            history::record(&cases.out, &plan.jobs, &outcomes).unwrap_or_else(|error| complain("warning", &error));
        }
        reports.finish(&self.common.report(plan, outcomes, start), console)
    }
}

pub fn run(run: &Run) -> Result<u8> {
    let Check { cases, resources, reports, .. } = &run.common;
    let (start, console) = (Instant::now(), reports.console(false));
    resources.start_threads()?;
    reports.clear()?;
    if run.watch {
        watch(run, &console);
    }
    let mut plan = cases.plan()?;
    run.clear_results(&mut plan);
    let outcomes = match run.slurm {
        Some(tasks) => {
            let tasks = tasks.get().min(plan.jobs.len());
            let mut outcomes = slurm::Array {
                jobs: &plan.jobs,
                tasks,
                arguments: run.task_arguments(),
                options: &run.sbatch,
                folder: &cases.out,
            }
            .run(&console)?;
            outcomes.iter_mut().filter(|_| reports.html.is_none()).for_each(|outcome| outcome.picture = None);
            outcomes
        }
        None => run.common.outcomes(&plan, &run.settings(), &console),
    };
    run.finish(&plan, outcomes, start, &console)
}

/// Reruns what changed, and reports it with the outcomes that still stand.
fn watch(run: &Run, console: &Console) -> ! {
    let Check { cases, resources, fail_fast, .. } = &run.common;
    let (mut watcher, mut standing) = (Watcher::default(), std::collections::BTreeMap::<String, Outcome>::new());
    loop {
        let (start, since) = (Instant::now(), SystemTime::now());
        watcher.begin(&cases.paths);
        let round = cases.plan().and_then(|mut plan| {
            let all = plan.jobs.clone();
            plan.jobs.retain(|job| !watcher.is_current(job) || !standing.contains_key(&job.key()));
            plan.jobs.iter().for_each(|job| _ = standing.remove(&job.key()));
            run.clear_results(&mut plan);
            for (outcome, files) in scheduler::run(&plan.jobs, &run.settings(), resources.limits(*fail_fast), console) {
                watcher.note(&all[outcome.index].path, files, since);
                standing.insert(all[outcome.index].key(), outcome);
            }
            let outcomes = all
                .iter()
                .filter_map(|job| Some(Outcome { index: job.index, ..standing.get(&job.key())?.clone() }))
                .collect();
            plan.jobs = all;
            run.finish(&plan, outcomes, start, console)
        });
        round.err().inspect(|error| complain("error", error));
        // A case that is not selected now may be after an edit.
        expand(&cases.paths).into_iter().flatten().for_each(|case| watcher.note(&case.clone(), vec![case], since));
        console.print("Watching for changes; Ctrl-C ends.\n\n");
        watcher.wait(&cases.paths);
    }
}

pub fn list(cases: &Cases) -> Result<u8> {
    let (plan, mut code) = (cases.plan()?, 0);
    for job in &plan.jobs {
        let outcome = job.outcome();
        let title = outcome.title.as_ref().map_or(String::new(), |title| format!("  {title}"));
        let tags = if outcome.tags.is_empty() { String::new() } else { format!("  [{}]", outcome.tags.join(", ")) };
        print(&(printable(&format!("{}{title}{tags}", outcome.label())) + "\n"))?;
        if let Err(error) = &job.case {
            complain("error", error);
            code = ERROR;
        }
    }
    Ok(code)
}

pub fn bless(bless: &Bless) -> Result<u8> {
    if !bless.cases.set.is_empty() {
        return Err(Error::new("a value blessed under `--set` would not be that of the case as written")
            .help("edit the parameter in the file"));
    }
    bless.resources.start_threads()?;
    let mut plan = bless.cases.plan()?;
    plan.jobs.retain(|job| {
        job.case.as_ref().map_or(true, |case| case.expect.iter().any(|check| check.regression == Some(true)))
    });
    let console = Console { terminal: Terminal::default(), uses_stderr: false, is_silent: true };
    let outcomes = scheduler::run(&plan.jobs, &Settings::default(), bless.resources.limits(false), &console);
    let mut blessing = Blessing::default();
    for (job, (outcome, _)) in plan.jobs.iter().zip(&outcomes) {
        blessing.add(job, outcome);
        if outcome.status == Status::Error {
            blessing.refusals.push(Error(outcome.errors.clone()));
        }
    }
    let refusals = std::mem::take(&mut blessing.refusals);
    let changes = blessing.apply()?;
    changes.iter().try_for_each(|change| print(&format!("blessed {}\n", printable(change))))?;
    print(&format!(
        "{} changed, in {} with regression checks\n",
        counted(changes.len(), "value"),
        counted(plan.jobs.len(), "case")
    ))?;
    refusals.finish().map(|()| 0)
}

pub fn merge(merge: &Merge) -> Result<u8> {
    let read = |found: std::result::Result<PathBuf, (PathBuf, Error)>| match found {
        Ok(file) => Report::read(&file),
        Err((path, _)) => Err(Error::new(format!("`{}` matches no report", path.display()))
            .help("name JSON files from `fecase run --json`")),
    };
    let report = Report::merged(Problems::collect(expand(&merge.files).into_iter().map(read))?);
    let console = merge.reports.console(false);
    merge.reports.clear()?;
    report.cases.iter().for_each(|case| console.print(&console.terminal.case(case)));
    merge.reports.finish(&report, &console)
}
