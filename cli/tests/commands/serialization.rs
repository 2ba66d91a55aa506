//! Output declarations on the command line.

use crate::terminal::Terminal;

const JSON: &str = "declare option output:method 'json';";

fn terminal() -> Terminal {
    Terminal::new().with_file("a.xml", "<r n='1'/>").with_file("b.xml", "<r n='2'/>")
}

#[test]
fn one_result_is_exact_and_several_get_a_line_each() {
    let query = format!("{JSON} map {{ 'n': number(/r/@n) }}");
    assert_eq!(terminal().run(&["query", &query, "a.xml"]).stdout, r#"{"n":1}"#);
    assert_eq!(
        terminal().run(&["query", &query, "a.xml", "b.xml"]).stdout,
        "{\"n\":1}\n{\"n\":2}\n"
    );
}

#[test]
fn the_options_for_output_combine_with_declarations() {
    let terminal = terminal();
    let query = format!("{JSON} [1]");
    assert_eq!(terminal.run(&["query", "--indent", &query]).stdout, "[\n  1\n]");
    for (value, status) in [("false()", 1), ("true()", 0)] {
        let output = terminal.run(&["query", "-e", &format!("{JSON} {value}")]);
        assert_eq!((output.status, output.stdout + "()"), (status, value.to_owned()));
    }
    let table = terminal.run(&["query", &format!("{JSON} 1, 2"), "--column", "n=."]);
    assert_eq!(table.stdout, "n\r\n1\r\n2\r\n");
}

#[test]
fn a_parameter_document_lies_beside_the_query() {
    let parameters =
        "<serialization-parameters xmlns='http://www.w3.org/2010/xslt-xquery-serialization'>
          <method value='text'/><item-separator value='+'/>
          <use-character-maps><character-map character='1' map-string='one'/></use-character-maps>
        </serialization-parameters>";
    let query = "declare option output:parameter-document 'p.xml';
        declare option output:item-separator '-'; 1, <a>2</a>";
    let terminal = Terminal::new().with_file("p.xml", parameters).with_file("q.xq", query);
    assert_eq!(terminal.run(&["query", "-f", "q.xq"]).stdout, "one-2");
}

#[test]
fn a_wrong_parameter_is_drawn_at_its_declaration() {
    let output = terminal().run(&["query", "declare option output:indent 'maybe'; 1"]);
    assert_eq!(output.status, 2);
    assert!(output.stderr.starts_with("error: <query>:1:16: SEPM0016"), "{}", output.stderr);
}
