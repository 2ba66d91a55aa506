//! The time and the peak memory of a whole process.

use std::io::{self, Read, Seek};
use std::process::{Command, Stdio};
use std::sync::mpsc::channel;
use std::time::{Duration, Instant};

use super::Reply;
use crate::cell::Failure;

/// Memory is read by GNU `time`. A child of this process would start with its parent's peak.
pub(crate) fn can_measure_memory() -> bool {
    let trial = Command::new("time").args(["-f", "%M", "true"]).output();
    trial.is_ok_and(|output| output.status.success())
}

/// Runs a command to its end. Nothing if it passes the limit. With `peak_kb` it then runs again, to
/// fill that in. A command that fails with the last words `harmless` has answered.
pub(crate) fn run_whole(
    mut command: Command,
    limit: Duration,
    harmless: Option<&str>,
    peak_kb: Option<&mut u64>,
) -> Result<Option<Reply>, Failure> {
    let mut log = tempfile::tempfile()?;
    command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(log.try_clone()?);
    let ((sender, receiver), (ready, pipes)) = (channel(), channel::<std::process::ChildStdout>());
    std::thread::spawn(move || {
        let mut answer = Vec::new();
        let read = pipes.recv().ok()?.read_to_end(&mut answer);
        sender.send(read.map(|_| answer)).ok()
    });
    let start = Instant::now();
    let mut process = command.spawn()?;
    ready.send(process.stdout.take().ok_or("no pipe")?)?;
    let Ok(answer) = receiver.recv_timeout(limit) else {
        process.kill().and_then(|()| process.wait())?;
        return Ok(None);
    };
    let (status, time) = (process.wait()?, start.elapsed());
    if !status.success() {
        log.rewind()?;
        let said = io::read_to_string(log)?;
        if harmless.is_none_or(|words| !said.trim_end().ends_with(words)) {
            return Err(format!("{status}: {}", said.trim()).into());
        }
    }
    if let Some(peak) = peak_kb {
        *peak = peak_memory(&command)?;
    }
    Ok(Some((answer?, time)))
}

fn peak_memory(command: &Command) -> Result<u64, Failure> {
    let mut timed = Command::new("time");
    timed.args(["-f", "\n%M"]).arg(command.get_program()).args(command.get_args());
    if let Some(folder) = command.get_current_dir() {
        timed.current_dir(folder);
    }
    let log = timed.stdin(Stdio::null()).stdout(Stdio::null()).output()?.stderr;
    Ok(String::from_utf8_lossy(&log).lines().last().unwrap_or_default().parse()?)
}
