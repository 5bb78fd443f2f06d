//! The command line.

mod arguments;
mod running;
mod tools;

use std::io::Write;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::base::{Error, Result, files};
use crate::report::terminal::Terminal;
use crate::run::{scheduler, slurm};
use arguments::{Arguments, Command};

/// A case could not be run, or bad usage.
const ERROR: u8 = 2;
const INTERRUPTED: i32 = 130;

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    let command = Arguments::parse().command;
    // A panic is reported as its case's error; this switch shows where it happened.
    if std::env::var_os("FECASE_BACKTRACE").is_none() {
        std::panic::set_hook(Box::new(|_| {}));
    }
    let _ = ctrlc::set_handler(|| {
        slurm::cancel();
        files::abandon_writes(INTERRUPTED);
    });
    ExitCode::from(scheduler::guarded(|| dispatch(command)).unwrap_or_else(|error| {
        complain("error", &error);
        ERROR
    }))
}

fn dispatch(command: Command) -> Result<u8> {
    match command {
        Command::Run(run) => running::run(&run),
        Command::Check(check) => running::check(&check),
        Command::List(cases) => running::list(&cases),
        Command::Bless(bless) => running::bless(&bless),
        Command::Merge(merge) => running::merge(&merge),
        Command::New(new) => tools::new(&new).map(|()| 0),
        Command::Mesh(mesh) => tools::mesh(&mesh).map(|()| 0),
        Command::Schema { of } => print(&tools::schema(of)).map(|()| 0),
        Command::ExportSystem { case, file } => tools::export_system(&case, &file).map(|()| 0),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "fecase", &mut script);
            print(&String::from_utf8_lossy(&script)).map(|()| 0)
        }
    }
}

fn complain(level: &str, error: &Error) {
    let terminal = Terminal { has_colour: console::colors_enabled_stderr(), ..Terminal::default() };
    let _ = std::io::stderr().write_all(terminal.diagnostics(level, &error.0, "").as_bytes());
}

/// Writes a command's own output. A reader that has had enough is no error; a full disk is.
fn print(text: &str) -> Result<()> {
    match std::io::stdout().write_all(text.as_bytes()).and_then(|()| std::io::stdout().flush()) {
        Err(cause) if cause.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Error::new(format!("cannot write the output: {cause}")))
        }
        _ => Ok(()),
    }
}
