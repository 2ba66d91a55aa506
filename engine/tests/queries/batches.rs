//! Results in batches of typed columns, and the limits of a run.

use std::io::Read;
use std::sync::Arc;
use std::sync::mpsc::{Sender, channel};
use std::thread;
use std::time::Duration;

use twiq::{
    Batch, Document, Engine, ErrorKind, Input, Item, LoadError, Options, Query, Runtime, Source,
};

use crate::{forcing, input};

fn table(text: &str, options: Options, columns: &[&str]) -> Query {
    Engine::new()
        .compile_with(text, &columns.iter().copied().fold(options, Options::column))
        .unwrap()
}

#[test]
fn columns_keep_their_types() {
    let query =
        table("//b", Options::new(), &["count(a)", "number(@n)", "exists(a)", "string(@n)", "a"]);
    assert_eq!(query.column_types()[..4], ["xs:integer", "xs:double", "xs:boolean", "xs:string"]);
    let batches: Vec<Batch> = query
        .batches(input("<r><b n='007'><a/><a/></b><b n='1.5'/></r>"))
        .collect::<Result<_, _>>()
        .unwrap();
    let columns: Vec<_> = batches[0].columns().collect();
    assert_eq!(columns[0].integers().unwrap(), [2, 0]);
    assert_eq!(columns[1].doubles().unwrap(), [7.0, 1.5]);
    assert_eq!(columns[2].booleans().unwrap(), [true, false]);
    assert_eq!(columns[3].texts().unwrap().collect::<Vec<_>>(), ["007", "1.5"]);
    assert_eq!([0, 1].map(|row| columns[4].cell(row).count()), [2, 0]);
    assert!(columns[4].texts().is_none() && columns[1].integers().is_none());
}

#[test]
fn a_table_is_the_same_under_every_algorithm_that_applies() {
    let record = |n: usize| format!("<b n='{n}'><a>{}</a><a>{}</a></b>", n % 5, n % 3);
    let records = input(&format!("<r>{}</r>", (0..300).map(record).collect::<String>()));
    let columns = [
        "position()",
        "last()",
        "a[. > 1]",
        "count(//b[@n = 1]/a)",
        "every $a in a satisfies $a > 1",
    ];
    let rows = |algorithm: &str| {
        let options = columns.into_iter().fold(forcing(algorithm), Options::column);
        let query = Engine::new()
            .compile_with(
                "for $b in //b where every $a in $b/a satisfies $a > 0 return $b",
                &options,
            )
            .ok()?;
        let mut rows = Vec::new();
        let mut keep = |row: twiq::Row| {
            rows.push((row.item().clone(), row.cells().to_vec()));
            Ok(())
        };
        query.for_each_row(&records, &mut keep).unwrap();
        Some(rows)
    };
    let expected = rows("nested").unwrap();
    assert_eq!((expected.len(), expected[159].1[0][0].to_string()), (160, "160".to_owned()));
    let registry = twiq::Registry::default();
    let names = registry.algorithms().iter().flat_map(|algorithm| {
        algorithm.paper_name().into_iter().chain([algorithm.name().to_owned()])
    });
    let answers: Vec<_> = names.filter_map(|name| Some((rows(&name)?, name))).collect();
    assert!(answers.len() > 20);
    for (answer, name) in answers {
        assert!(answer == expected, "{name}");
    }
}

#[test]
fn another_thread_pulls_bounded_batches_in_order() {
    let mut batches = table("1 to 100000", Options::new(), &[]).batches(Input::new());
    let pull = move || {
        let all: Vec<_> = batches.by_ref().map(Result::unwrap).collect();
        assert!(all.iter().all(|batch| (1..=16_384).contains(&batch.row_count())));
        let number = |item: &Item| item.as_atomic().unwrap().as_i64().unwrap();
        assert!(all.iter().flat_map(Batch::rows).map(|row| number(row.item())).eq(1..=100_000));
        batches.statistics().unwrap().items()
    };
    assert_eq!(thread::spawn(pull).join().unwrap(), 100_000);
}

