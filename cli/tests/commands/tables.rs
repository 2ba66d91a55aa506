//! The options that choose a table's format and its types.

use crate::terminal::Terminal;

const BOOKS: &str =
    "<r><b id='007' y='1'><a>De Vivo</a><a>-ing</a></b><b id='8' y=''><a>-ed</a></b></r>";

fn books() -> Terminal {
    Terminal::new().with_file("b.xml", BOOKS)
}

#[test]
fn the_ending_of_the_file_chooses_the_format() {
    let terminal = books();
    let written = |name: &str, more: &[&str]| {
        let call =
            ["query", "//b", "b.xml", "--column", "id=@id", "--column", "n=count(a)", "-o", name];
        terminal.run(&[&call, more].concat()).success();
        terminal.read(name)
    };
    assert_eq!(written("t.tsv", &[]), b"id\tn\n007\t2\n8\t1\n");
    assert_eq!(written("t.ndjson", &[]), b"{\"id\":\"007\",\"n\":2}\n{\"id\":\"8\",\"n\":1}\n");
    assert_eq!(written("t.txt", &[]), b"id,n\r\n007,2\r\n8,1\r\n");
    assert_eq!(written("t.json", &["--format", "csv"]), written("t.csv", &[]));
    assert!(
        written("t.parquet", &[]).ends_with(b"PAR1")
            && written("t.feather", &[]).ends_with(b"ARROW1")
    );
    assert_eq!(written("t.jsonl.gz", &[])[..2], [0x1F, 0x8B]);
}

#[test]
fn guarded_cells_are_counted_once() {
    let call = ["query", "//a", "b.xml", "--column", "a=."];
    let warning = books().run(&call).stderr;
    assert!(warning.starts_with("warning: 2 cells") && warning.lines().count() == 1, "{warning}");
    assert!(warning.contains("--allow-formulas"));
    assert_eq!(books().run(&[&call[..], &["--allow-formulas"]].concat()).stderr, "");
}

#[test]
fn several_values_are_joined_by_the_separator() {
    let call = ["query", "//b[1]", "b.xml", "--column", "a=a", "--separator", "|"];
    assert_eq!(books().run(&call).success(), "a\r\nDe Vivo|-ing\r\n");
    let refused = books().run(&[&call[..], &["--format", "json"]].concat());
    assert!(refused.failure(2).contains("--separator needs"));
}

#[test]
fn a_misfit_names_its_row_its_column_and_the_option_and_leaves_the_file() {
    let terminal = books().with_file("t.parquet", "old");
    let call = [
        "query",
        "//b",
        "b.xml",
        "--column",
        "it's=@y",
        "--type",
        "it's=xs:integer",
        "-o",
        "t.parquet",
    ];
    assert_eq!(
        terminal.run(&call).failure(2),
        "error: row 2, column `it's`: found no value, where the type is xs:integer\n\
         hint: give the column a type with --type 'it'\\''s=xs:integer?'\n"
    );
    assert_eq!(terminal.read("t.parquet"), b"old");
}

#[test]
fn a_wrong_type_is_refused_before_any_input_is_read() {
    let refusal = |given| {
        let call = ["query", "//b", "missing.xml", "--column", "y=@y", "--type", given];
        books().run(&call).failure(2).to_owned()
    };
    assert!(refusal("y=xs:integr").contains("there is no type `xs:integr`"));
    assert!(refusal("z=xs:integer").contains("a type is given for `z`, and the columns are `y`"));
}
