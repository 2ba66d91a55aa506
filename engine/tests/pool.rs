//! When the global thread pool starts. A process has one, so this test has a process of its own.

use twiq::{Document, Engine, Input};

#[test]
fn a_short_query_starts_no_threads() {
    let input = Input::from(Document::parse("<r><p id='a'>X</p><p id='b'>Y</p></r>").unwrap());
    let query = Engine::new().compile("for $p in /r/p[@id = 'b'] return <n>{$p/text()}</n>");
    let mut printed = Vec::new();
    query.unwrap().write(&input, &mut printed).unwrap();
    assert_eq!(printed, b"<n>Y</n>\n");
    // It fails once the pool runs.
    rayon::ThreadPoolBuilder::new().build_global().unwrap();
}
