//! Library modules, and the places and calls that errors name.

use std::fs;

use twiq::{CallSite, Engine, Error, ErrorKind, Input, Options};

use crate::{answer, input};

const IMPORT: &str = "import module namespace m = 'urn:m';";

fn with(modules: &[(&str, &str)]) -> Options {
    modules.iter().fold(Options::new(), |options, (name, text)| options.module(*name, *text))
}

/// The items with `|` between them, which `nested` must give too.
fn run(query: &str, options: &Options) -> Result<String, Error> {
    let [planned, nested] = [options.clone(), options.clone().force("nested")].map(|options| {
        let items = Engine::new().compile_with(query, &options)?.run(&input("<r><a/><a/></r>"))?;
        Ok(items.iter().map(ToString::to_string).collect::<Vec<_>>().join("|"))
    });
    assert_eq!(planned.as_ref().map_err(Error::code), nested.as_ref().map_err(Error::code));
    planned
}

#[test]
fn each_module_has_its_own_prolog() {
    let library = "module namespace m = 'urn:m';
        declare default element namespace 'urn:e'; declare boundary-space preserve;
        declare base-uri 'http://example.org/m/'; declare construction preserve;
        declare variable $m:count := count(//*:a);
        declare function m:f() { <e> </e>, static-base-uri() };
        declare function m:e() { <e/> };
        declare function m:base($node) { base-uri($node) };";
    let options = with(&[("m.xqm", library)]).base_uri("http://example.org/main/");
    assert_eq!(
        run(&format!("{IMPORT} m:f(), <e> </e>, static-base-uri(), $m:count"), &options).unwrap(),
        r#"<e xmlns="urn:e"> </e>|http://example.org/m/|<e/>|http://example.org/main/|2"#
    );
    assert_eq!(
        run(&format!("{IMPORT} (m:e(), <e/>) ! m:base(.)"), &options).unwrap(),
        "http://example.org/m/|http://example.org/main/"
    );
    let untyped =
        format!("{IMPORT} (m:e(), <a>{{ m:e() }}</a>/*) ! (. instance of element(*, xs:untyped))");
    assert_eq!(run(&untyped, &options).unwrap(), "false|true");
}

#[test]
fn files_share_a_namespace_but_not_what_is_private() {
    let file = |public: &str, secret: u32| {
        format!(
            "module namespace m = 'urn:m'; declare %private variable $m:secret := {secret};
             declare %private function m:own() {{ $m:secret }};
             declare function m:{public}() {{ m:own() }};"
        )
    };
    let options = with(&[("a.xqm", &file("a", 1)), ("b.xqm", &file("b", 2))]);
    assert_eq!(run(&format!("{IMPORT} m:a(), m:b()"), &options).unwrap(), "1|2");
    for (body, code) in [("m:own()", "XPST0017"), ("$m:secret", "XPST0008")] {
        let error = run(&format!("{IMPORT} {body}"), &options).unwrap_err();
        assert_eq!(
            (error.code(), error.hint()),
            (Some(code), Some("it is `%private` to its module"))
        );
    }
    let clash = with(&[("a.xqm", &file("a", 1)), ("b.xqm", &file("a", 2))]);
    assert_eq!(run(&format!("{IMPORT} 1"), &clash).unwrap_err().code(), Some("XQST0034"));
}

#[test]
fn hints_are_followed_in_cycles_and_only_into_allowed_folders() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    fs::create_dir(path("lib")).unwrap();
    let even =
        "module namespace e = 'urn:even'; import module namespace o = 'urn:odd' at '../odd.xqm';
        declare function e:is($n) { $n = 0 or o:is($n - 1) };";
    let odd =
        "module namespace o = 'urn:odd'; import module namespace e = 'urn:even' at 'lib/even.xqm';
        declare function o:is($n) { $n != 0 and e:is($n - 1) };";
    fs::write(path("lib/even.xqm"), even).unwrap();
    fs::write(path("odd.xqm"), odd).unwrap();
    let query = "import module namespace e = 'urn:even' at 'lib/even.xqm'; e:is(10), e:is(7)";
    let options = || Options::new().query_file(&path("query.xq"));

    assert_eq!(run(query, &options().allow_folder(folder.path())).unwrap(), "true|false");
    let supplied = options().allow_folder(path("lib")).module_file(path("odd.xqm"));
    assert_eq!(run(query, &supplied).unwrap(), "true|false");
    for (options, is_in_module) in [(options(), false), (options().allow_folder(path("lib")), true)]
    {
        let error = run(query, &options).unwrap_err();
        assert_eq!((error.code(), error.kind()), (Some("XQST0059"), ErrorKind::Static));
        assert!(error.message().ends_with("no allowed folder has it"), "{error}");
        assert_eq!(error.location().unwrap().module().is_some(), is_in_module);
    }
    let other = "import module namespace x = 'urn:x' at 'odd.xqm'; 1";
    let error = run(other, &options().allow_all_files()).unwrap_err();
    assert!(error.message().ends_with("is the module `urn:odd`, and not `urn:x`"), "{error}");
}

