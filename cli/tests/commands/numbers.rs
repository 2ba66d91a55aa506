//! Numbers come back exactly from each format of `twiq query`.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::terminal::Terminal;

const COUNT: usize = 10_000;

/// The numbers, cast to `kind`, as each format and layout prints them.
fn printed(numbers: &[String], kind: &str) -> Vec<Vec<String>> {
    let terminal = Terminal::new().with_file("n.xml", format!("<r>{}</r>", numbers.join(" ")));
    let query = format!("tokenize(/r) ! xs:{kind}(.)");
    let layouts = [
        &["--format", "text"][..],
        &["--format", "csv"],
        &["--format", "json"],
        &["--format", "csv", "--column", "n=."],
        &["--format", "json", "--column", "n=.", "--indent"],
    ];
    let print = |layout: &[&str]| {
        let output = terminal.run(&[&["query", &query, "n.xml"], layout].concat());
        let words = output.success().split(|character: char| "[]{}:,\"n \r\n".contains(character));
        let words: Vec<_> = words.filter(|word| !word.is_empty()).map(str::to_owned).collect();
        assert_eq!(words.len(), numbers.len(), "{layout:?}");
        words
    };
    layouts.map(print).into()
}

#[test]
fn a_double_keeps_every_bit() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let drawn = (0..).map(|turn| match turn % 2 {
        0 => f64::from_bits(random.random()),
        _ => (random.random::<f64>() - 0.5) * 10f64.powi(random.random_range(-8..24)),
    });
    let edges = [0.0, -0.0, f64::MAX, f64::MIN_POSITIVE, 5e-324, 94.52706955539223];
    let doubles: Vec<_> =
        drawn.filter(|double| double.is_finite()).take(COUNT).chain(edges).collect();
    let written: Vec<_> = doubles.iter().map(|double| format!("{double:e}")).collect();
    for words in printed(&written, "double") {
        for (word, double) in words.iter().zip(&doubles) {
            assert_eq!(word.parse::<f64>().map(f64::to_bits), Ok(double.to_bits()), "{word}");
        }
    }
}

#[test]
fn a_float_keeps_every_bit() {
    let mut random = ChaCha8Rng::seed_from_u64(2);
    let drawn = std::iter::repeat_with(|| f32::from_bits(random.random()));
    let floats: Vec<_> = drawn.filter(|float| float.is_finite()).take(COUNT).collect();
    let written: Vec<_> = floats.iter().map(|float| format!("{float:e}")).collect();
    for words in printed(&written, "float") {
        assert!(words.iter().map(|word| word.parse::<f32>().unwrap()).eq(floats.iter().copied()));
    }
}

#[test]
fn a_decimal_and_an_integer_keep_every_digit() {
    let mut random = ChaCha8Rng::seed_from_u64(3);
    let mut draw = |has_fraction: bool| {
        let length = random.random_range(1..=28);
        let digits = (random.random_range(0..10u128.pow(length - 1)) * 10
            + random.random_range(1..10))
        .to_string();
        let (sign, zeros) = (
            ["", "-"][random.random_range(0..2)],
            "0".repeat(random.random_range(0..=28 - digits.len())),
        );
        match random.random_range(0..digits.len()) {
            _ if !has_fraction => format!("{sign}{digits}{zeros}"),
            0 => format!("{sign}0.{zeros}{digits}"),
            point => format!("{sign}{}.{}", &digits[..point], &digits[point..]),
        }
    };
    for kind in ["decimal", "integer"] {
        let numbers: Vec<_> = (0..COUNT).map(|_| draw(kind == "decimal")).collect();
        printed(&numbers, kind).iter().for_each(|words| assert!(*words == numbers, "{kind}"));
    }
}

#[test]
fn json_has_a_number_wherever_its_readers_keep_it() {
    let query =
        "100000000000000000000, 100000000000000000001, 0.0000001, 1e6, 5e0, xs:double('NaN')";
    assert_eq!(
        Terminal::new().run(&["query", query, "--format", "json"]).success().replace('\n', ""),
        r#"[100000000000000000000,"100000000000000000001",0.0000001,1000000.0,5,"NaN"]"#
    );
}
