//! Text resources, the URIs of collections, the environment, and the trees of `analyze-string`.

use twiq::{Engine, Input, Options};

use crate::answer;

#[test]
fn text_is_read_only_in_allowed_folders_and_in_its_encoding() {
    let root = tempfile::tempdir().unwrap();
    let folder = root.path().join("open");
    std::fs::create_dir(&folder).unwrap();
    for (name, bytes) in [
        ("../secret.txt", &b"secret"[..]),
        ("lines.txt", b"a\r\nb\r\rc\n"),
        ("latin.txt", b"one\ncaf\xE9"),
        ("wide.txt", b"\xFF\xFEh\0i\0"),
        ("control.txt", b"a\n\x01"),
        ("broken.xml", b"<a>"),
    ] {
        std::fs::write(folder.join(name), bytes).unwrap();
    }
    let run = |query: &str, input: &Input| {
        let query = Engine::new()
            .compile_with(query, &Options::new().query_file(&folder.join("q.xq")))
            .unwrap();
        match query.run(input) {
            Ok(items) => items.iter().map(ToString::to_string).collect::<Vec<_>>().join("|"),
            Err(error) => error.code().unwrap().to_owned(),
        }
    };
    let allowed = Input::new().allow_folder(&folder);
    for (query, expected) in [
        ("unparsed-text-lines('lines.txt')", "a|b||c"),
        ("unparsed-text-lines('latin.txt', 'iso-8859-1')[2]", "café"),
        ("unparsed-text('wide.txt')", "hi"),
        ("unparsed-text('latin.txt')", "FOUT1200"),
        ("unparsed-text('latin.txt', 'utf-8')", "FOUT1190"),
        ("unparsed-text('lines.txt', 'no-such')", "FOUT1190"),
        ("unparsed-text('control.txt')", "FOUT1190"),
        ("unparsed-text('../secret.txt')", "FOUT1170"),
        ("('lines.txt', '../secret.txt', '.') ! unparsed-text-available(.)", "true|false|false"),
        ("uri-collection('.') ! tokenize(., '/')[last()]", "broken.xml"),
        ("uri-collection('..')", "FODC0002"),
    ] {
        assert_eq!(run(query, &allowed), expected, "{query}");
    }
    assert_eq!(run("unparsed-text('lines.txt')", &Input::new()), "FOUT1170");
    let supplied = Input::new().text("lines.txt", b"caf\xE9", Some("latin1"));
    assert_eq!(run("unparsed-text('lines.txt', 'utf-8')", &supplied), "café");
}

#[test]
fn environment_variables_are_hidden_unless_they_are_allowed() {
    let query = "available-environment-variables() = 'PATH', environment-variable('PATH')";
    assert_eq!(answer(query, "", &Input::new()).unwrap(), "false");
    let allowed = answer(query, "", &Input::new().allow_environment_variables()).unwrap();
    assert_eq!(allowed, format!("true|{}", std::env::var("PATH").unwrap()));
}

#[test]
fn groups_nest_as_they_are_written_and_the_text_is_kept() {
    let outline = "declare function local:outline($e) {
        string-join($e/node() ! (if (self::*) then (@nr, '(', local:outline(.), ')') else .)) };";
    for (text, pattern, expected) in [
        ("x12y", "(\\d)(\\d)", "(x)(1(1)2(2))(y)"),
        ("ab", "(a(x?))(y?)", "(1(a2())3())(b)"),
        ("ab", "((a)|(b))+", "(2(a)1(3(b)))"),
        ("ba", "(?:(a)|(b))+", "(2(b)1(a))"),
    ] {
        let query = format!("{outline} local:outline(analyze-string('{text}', '{pattern}'))");
        assert_eq!(answer(&query, "", &Input::new()).unwrap(), expected, "{pattern}");
    }
    let query = "('a1', 'b') ! analyze-string(., '\\d') ! (count(*) || count(..))";
    assert_eq!(answer(query, "", &Input::new()).unwrap(), "20|10");
}
