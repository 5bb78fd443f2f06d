//! The `fecase` command.

/// Solves allocate many short-lived buffers on all threads, and a factor gains from huge pages.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    fecase::command_line()
}
