//! Runs one case, with the planner's choices and under `nested`.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

use twiq::{Engine, ErrorKind};

use crate::assertions::{Judge, Verdict};
use crate::catalog::Case;
use crate::environment::{Sources, prepare, with_declarations};

const TIME_LIMIT: Duration = Duration::from_secs(60);

pub(crate) enum Status {
    /// The case needs this optional feature.
    NotApplicable(String),
    /// The verdict of both plans, and what the query gave.
    Judged(Verdict, String),
    /// A panic, a hang, or plans with different verdicts. No list of known failures excuses it.
    Broken(String),
}

pub(crate) fn run(engine: &Engine, sources: &Sources, case: Case<'_>) -> Status {
    if let Some(need) = case.unmet_need() {
        return Status::NotApplicable(need);
    }
    let with = |algorithm| {
        catch_unwind(AssertUnwindSafe(|| judge(engine, sources, case, algorithm)))
            .unwrap_or_else(|_| Ok(Status::Broken("a panic".to_owned())))
            .unwrap_or_else(|cause| Status::Judged(Verdict::Failed, cause))
    };
    match (with(None), with(Some("nested"))) {
        (Status::Judged(verdict, found), Status::Judged(other, nested)) if verdict != other => {
            Status::Broken(format!("{found} by default, but {nested} under `nested`"))
        }
        (_, broken @ Status::Broken(_)) => broken,
        (status, _) => status,
    }
}

fn judge(
    engine: &Engine,
    sources: &Sources,
    case: Case<'_>,
    algorithm: Option<&str>,
) -> Result<Status, String> {
    let part = |tag| case.entry.children(tag).next().ok_or(format!("the case has no `{tag}`"));
    let (text, (options, input)) =
        (with_declarations(part("test")?.content()?, case), prepare(engine, sources, case)?);
    // The suite expects the standard's serialization also of a query that declares none.
    let forced = algorithm
        .into_iter()
        .fold(options.clone().serialization("method", "xml"), twiq::Options::force);
    let (query, input) =
        (engine.compile_with(&text, &forced), input.deadline(Instant::now() + TIME_LIMIT));
    let outcome = query.clone().and_then(|query| query.run(&input));
    let written = || {
        let mut out = Vec::new();
        query.clone()?.write(&input, &mut out).map(|_| out)
    };
    let judge = Judge { engine, options: &options, outcome: &outcome, written: &written };
    let mut verdict = judge.check(part("result")?)?;
    let found = match outcome {
        Err(error) if error.kind() == ErrorKind::TimedOut => {
            return Ok(Status::Broken(error.to_string()));
        }
        Err(error) => {
            // To refuse a feature is right only where XQuery 1.0 expects that very error.
            let is_right = verdict == Verdict::Passed && case.versions()[0];
            if error.message().starts_with("not supported yet") && !is_right {
                verdict = Verdict::Failed;
            }
            error.to_string()
        }
        Ok(items) => {
            let first: Vec<_> = items.iter().take(20).map(ToString::to_string).collect();
            format!("({})", first.join(", "))
        }
    };
    Ok(Status::Judged(verdict, found.chars().take(300).collect::<String>().replace('\n', "\\n")))
}
