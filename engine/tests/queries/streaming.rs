//! A query gives the same answer on tiny projected segments as on the whole document.

use std::cell::Cell;
use std::sync::Arc;

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::TestRunner;
use twiq::{Engine, Input, Loader, Options, Query, Source, Stream};

use crate::rewrites::seeded;
use crate::{answer, input};

/// The first few thousand bytes are read as one block, whatever the size of the others.
fn prolog() -> String {
    format!("<!--first-->{}<!--second-->", " ".repeat(5000))
}

/// Records `a` below wrappers. They nest, and their tags also stand in comments and CDATA sections.
fn document() -> impl Strategy<Value = String> {
    let leaves = [
        "t",
        "1",
        " ",
        "<!-- <a k='9'> -->",
        "<![CDATA[</a><a>]]>",
        "<?p <a>?>",
        "<b>2</b>",
        "<c k='0.1'/>",
        "<n:b xmlns:n='u'>3</n:b>",
    ];
    let tree = select(leaves.to_vec()).prop_map(str::to_owned).prop_recursive(4, 30, 4, |child| {
        (
            select(&["a", "a", "b", "w"][..]),
            select(&["1", "2", "3", "0.7"][..]),
            prop::collection::vec(child, 0..5),
        )
            .prop_map(|(name, k, content)| format!("<{name} k='{k}'>{}</{name}>", content.concat()))
    });
    let wrapped = prop::collection::vec(tree, 1..8)
        .prop_map(|trees| format!("<w k='5'>{}</w>", trees.concat()));
    prop::collection::vec(wrapped, 2..12)
        .prop_map(|all| format!("{}<r k='4' xmlns:m='v'>{}</r><?last?>", prolog(), all.concat()))
}

const PATHS: &[&str] = &[
    "//a",
    "/r/w/a",
    "/r/*/*",
    "//a//b",
    "//a[b]",
    "//a[1]",
    "/r/w/a[last()]",
    "//a[not(c)][@k > 1]",
    "//w/a | //*:b",
    "//c/..",
    "/r/w/a/b/..",
    "//b/ancestor::a",
    "/r/w/a/following-sibling::*[1]",
    "//c/preceding::b",
    "//a[every $b in .//b satisfies $b/@k != 2]",
    "//a[@k = /r/w/b/@k]",
    "collection()//a",
];

const READERS: &[&str] = &[
    "PATH",
    "(PATH)/@k/string()",
    "(PATH)/text()",
    "(PATH)//node()/name()",
    "(PATH) ! count(node())",
    "for $x in PATH where $x/b return <x n='{ count($x//c) }'>{ $x/b[1] }</x>",
    "count(PATH)",
    "count((PATH)//text()), count(//comment()), count(//@k)",
    "sum((PATH)/@k)",
    "avg((PATH)//@k)",
    "max((PATH)/@k) - min((PATH)/@k)",
    "distinct-values((PATH)/string())",
    "string-join((PATH)/@k, '-')",
    "<all>{ for $x in PATH return <x>{ $x/@k }</x> }</all>",
    "some $x in PATH satisfies $x/c",
    "every $x in PATH satisfies $x/@k < 3",
    "if (exists((PATH)[. = 't'])) then 'text' else sum((PATH)/text())",
    "try { sum((PATH)/text()) } catch err:FORG0001 { 'no number' }",
    "(PATH)[3]",
    "subsequence(PATH, 2, 2)/@k/string()",
    "(PATH)[last()]",
    "for $x at $i in PATH return $i * count($x/*)",
    "for $x in PATH order by $x/@k descending return string($x)",
    "(for $x in PATH order by count($x//*), string($x/@k) where $x/@k return $x/b)[position() le 3]",
    "for $x in PATH group by $k := string($x/@k) return ($k, count($x), sum($x//@k), avg($x/*/@k), $x[1]/name())",
    "for $x in PATH, $y in $x/* group by $n := name($y) where count($y) > 1 order by $n return (count($x//b), some $z in $y satisfies $z/@k = 2)",
    "for $x in PATH let $v := $x/text() group by $k := $x/@k where not($v = 't') return sum($v[normalize-space()])",
    "for $x in PATH group by $k := $x/@k return <g>{ $x }</g>",
    "for $x in PATH return count(//b[@k = $x/@k])",
    "declare function local:depth($n) { max((0, $n/*/local:depth(.))) + 1 }; (PATH) ! local:depth(.)",
    "declare function local:up($n) { if ($n) then (name($n), local:up($n/..)) else () }; (PATH)[1] ! local:up(.)",
    "let $all := PATH return (count($all), map { 1: $all[2] }(1)/b)",
];

