//! Takes samples in a process of their own.
//!
//! A process has one layout of its heap and one seed for its hashes, which can favour an algorithm
//! by several percent for as long as it lives. Only samples from several show that. The harness
//! writes a [`Job`] to a worker's stdin as JSON, and reads the samples from its stdout.

use std::io::{self, Read, Write};
use std::process::{Command, Stdio};

use serde::{Deserialize, Serialize};
use twiq::Options;

use super::{Request, Samples, Stage, Trial};
use crate::Harness;
use crate::error::{Error, Result};
use crate::peers::Peers;

/// Rows on one document.
#[derive(Serialize, Deserialize)]
pub(crate) struct Job {
    pub(crate) stage: Stage,
    pub(crate) requests: Vec<Request>,
}

#[derive(Serialize, Deserialize)]
enum Reply {
    /// For each request, those of each cell.
    Samples(Vec<Vec<Samples>>),
    Mismatch(String),
    Failure(String),
}

impl Job {
    /// In a new process if the harness knows how to start one, and else on a newly loaded document.
    pub(crate) fn run(&self, harness: &Harness<'_>) -> Result<Vec<Vec<Samples>>> {
        let Some(command) = harness.worker.split_first() else { return self.run_here(harness) };
        let failure = |cause| Error::Usage(format!("a process that takes samples failed: {cause}"));
        match self.ask(Command::new(command.0).args(command.1)) {
            Ok(Reply::Samples(samples)) => Ok(samples),
            Ok(Reply::Mismatch(message)) => Err(Error::Mismatch(message)),
            Ok(Reply::Failure(message)) => Err(Error::Usage(message)),
            Err(error) => Err(failure(error)),
        }
    }

    fn run_here(&self, harness: &Harness<'_>) -> Result<Vec<Vec<Samples>>> {
        let (document, options, peers) =
            (self.stage.load(harness)?, Options::new(), Peers::default());
        let sample = |request: &Request| {
            let subject = self.stage.subject(harness, &document, &peers);
            Trial::new(harness, &request.question, &options, subject).sample(request)
        };
        self.requests.iter().map(sample).collect()
    }

    fn ask(&self, command: &mut Command) -> io::Result<Reply> {
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let job = serde_json::to_vec(self)?;
        let sent = child.stdin.take().map_or(Ok(()), |mut stdin| stdin.write_all(&job));
        let output = child.wait_with_output()?;
        if !output.status.success() {
            return Err(io::Error::other(output.status.to_string()));
        }
        // An algorithm may print too, so the reply is the last line.
        let last_line = output.stdout.trim_ascii_end().rsplit(|&byte| byte == b'\n').next();
        sent.and_then(|()| Ok(serde_json::from_slice(last_line.unwrap_or_default())?))
    }
}

impl Harness<'_> {
    /// What a [worker](Harness::worker) must call, with its stdin and stdout. The harness must have
    /// the engine, the scale, the threads and the load options of the one that started it.
    pub fn serve(&self, job: impl Read, mut out: impl Write) -> io::Result<()> {
        let job: Job = serde_json::from_reader(io::BufReader::new(job))?;
        let reply = match job.run_here(self) {
            Ok(samples) => Reply::Samples(samples),
            Err(Error::Mismatch(message)) => Reply::Mismatch(message),
            Err(error) => Reply::Failure(error.to_string()),
        };
        writeln!(out, "\n{}", serde_json::to_string(&reply)?)
    }
}
