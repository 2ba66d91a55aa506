//! Folders and collections going in, and CSV, JSON, locations and hints coming out.

use crate::terminal::Terminal;

const BOOKS: &str =
    "<r>\n<b n='-5'><t>=1+1</t><a>X</a><a>Y, \"Z\"</a></b>\n<b><t>T <i>2</i></t>\n</b></r>";

fn books() -> Terminal {
    Terminal::new().with_file("b.xml", BOOKS)
}

fn query(arguments: &[&str]) -> String {
    books().run(&[&["query"], arguments, &["b.xml"]].concat()).success().to_owned()
}

#[test]
fn csv_is_quoted_and_runs_no_formula() {
    let columns = [
        "//b",
        "--column",
        "n=@n",
        "--column",
        "title=t",
        "--column",
        "by=a",
        "--column",
        "at=position()",
    ];
    assert_eq!(query(&columns), "n,title,by,at\r\n-5,'=1+1,\"X Y, \"\"Z\"\"\",1\r\n,T 2,,2\r\n");
    assert!(query(&[&columns[..], &["--allow-formulas"]].concat()).contains(",=1+1,"));
}

#[test]
fn json_keeps_types() {
    let objects =
        query(&["//b", "--format", "json", "--column", "by=a", "--column", "count=count(a)"]);
    assert_eq!(
        objects,
        "[\n{\"by\":[\"X\",\"Y, \\\"Z\\\"\"],\"count\":2},\n{\"by\":null,\"count\":0}\n]\n"
    );
    let values =
        query(&["1.5, true(), 0e0 div 0, 123456789012345678901234, (//a)[1]", "--format", "json"]);
    assert_eq!(
        values,
        "[\n1.5,\ntrue,\n\"NaN\",\n\"123456789012345678901234\",\n\"<a>X</a>\"\n]\n"
    );
    assert_eq!(query(&["//none", "--format", "json"]), "[]\n");
}

#[test]
fn an_error_in_a_column_points_into_it() {
    let output =
        books().run(&["query", "//b", "b.xml", "--column", "ok=t", "--column", "bad=1 + t"]);
    assert!(output.failure(2).contains("--column bad:1:1: FORG0001"), "{}", output.stderr);
}

#[test]
fn indenting_changes_no_text() {
    let expected = "<r>\n  <b n=\"-5\">\n    <t>=1+1</t>\n    <a>X</a>\n    <a>Y, \"Z\"</a>\n  </b>\n  <b>\n    <t>T <i>2</i></t>\n  </b>\n</r>\n";
    assert_eq!(query(&["/", "--indent"]), expected);
    assert_eq!(
        query(&["<a xml:space='preserve'><b><c/></b></a>", "--indent"]),
        "<a xml:space=\"preserve\"><b><c/></b></a>\n"
    );
}

#[test]
fn nodes_have_their_file_and_line() {
    assert_eq!(
        query(&["//@n, //i, 7", "--with-location"]),
        "b.xml:2:n=\"-5\"\nb.xml:3:<i>2</i>\n7\n"
    );
    let piped =
        books().run_with_stdin(&["query", "//i", "-", "--with-location", "--column", "v=."], BOOKS);
    assert_eq!(piped.success(), "file,line,v\r\n<stdin>,3,2\r\n");
}

#[test]
fn a_folder_runs_in_order_past_a_broken_file() {
    let terminal = (10..40).fold(Terminal::new(), |terminal, n| {
        terminal.with_file(&format!("{n}.xml"), format!("<a>{n}</a>"))
    });
    let terminal = terminal.with_file("20.xml", "<a>").with_file("notes.txt", "no XML");
    let each = terminal.run(&["query", "string(a)", "."]);
    assert!(each.failure(3).contains("20.xml:1:"));
    assert_eq!(
        each.stdout,
        (10..40).filter(|&n| n != 20).map(|n| format!("{n}\n")).collect::<String>()
    );
    assert_eq!(terminal.run(&["query", "count(collection()/a)", "."]).stdout, "29\n");
}

#[test]
fn a_name_that_nearly_matches_gets_a_hint() {
    let terminal =
        Terminal::new().with_file("p.xml", "<project xmlns='urn:p'><plugin ID='1'/></project>");
    let hints = |query| terminal.run(&["query", query, "p.xml"]).stderr;
    assert_eq!(
        hints("//plugin"),
        "hint: `plugin` matches nothing, but the document has `plugin` in a namespace: add --ns 'urn:p', or write `*:plugin`\n"
    );
    assert_eq!(
        hints("//*:plugin/@id"),
        "hint: `@id` matches nothing, but the document has `@ID`\n"
    );
    assert_eq!(hints("//*:plugin/@ID, //other"), "");
}

#[test]
fn info_lists_paths_that_can_be_pasted() {
    let terminal = Terminal::new()
        .with_file("p.xml", "<r><a k='1'/><x:b xmlns:x='u'/><a><c/></a><b xmlns='u'/></r>");
    let expected = "6 elements, 1 attributes, 0 text nodes\n--ns n1='u'\n1  /r\n2  /r/a\n1  /r/a/@k\n1  /r/a/c\n2  /r/n1:b\n";
    assert_eq!(terminal.run(&["info", "p.xml"]).success(), expected);
}

#[test]
fn an_endless_query_stops_at_its_time_limit() {
    let endless = "count(for $a in 1 to 1000000000 where some $b in 1 to 1000000 satisfies $a * $b lt 0 return 1)";
    assert!(
        Terminal::new()
            .run(&["query", endless, "--timeout", "0.05"])
            .failure(2)
            .contains("time limit")
    );
}

#[test]
fn completions_know_the_options() {
    assert!(Terminal::new().run(&["completions", "bash"]).success().contains("--with-location"));
}