/// The items, and how many segments and nodes were loaded for them.
fn streamed(
    query: &Query,
    xml: &str,
    loader: Loader,
    segment_size: usize,
) -> Result<(String, usize, usize), String> {
    let source = query
        .prepare(Source::new().loader(loader).reader(xml.as_bytes(), "in.xml"), Some(segment_size));
    let (mut stream, mut items, mut segments, mut nodes) =
        (Stream::new(query, true), Vec::new(), 0, 0);
    let text = |error: twiq::Error| error.to_string();
    for segment in source {
        let segment = Arc::new(segment.map_err(|error| error.to_string())?.into_document());
        (segments, nodes) = (segments + 1, nodes + segment.len());
        for input in stream.push(segment, &|input| input).map_err(text)? {
            items.extend(query.run(&input).map_err(text)?);
        }
    }
    if let Some((last, input)) = stream.finish(&|input| input).map_err(text)? {
        items.extend(last.run(&input).map_err(text)?);
    }
    Ok((items.iter().map(ToString::to_string).collect::<Vec<_>>().join("|"), segments, nodes))
}

#[test]
fn tiny_projected_segments_give_the_answers_of_the_whole_document() {
    let (cut, projected) = (Cell::new(0), Cell::new(0));
    let cases =
        (select(READERS), select(PATHS), document(), 8..200_usize, 1..600_usize, any::<bool>());
    let outcome = TestRunner::new(seeded(2000)).run(
        &cases,
        |(reader, path, xml, block_size, segment_size, is_parallel)| {
            let (text, whole) =
                (reader.replace("PATH", path), Arc::new(twiq::Document::parse(&xml).unwrap()));
            let Ok(expected) =
                answer(&text, "nested", &Input::segments(std::slice::from_ref(&whole)))
            else {
                return Ok(());
            };
            let (query, loader) = (
                Engine::new().compile(&text).unwrap(),
                Loader::new().block_size(block_size).parallel(is_parallel),
            );
            let (found, segments, nodes) =
                streamed(&query, &xml, loader, segment_size).map_err(TestCaseError::fail)?;
            prop_assert_eq!(found, expected);
            cut.set(cut.get() + usize::from(segments > 2));
            projected.set(projected.get() + usize::from(3 * nodes < 2 * whole.len()));
            Ok(())
        },
    );
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
    assert!(cut.get() > 500 && projected.get() > 150, "{cut:?} {projected:?}");
}

