//! The `twiq` command, with twiq's own algorithms.

mod allocator;

#[global_allocator]
static ALLOCATOR: allocator::Allocator = allocator::Allocator;

fn main() -> std::process::ExitCode {
    #[cfg(target_os = "linux")]
    restart_with_small_arenas();
    twiq_cli::run(twiq::Registry::default())
}

/// The allocator reserves a gibibyte at a time, which `ulimit` counts though it is never touched. It
/// reads its settings before `main`, so under a limit the process starts again with a smaller one.
#[cfg(target_os = "linux")]
fn restart_with_small_arenas() {
    use rustix::process::{Resource, getrlimit};
    use std::os::unix::process::CommandExt;

    const SETTING: &str = "MIMALLOC_ARENA_RESERVE";
    let mut arguments = std::env::args_os();
    if [Resource::As, Resource::Data].into_iter().any(|limit| getrlimit(limit).current.is_some())
        && std::env::var_os(SETTING).is_none()
        && let (Ok(program), Some(name)) = (std::env::current_exe(), arguments.next())
    {
        let mut again = std::process::Command::new(program);
        // If that fails, the process goes on as it is.
        let _ = again.arg0(name).args(arguments).env(SETTING, "128MiB").exec();
    }
}
