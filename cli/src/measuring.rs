//! The options that `compare` and `reproduce` share, and how the harness's errors are drawn.

use std::num::{NonZeroU16, NonZeroUsize};
use std::time::Duration;

use twiq::Engine;
use twiq_bench_harness::{Error, Harness};

use crate::excerpt::Excerpt;
use crate::failure::{Failure, Status, tell};

#[derive(clap::Args)]
#[command(next_help_heading = "Measuring")]
pub(crate) struct Measuring {
    /// Take exactly this many samples of each algorithm
    #[arg(long, value_name = "N")]
    repeat: Option<NonZeroUsize>,
    /// Stop a run after this long, and show it as DNF
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// The threads that a timed run may use
    #[arg(long, value_name = "N", default_value = "1")]
    threads: NonZeroU16,
}

impl Measuring {
    pub(crate) fn harness<'a>(&self, engine: &'a Engine) -> Harness<'a> {
        let harness = self.repeat.into_iter().fold(Harness::new(engine), Harness::repeats);
        self.timeout.into_iter().fold(harness, Harness::time_limit).threads(self.threads.into())
    }
}

pub(crate) fn warn_of_debug_build() {
    if cfg!(debug_assertions) {
        tell("warning: this is a debug build, so its times mean little; build with --release");
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.filter(|duration| !duration.is_zero()).ok_or("give a number of seconds above 0")
}

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        match error {
            Error::Definition(error) => {
                let (line, column) = error.line_column();
                Failure::wrong_call(&error).showing(Excerpt::of_file(
                    error.file(),
                    line as u64,
                    column as u64,
                ))
            }
            Error::Load(error) => error.into(),
            Error::Read(..) => Failure::new(Status::Unreadable, error),
            Error::Mismatch(_) | Error::Nonconforming(_) => Failure::new(Status::Negative, error),
            _ => Failure::wrong_call(error),
        }
    }
}
