//! Laws that hold for all values, and simple oracles in integer arithmetic.

use std::hash::{BuildHasher, RandomState};

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use twiq_values::*;

const OPERATORS: [Arithmetic; 6] = {
    use Arithmetic::*;
    [Add, Subtract, Multiply, Divide, IntegerDivide, Modulo]
};

/// Text that is a value of some type, or nearly one, with many cases at the edge of a range.
fn lexical() -> impl Strategy<Value = String> {
    prop_oneof![
        "-?[0-2](\\.[0-2])?",
        "[+-]?[0-9]{0,40}(\\.[0-9]{0,35})?([eE]-?[0-9]{1,3})?",
        "-?INF|NaN|true|-0|-170141183460469231731687303715884105728|79228162514264337593543950335",
        "-?P([0-9]{1,20}Y)?([0-9]{1,3}M)?([0-9]{1,16}D)?(T([0-9]{1,20}H)?([0-9]\\.[0-9]{1,12}S)?)?",
        "-?([0-9]{4}|999999999)(-0[1-3](-[0-3][0189](T2[34]:00:0[01](\\.[0-9]{1,9})?)?)?)?(Z|-14:00)?",
        "([01][0-9]:[0-6]0:00|--0[1-3](-[23][09])?|---[0-3]1)(Z|\\+0[0-9]:30)?",
        "[ a-f0-9=:é-]{0,8}",
    ]
}

/// Some text, as one of the types that accept it.
fn value() -> impl Strategy<Value = Atomic> {
    lexical().prop_flat_map(|text| {
        let types =
            AtomicType::ALL.iter().filter(|t| !t.derives_from(AtomicType::NormalizedString));
        select(types.filter_map(|target| Atomic::parse(&text, *target).ok()).collect::<Vec<_>>())
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 5000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn every_result_reads_back_from_its_text(a in value(), b in value(), places in -45..45_i64) {
        let casts = AtomicType::ALL.iter().map(|target| a.cast(*target));
        let operations = OPERATORS.map(|op| arithmetic(op, &a, &b));
        let functions = [abs(&a), negate(&a), round(&a, Rounding::Ceiling, places)];
        for result in casts.chain(operations).chain(functions).flatten() {
            let again = Atomic::parse(&result.to_string(), result.atomic_type()).unwrap();
            prop_assert!(same_value(&result, &again), "{result:?} became {again:?}");
        }
    }

    #[test]
    fn flipping_an_operator_swaps_its_operands(a in value(), b in value()) {
        for op in Comparison::ALL {
            let flipped = general_compare(op.flipped(), &b, &a);
            prop_assert_eq!(general_compare(op, &a, &b).ok(), flipped.ok());
        }
    }

    #[test]
    fn equal_keys_hash_alike(a in value(), target in select(AtomicType::ALL)) {
        if let Ok(b) = a.cast(target) {
            let (x, y, state) = (GroupKey::new(&a), GroupKey::new(&b), RandomState::new());
            prop_assert!(x != y || state.hash_one(&x) == state.hash_one(&y));
            let has_float = [a.atomic_type(), target].contains(&AtomicType::Float);
            prop_assert!(has_float || (x == y) == same_value(&a, &b));
        }
    }

    #[test]
    fn a_float_groups_with_the_decimal_that_it_prints_as(text in "-?[0-9]{1,3}\\.[0-9]{1,3}") {
        let key = |target| GroupKey::new(&Atomic::parse(&text, target).unwrap());
        prop_assert_eq!(key(AtomicType::Float), key(AtomicType::Decimal));
    }

    /// Sixteenths are exact both as doubles and as decimals, and make many ties.
    #[test]
    fn rounding_agrees_with_integer_arithmetic(sixteenths in -40_000..40_000_i64, places in -3..4_i64) {
        let (scaled, unit) = (sixteenths * 625, 10_i64.pow((4 - places) as u32));
        let (floor, twice_rest) = (scaled.div_euclid(unit), 2 * scaled.rem_euclid(unit));
        for (mode, goes_up) in [
            (Rounding::Floor, false),
            (Rounding::Ceiling, twice_rest > 0),
            (Rounding::HalfUp, twice_rest >= unit),
            (Rounding::HalfToEven, twice_rest + floor.rem_euclid(2) > unit),
        ] {
            let expected = Atomic::from(Decimal::new((floor + i64::from(goes_up)) * unit, 4));
            for operand in [Decimal::new(scaled, 4).into(), Atomic::from(sixteenths as f64 / 16.0)] {
                prop_assert!(same_value(&round(&operand, mode, places).unwrap(), &expected));
            }
        }
    }
}

#[test]
fn short_numbers_are_read_as_the_standard_library_reads_them() {
    let config = proptest::test_runner::Config {
        cases: 20_000,
        rng_seed: proptest::test_runner::RngSeed::Fixed(3),
        failure_persistence: None,
        ..Default::default()
    };
    let property = |text: String| {
        prop_assert_eq!(twiq_values::parse_double(&text), text.parse().ok());
        Ok(())
    };
    proptest::test_runner::TestRunner::new(config)
        .run(&"[0-9]{0,9}\\.?[0-9]{0,8}\\.?[0-9]?", property)
        .unwrap();
}
