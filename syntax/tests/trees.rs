//! The shape of the tree, written with one pair of brackets for each expression.

use twiq_syntax::ast::*;
use twiq_syntax::parse;

/// The query's own text, with `⟨⟩` around every expression that has children.
fn outline(expr: &Expr, text: &str) -> String {
    let (mut inner, mut position) = (String::new(), expr.span.start);
    for child in expr.children() {
        inner += &text[position..child.span.start];
        inner += &outline(child, text);
        position = child.span.end;
    }
    let tail = &text[position..expr.span.end];
    if inner.is_empty() { tail.to_owned() } else { format!("⟨{inner}{tail}⟩") }
}

#[test]
fn operators_bind_as_the_grammar_says() {
    for expected in [
        "⟨a or ⟨b and c and ⟨d = e⟩⟩ or f⟩",
        "⟨⟨1 - 2⟩ - ⟨⟨3 * 4⟩ idiv 5⟩⟩",
        "⟨⟨⟨1 to ⟨2 + 3⟩⟩ || 4 || 5⟩ eq 6⟩",
        "⟨a | ⟨⟨b except c⟩ intersect d⟩⟩",
        "⟨⟨(1 + 2)⟩ * ⟨- -⟨a ! b ! c⟩⟩⟩",
        "⟨⟨⟨⟨⟨-1⟩ => f(2)⟩ => g()⟩ cast as t?⟩ instance of item()*⟩",
        "⟨⟨4 treat as item() +⟩ - 5⟩",
        "⟨⟨div div div⟩ * *⟩",
        "⟨$a-b -$c⟩",
        "⟨⟨⟨$f(?, 1)⟩[2][3]⟩?key⟩",
        "⟨$x//a[1]/⟨f(.)⟩/..⟩",
        "⟨⟨for $a in 1, $b in 2 where 3 order by 4 return ⟨5 + 6⟩⟩, 7⟩",
        "⟨every $a in b satisfies ⟨c and d⟩⟩",
        "⟨if (if) then then else ⟨else (: a (: b :) :) + 1⟩⟩",
        "⟨map { a:b : c, *:d : ⟨[1, 2]⟩ }⟩",
        "⟨<a b='{1}'>(: ⟨<c>{2}</c>⟩</a>⟩",
    ] {
        let text = expected.replace(['⟨', '⟩'], "");
        assert_eq!(outline(&parse(&text).unwrap().body, &text), expected);
    }
}

#[test]
fn abbreviated_steps_get_their_axes() {
    let module = parse("//a/@b/..//attribute()/following::text()[1]").unwrap();
    let ExprKind::Path(Path { start: PathStart::Root, steps, .. }) = &module.body.kind else {
        panic!()
    };
    let axes = steps.iter().map(|step| match &step.kind {
        StepKind::Axis(axis_step) => (step.double_slash, axis_step.axis.name()),
        StepKind::Expr(other) => panic!("{other:?}"),
        _ => unreachable!(),
    });
    let names = ["child", "attribute", "parent", "attribute", "following"];
    assert!(axes.eq([true, false, false, true, false].into_iter().zip(names)));
}

fn element(text: &str) -> Element {
    match &parse(text).unwrap().body.kind {
        ExprKind::Constructor(constructor) => match &**constructor {
            Constructor::Element(element) => element.clone(),
            other => panic!("{other:?}"),
        },
        other => panic!("{other:?}"),
    }
}

fn literal(expr: &Expr) -> String {
    let ExprKind::Literal(value) = &expr.kind else { panic!("{expr:?}") };
    value.to_string()
}

#[test]
fn boundary_whitespace_follows_the_prolog() {
    let texts = |prolog: &str| {
        let query = format!("{prolog} <a> {{1}}&#32;<b/> <![CDATA[]]><b/>x\r\n{{{{&lt;}}}}</a>");
        let parts = element(&query).content.into_iter();
        Vec::from_iter(parts.filter_map(|p| if let Content::Text(t) = p { Some(t) } else { None }))
    };
    assert_eq!(texts(""), [" ", " ", "x\n{<}"]);
    assert_eq!(texts("declare boundary-space preserve;"), [" ", " ", " ", "x\n{<}"]);
}

#[test]
fn attributes_are_normalized_and_kept_apart_from_namespaces() {
    let element = element("<a xmlns='u' b='x\r\n\t&#9;''{1}y' xmlns:p=' v '/>");
    let bindings = element.namespaces.iter().map(|binding| (&*binding.prefix, &*binding.uri));
    assert!(bindings.eq([("", "u"), ("p", "v")]));
    let [attribute] = &element.attributes[..] else { panic!() };
    assert!(attribute.value.iter().map(literal).eq(["x  \t'", "1", "y"]));
}

#[test]
fn strings_resolve_references_and_string_constructors_do_not() {
    assert_eq!(literal(&parse("'''a''&amp;&#x1F600;\r'").unwrap().body), "'a'&😀\n");
    let module = parse("``[&amp;`{1}`{]``").unwrap();
    assert!(module.body.children().into_iter().map(literal).eq(["&amp;", "1", "{"]));
}

#[test]
fn order_keys_take_the_default_for_empty() {
    let text = "declare default order empty greatest;
        for $a in 1 order by 1 descending, 2 empty least return 3";
    let module = parse(text).unwrap();
    let ExprKind::Flwor(flwor) = &module.body.kind else { panic!() };
    let ClauseKind::OrderBy(keys) = &flwor.clauses[1].kind else { panic!() };
    let modifiers = keys.iter().map(|key| (key.descending, key.empty_greatest));
    assert!(modifiers.eq([(true, true), (false, false)]));
}