#[test]
fn a_module_can_update() {
    let library =
        "module namespace m = 'urn:m'; declare updating function m:drop($n) { delete node $n };";
    let options = with(&[("m.xqm", library)]);
    let query = format!("{IMPORT} copy $r := /r modify m:drop($r/a[1]) return $r");
    assert_eq!(run(&query, &options).unwrap(), "<r><a/></r>");
    let misplaced = run(&format!("{IMPORT} count(m:drop(/r))"), &options).unwrap_err();
    assert_eq!(misplaced.code(), Some("XUST0001"));
}

const FAILING: &str = "module namespace m = 'urn:m';\r
declare function m:down($n) {
  if ($n = 0) then 1 idiv $n else 1 + m:down($n - 1)
};";

#[test]
fn an_error_names_its_module_and_its_calls() {
    let error =
        run(&format!("{IMPORT}\n 1 + m:down(50)"), &with(&[("m.xqm", FAILING)])).unwrap_err();
    let location = error.location().unwrap();
    assert_eq!((location.module(), location.line_column()), (Some("m.xqm"), (3, 20)));
    assert_eq!((&location.text()[location.span().range()], error.span()), ("1 idiv $n", None));
    let calls: Vec<_> = error
        .calls()
        .iter()
        .map(|call| (call.function(), call.location().unwrap().line_column(), call.times()))
        .collect();
    assert_eq!(calls, [("m:down", (3, 39), 50), ("m:down", (2, 6), 1)]);
}

#[test]
fn the_chain_of_calls_is_bounded() {
    let link = |n: u32| format!("declare function local:f{n}() {{ 1 + local:f{}() }};", n + 1);
    let chain: String = (1..30).map(link).collect();
    let query = format!("{chain} declare function local:f30() {{ error() }}; local:f1()");
    let error = answer(&query, "", &Input::new()).unwrap_err();
    assert_eq!((error.calls().len(), error.omitted_calls()), (20, 10));
    assert_eq!(error.calls()[0].function(), "local:f30");
}

/// Each call's function and line.
fn calls(query: &str, algorithms: &str) -> Vec<(String, usize)> {
    let error = answer(query, algorithms, &Input::new()).unwrap_err();
    let describe =
        |call: &CallSite| (call.function().to_owned(), call.location().unwrap().line_column().0);
    error.calls().iter().map(describe).collect()
}

#[test]
fn of_the_calls_in_tail_position_the_latest_is_named() {
    let query = "declare function local:a() { local:b() }; declare function local:b() {
        local:c() }; declare function local:c() { error() };
        1 + local:a()";
    assert_eq!(calls(query, "nested"), [("local:c".into(), 2), ("local:a".into(), 3)]);
}

#[test]
fn inlined_calls_are_listed_like_those_that_are_made() {
    let query = "declare function local:inner($n) { 1 idiv $n };
        declare function local:down($n) { if ($n < 0) then 0 else local:inner(7) +
          local:inner($n) +
          local:down($n - 1) };
        declare function local:outer($n) { 1 + local:down($n) };
        1 + local:outer(2)";
    assert!(Engine::new().compile(query).unwrap().rewrites().contains(&"inline-calls"));
    let expected = [("inner", 3), ("down", 4), ("down", 5), ("outer", 6)]
        .map(|(name, line)| (format!("local:{name}"), line));
    assert_eq!([calls(query, ""), calls(query, "nested")], [expected.clone(), expected]);
    let caught = query
        .replace("1 + local:outer(2)", "try { local:inner(0) } catch * { $err:column-number }");
    assert_eq!(answer(&caught, "", &Input::new()).unwrap(), "36");
}

#[test]
fn catch_binds_the_place() {
    let options = with(&[("urn:x:m.xqm", FAILING)]);
    let place = "catch * { $err:module, $err:line-number, $err:column-number }";
    let caught =
        |body: &str| run(&format!("{IMPORT}\ntry {{ {body} }} {place}"), &options).unwrap();
    assert_eq!(caught("m:down(2)"), "urn:x:m.xqm|3|20");
    assert_eq!(caught("error()"), "2|7");
}

#[test]
fn what_twiq_lacks_is_named() {
    let cases = [
        ("//a[. contains text 'b']", "Full Text"),
        ("<a/> transform with { delete node * }", "`transform with`"),
        ("transform(map {})", "`fn:transform`"),
        ("load-xquery-module('urn:m')", "`fn:load-xquery-module`"),
        ("file:read-text('a')", "the `file:` functions of BaseX"),
        (
            "declare namespace c = 'http://basex.org/modules/csv'; c:parse('a')",
            "functions of BaseX",
        ),
        ("import module namespace f = 'http://expath.org/ns/file'; 1", "functions of EXPath"),
    ];
    for (query, named) in cases {
        let error = answer(query, "", &Input::new()).unwrap_err();
        assert!(error.message().starts_with("not supported"), "{error}");
        assert!(error.message().contains(named) && error.hint().is_none(), "{error}");
    }
}