#[test]
fn a_table_that_loads_only_its_columns_has_the_cells_of_the_whole_document() {
    const COLUMNS: &[&str] = &["@k", "b", "count(node())", "name()", ".//c/@k", "../@k", "1", "."];
    let (projected, cells) =
        (Cell::new(0), |query: &Query, input: &Input, all: &mut Vec<String>| {
            let mut keep = |row: twiq::Row| {
                all.extend(
                    row.cells().iter().map(|cell| cell.iter().map(ToString::to_string).collect()),
                );
                Ok(())
            };
            query.for_each_row(input, &mut keep).unwrap();
        });
    let cases = (select(PATHS), [select(COLUMNS), select(COLUMNS)], document(), 8..200_usize);
    let outcome = TestRunner::new(seeded(300)).run(&cases, |(path, columns, xml, block_size)| {
        let (options, mut expected, mut found) =
            (columns.into_iter().fold(Options::new(), Options::column), Vec::new(), Vec::new());
        let (whole, compile) = (Arc::new(twiq::Document::parse(&xml).unwrap()), |options| {
            Engine::new().compile_with(path, &options).unwrap()
        });
        let input = Input::segments(std::slice::from_ref(&whole));
        cells(&compile(options.clone().force("nested")), &input, &mut expected);
        let (query, source) = (compile(options.columns_only()), Source::new());
        let source =
            source.loader(Loader::new().block_size(block_size)).reader(xml.as_bytes(), "in.xml");
        let loaded =
            query.prepare(source, Some(usize::MAX)).next().unwrap().unwrap().into_document();
        projected.set(projected.get() + usize::from(3 * loaded.len() < 2 * whole.len()));
        cells(&query, &Input::segments(&[Arc::new(loaded)]), &mut found);
        prop_assert_eq!(found, expected);
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
    assert!(projected.get() > 20, "{projected:?}");
}

#[test]
fn a_query_says_whether_it_streams_and_what_prevents_that() {
    let streams = |text: &str| {
        Engine::new().compile_with(text, &Options::new().column("string(.)")).unwrap().streams()
    };
    for text in [
        "//a[every $b in b satisfies $b/@k]",
        "let $all := //a return count($all) + sum($all/@k)",
        "for $a in //a group by $k := $a/@k order by count($a) return (every $b in $a/b satisfies $b/@n > 1)",
        "(for $a in //a order by $a/@k return $a)[position() le 10]",
        "declare function local:name($a) { $a/name }; distinct-values(collection()//a/local:name(.))",
    ] {
        assert_eq!(streams(text), Ok(()), "{text}");
    }
    for (text, obstacle) in [
        (
            "for $i in 1 to 9 return sum(subsequence(//a/number(), 1, $i))",
            "`//a/number()` at 1:41 is needed again for each turn of a loop, as in a join",
        ),
        ("//a/following::b", "`//a/following::b` at 1:1 needs the root element in one piece"),
        ("for $a in //a return //b[@k = $a/@k]", "`//a` at 1:11 needs all of its nodes at once"),
        (
            "for $a in //a group by $k := $a/@k return reverse($a)",
            "`$a` at 1:51 needs all the nodes of its group",
        ),
        (
            "//a[@day = current-date()]",
            "`current-date()` at 1:12 has to give one value for the whole document",
        ),
    ] {
        assert_eq!(streams(text), Err(obstacle.to_owned()));
    }
}

#[test]
fn what_is_left_out_is_still_checked_and_still_gives_hints() {
    let (query, filler) = (
        Engine::new().compile("count(/r/a/name)").unwrap(),
        "<a><skipped><Name/></skipped></a>\n".repeat(40),
    );
    for fault in ["<x:y/>", "<b></c>", "<b k='1' k='2'/>"] {
        let xml = format!("{}<r>{filler}<skipped>{fault}</skipped>{filler}</r>", prolog());
        let error = streamed(&query, &xml, Loader::new().block_size(100), 50).unwrap_err();
        assert!(error.starts_with("in.xml:41:"), "{error}");
    }
    let xml = format!("{}<r>{filler}<a/></r>", prolog());
    let source =
        Source::new().loader(Loader::new().block_size(100)).reader(xml.as_bytes(), "in.xml");
    let last = query.prepare(source, Some(usize::MAX)).last().unwrap().unwrap().into_document();
    assert_eq!(answer("count(//Name) < 10", "", &last.member(0).into()).unwrap(), "true");
    assert_eq!(query.near_misses(&last).len(), 1);
    assert_eq!(answer("count(//Name)", "", &input(&xml)).unwrap(), "40");
}

#[test]
fn each_node_of_a_segment_keeps_its_line() {
    let xml = format!("{}<r>\n<w>\n{}</w></r>", prolog(), "<a>\n<b/></a>\n".repeat(50));
    let query = Engine::new().compile("//a/b").unwrap();
    let source = Source::new()
        .loader(Loader::new().block_size(30).with_lines(true))
        .reader(xml.as_bytes(), "in.xml");
    let segments: Vec<_> = query
        .prepare(source, Some(100))
        .map(|segment| Input::from(segment.unwrap().into_document()))
        .collect();
    let line = |item: &twiq::Item| {
        item.as_node().and_then(|node| node.document().line_of(node.id())).unwrap().1
    };
    let lines: Vec<_> = segments
        .iter()
        .flat_map(|input| query.run(input).unwrap())
        .map(|item| line(&item))
        .collect();
    assert!(segments.len() > 10);
    assert_eq!(lines, (0..50).map(|record| 4 + 2 * record).collect::<Vec<_>>());
}