#[test]
fn the_rows_before_an_error_arrive_and_the_error_ends_the_iterator() {
    let batches = table("1 to 5000", Options::new(), &["1 idiv (5000 - .)"])
        .batches(Input::new().parallel(false));
    let mut outcomes: Vec<_> = batches.collect();
    let error = outcomes.pop().unwrap().unwrap_err();
    assert_eq!((error.code(), error.column()), (Some("FOAR0001"), Some(0)));
    assert!(!outcomes.is_empty() && outcomes.iter().all(Result::is_ok));
}

#[test]
fn cancelling_wakes_the_iterator_and_ends_the_run() {
    let document =
        Arc::new(Document::parse(&format!("<r>{}</r>", "<b>x</b>".repeat(5000))).unwrap());
    let endless = "for $a in //b, $b in //b, $c in //b where concat($a, $b, $c) = 'y' return 1";
    let mut batches =
        table(endless, Options::new(), &[]).batches(Input::from(document.clone()).parallel(false));
    let canceller = batches.canceller();
    let puller = thread::spawn(move || {
        [batches.next(), batches.next()].map(|next| next.map(|batch| batch.unwrap_err().kind()))
    });
    canceller.cancel();
    assert_eq!(puller.join().unwrap(), [Some(ErrorKind::Cancelled), None]);
    // The run holds the document until it has stopped.
    while Arc::strong_count(&document) > 1 {
        thread::yield_now();
    }
}

#[test]
fn a_runtime_that_runs_out_drops_indexes_before_it_gives_up() {
    let records = (0..3000).map(|n| format!("<b n='{n}'/>")).collect::<String>();
    let document = Arc::new(Document::parse(&format!("<r>{records}</r>")).unwrap());
    let input = Input::from(document.clone());
    Engine::new()
        .compile_with("//b[@n = 7]", &forcing("range-index"))
        .unwrap()
        .run(&input)
        .unwrap();
    assert!(document.indexes().count() > 0);

    let engine = Engine::new().with_runtime(Runtime::with_max_memory(1024));
    let error =
        engine.compile("count(reverse(1 to 5000000)[. > 1])").unwrap().run(&input).unwrap_err();
    assert_eq!((error.kind(), document.indexes().count()), (ErrorKind::OutOfMemory, 0), "{error}");
    let caught = engine
        .compile("try { count(reverse(1 to 5000000)[. > 1]) } catch * { 0 }")
        .unwrap()
        .run(&input);
    assert_eq!(caught.unwrap_err().kind(), ErrorKind::OutOfMemory);
}

#[test]
fn a_run_on_a_source_ends_at_its_first_fault() {
    let source = Source::new().reader(&b"<a/>"[..], "1.xml").reader(&b"<a>"[..], "2.xml");
    let source = source.reader(&b"<a/>"[..], "3.xml");
    let mut batches = table("a, A", Options::new(), &[]).batches_of(source, Input::new());
    assert_eq!(batches.next().unwrap().unwrap().row_count(), 1);
    let error = batches.next().unwrap().unwrap_err();
    let fault = std::error::Error::source(&error).unwrap().downcast_ref::<LoadError>().unwrap();
    assert_eq!((error.code(), fault.file()), (Some("FODC0002"), "2.xml"));
    assert!(batches.next().is_none());
    assert_eq!(batches.near_misses().len(), 1);
}

#[test]
fn cancelling_a_run_stops_the_reading_of_its_source() {
    /// Endless text, whose sender is dropped with it.
    struct Endless(Sender<()>);
    impl Read for Endless {
        fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
            self.0.send(()).ok();
            std::io::repeat(b' ').read(buffer)
        }
    }
    let (sender, reads) = channel();
    let source = Source::new().reader(b"<r>".chain(Endless(sender)), "endless.xml");
    let mut batches = table("count(//a)", Options::new(), &[]).batches_of(source, Input::new());
    reads.recv().unwrap();
    assert!(!batches.wait(Duration::ZERO));
    batches.canceller().cancel();
    assert_eq!(batches.next().unwrap().unwrap_err().kind(), ErrorKind::Cancelled);
    reads.iter().for_each(drop);
}
