//! A global variable may refer to itself, as long as computing it does not read it.

use twiq::Input;

use crate::answer;

#[test]
fn a_branch_that_is_not_taken_makes_no_cycle() {
    let query = "declare variable $all := local:f(1 to 5, false());
        declare function local:f($numbers, $again) {
          for $n in $numbers return if ($again) then $n + count($all[. > 3]) else $n
        };
        sum(for $m in 1 to 20000 return local:f($m, true()))";
    for algorithms in ["", "nested"] {
        assert_eq!(answer(query, algorithms, &Input::new()).unwrap(), "200050000");
    }
}

#[test]
fn a_cycle_is_an_error_whatever_the_plan_keeps_of_it() {
    let readings = [
        "$g",
        "let $unread := $g return 1",
        "for $n in 1 to 9 return $n + count($g)",
        "for $n in 1 to 9, $m in $g where $n = $m return $n",
        "(1 to 9)[. = ($g, 3)]",
        "for $n in 1 to 9 where every $m in $g satisfies $m = $n return $n",
        "try { $g } catch * { 0 }",
    ];
    for reading in readings {
        let query = format!(
            "declare variable $g := for $i in 1 to 9000 return local:f($i);
             declare function local:f($i) {{ {reading} }};
             for $i in 1 to 9000 return local:f($i)"
        );
        for algorithms in ["", "nested"] {
            let error = answer(&query, algorithms, &Input::new()).unwrap_err();
            assert_eq!(error.code(), Some("XQDY0054"), "{reading}");
        }
    }
}

#[test]
fn another_error_waits_until_the_variable_is_read() {
    let prolog = "declare variable $g := local:f(0);
        declare function local:f($n) { if ($n = 0) then 1 idiv $n else $g };";
    assert_eq!(answer(&format!("{prolog} 7"), "", &Input::new()).unwrap(), "7");
    let error = answer(&format!("{prolog} $g"), "", &Input::new()).unwrap_err();
    assert_eq!(error.code(), Some("FOAR0001"));
}
