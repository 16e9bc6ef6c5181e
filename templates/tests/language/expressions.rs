//! Operators, functions of numbers, statements, lists and names. Where R has the same thing, the
//! expected value is the one that R documents.

use std::f64::consts::{E, FRAC_PI_2, FRAC_PI_4, LN_2, PI};

use crate::case::{model, says, script};

/// Checks each twice: as the compiler folds it, and with its `@` operand known only in the run.
#[track_caller]
fn equal(cases: &[(&str, f64)]) {
    for unknown in ["", "time * "] {
        let say = |case: &(&str, f64)| {
            let (before, after) = case.0.split_once('@').unwrap();
            let end = after.find(|c: char| !c.is_alphanumeric() && c != '.').unwrap_or(after.len());
            format!("say({before}({unknown}{}){});", &after[..end], &after[end..])
        };
        let outcome = script(&cases.iter().map(say).collect::<String>()).run();
        let found = outcome.table("out").numbers("value");
        assert_eq!(found.len(), cases.len());
        for (&(code, expected), found) in cases.iter().zip(found) {
            let is_near = (found - expected).abs() <= 1e-15 * expected.abs().min(1e300);
            let is_same = found == expected || (found.is_nan() && expected.is_nan());
            assert!(is_near || is_same, "{code} gives {found}, not {expected}");
        }
    }
}

#[test]
fn operators_bind_and_associate_as_in_r() {
    equal(&[
        ("@7 / 2", 3.5),
        ("-@2^2", -4.0),
        ("@2^3^2", 512.0),
        ("@2^-1 * 3", 1.5),
        ("@2 * 3^2", 18.0),
        ("@10 - 4 - 3", 3.0),
        ("@24 / 4 / 3", 2.0),
        ("@1 + 2 * 3", 7.0),
        ("@2 - -3", 5.0),
        ("+@2", 2.0),
        ("@1 + 7 % 4", 4.0),
        ("@1e3 + .5 + 1_000 + 25e-2", 2000.75),
    ]);
    says("say_if(true || true && false); say_if(!time == 2); say_if(!true && false)", "1 1 0");
    says(
        "say_if(time < 1); say_if(time <= 1); say_if(time > 1); say_if(time >= 1); say_if(time != 1)",
        "0 1 0 1 0",
    );
}

#[test]
fn a_remainder_has_the_sign_of_its_divisor() {
    equal(&[
        ("@7 % 3", 1.0),
        ("-@7 % 3", 2.0),
        ("@7 % -3", -2.0),
        ("-@7 % -3", -1.0),
        ("@5.5 % 2", 1.5),
        ("@1 % 0", f64::NAN),
    ]);
}

#[test]
fn round_takes_halves_to_even() {
    equal(&[
        ("round(@0.5)", 0.0),
        ("round(@1.5)", 2.0),
        ("round(@2.5)", 2.0),
        ("round(-@2.5)", -2.0),
        ("round(@0.125, 2)", 0.12),
        ("round(@2.567, digits: 2)", 2.57),
        ("round(@1250, -2)", 1200.0),
    ]);
}

#[test]
fn the_functions_of_numbers_give_their_known_values() {
    equal(&[
        ("abs(-@3)", 3.0),
        ("sign(-@3) + 10 * sign(0)", -1.0),
        ("sqrt(@2.25)", 1.5),
        ("floor(-@1.5)", -2.0),
        ("ceil(-@1.5)", -1.0),
        ("ceiling(@1.5)", 2.0),
        ("trunc(-@1.7)", -1.0),
        ("pow(@4, 0.5)", 2.0),
        ("exp(@1)", E),
        ("expm1(@1e20^-1)", 1e-20),
        ("log(@2)", LN_2),
        ("ln(@2)", LN_2),
        ("log(@81, 3)", 4.0),
        ("log(base: 10, x: @1000)", 3.0),
        ("log2(@8)", 3.0),
        ("log10(@100)", 2.0),
        ("log1p(@1e20^-1)", 1e-20),
        ("lgamma(@3)", LN_2),
        ("sin(@pi / 6)", 0.5),
        ("cos(@pi)", -1.0),
        ("tan(@pi / 4)", 1.0),
        ("asin(@1)", FRAC_PI_2),
        ("acos(-@1)", PI),
        ("atan(@1)", FRAC_PI_4),
        ("atan2(@1, 0)", FRAC_PI_2),
        ("sinh(log(@2))", 0.75),
        ("cosh(log(@2))", 1.25),
        ("tanh(log(@2))", 0.6),
        ("hypot(@3, 4)", 5.0),
        ("plogis(log(@3))", 0.75),
        ("qlogis(@2 / 3)", LN_2),
        ("pnorm(@1)", 0.841_344_746_068_542_9),
        ("min(@3, 1, 2)", 1.0),
        ("max(@3, 7)", 7.0),
        ("clamp(@5, 0, 2) + clamp(-5, 1, 2)", 3.0),
    ]);
}

#[test]
fn infinity_and_nan_follow_ieee_arithmetic() {
    let nan = f64::NAN;
    equal(&[
        ("@1 / 0", f64::INFINITY),
        ("@0 / 0", nan),
        ("@inf - inf", nan),
        ("sqrt(-@1)", nan),
        ("log(@0)", f64::NEG_INFINITY),
        ("(-@8)^(1 / 3)", nan),
        ("@0^0", 1.0),
        ("min(1, @0 / 0)", nan),
        ("max(@0 / 0, 1)", nan),
    ]);
    says(
        "let x = n / time / 0; say_if(x == x); say_if(x != x); say_if(x < 1); say_if(x >= 1);
         say_if(is_nan(x)); say_if(is_nan(inf * time)); say_if(0 * time == -0)",
        "0 1 0 0 1 0 1",
    );
}

#[test]
fn only_the_side_that_decides_is_evaluated() {
    says("say_if(time > 5 && xs[1] > 0); say_if(time < 5 || xs[1] > 0)", "0 1");
    says("say(if len(xs) > 0 { xs.pop_last() } else if time == 1 { 2 } else { 3 })", "2");
}

#[test]
fn each_assignment_applies_its_operator() {
    says(
        "n = 7; n += 3; say(n); n -= 1; say(n); n *= 2; say(n); n /= 4; say(n); n %= 2; say(n); n ^= 2; say(n)",
        "10 9 18 4.5 0.5 0.25",
    );
}

#[test]
fn a_local_lives_to_the_end_of_its_block_and_may_hide_another() {
    says("let a = 1; { let a = a + 1; a += 1; say(a) }; say(a); { a = 5 }; say(a)", "3 1 5");
    says("let k = 2; say(k); say({ let b = 3; b * b })", "2 9");
}

#[test]
fn operands_and_arguments_are_evaluated_from_left_to_right() {
    says("let a = 1; say(a + { a = 10; a }); n = 1; say(n + { n = 10; n })", "11 11");
    says("let a = 5; say(minus(a, { a = 1; a })); n = 5; say(minus(n, { n = 1; n }))", "4 4");
    says("let i = 1; xs = [0, 0]; xs[i] = { i = 2; 7 }; say(xs[1]); say(xs[2])", "7 0");
    says("let a = find(Animal, 1); a.size += { a = find(Animal, 2); 5 }; say(a.size)", "2");
    says(
        "for a in Animal { a.meals = [a.id] }; repeat 20 { pick(Animal).meals[1] *= 1 }; say(count(Animal, a => a.meals[1] == a.id))",
        "6",
    );
}

#[test]
fn loops_run_for_what_there_was_at_their_start() {
    says("n = 3; repeat n { n += 1 }; say(n); repeat 0 { say(9) }", "6");
    says("xs = [1, 2]; for x in xs { xs.push(10 * x) }; for x in xs { say(x) }", "1 2 10 20");
}

#[test]
fn comments_end_with_their_line() {
    says("say(1); # say(2);\n say(3) // ; say(4)", "1 3");
}

#[test]
fn positions_count_from_one() {
    says("say(sizes[1]); say(sizes[time + 2]); say(grid[2][time]); say(grid[time, 2])", "3 2 3 2");
    says("say(index(Stage.egg)); say(index(Stage[3])); say(len(Stage))", "1 3 3");
}

#[test]
fn a_list_grows_and_shrinks_at_its_ends() {
    says(
        "xs.push(1); xs.push(2); push(xs, 3); xs[2] *= 5; say(xs.len());
         say(xs.pop_first()); say(xs.pop_last()); say(xs[1]); say(len(xs))",
        "3 1 3 10 1",
    );
}

#[test]
fn assigning_a_list_copies_it() {
    says(
        "let a = sizes; a[1] = 9; xs = a; a.push(0); say(sizes[1]); say(xs[1]); say(len(xs))",
        "3 9 3",
    );
    says("repeat 2 { let a = [1]; a.push(2); say(len(a)) }", "2 2");
    says("xs = [1, 2]; xs = [xs[2], xs[1]]; say(xs[1]); say(xs[2])", "2 1");
    says(
        "xs = [1]; let a = spawn(Animal, in: find(Patch, 1), meals: xs); a.meals.push(2);
         say(len(xs)); say(len(a.meals)); say(sum(Animal, b => len(b.meals)))",
        "1 2 2",
    );
}

#[test]
fn the_type_of_an_empty_list_or_of_none_follows_from_its_use() {
    says("for a in Animal { xs.push(a) }; chosen = xs[4]; say(chosen.parent.id)", "4");
    says("let seen = []; seen.push(Stage.adult); say_if(seen[1] == Stage.adult)", "1");
    says("let best = none; for p in Patch { if p.load < 3 { best = p } }; say(best.id)", "3");
}

#[test]
fn labels_compare_with_their_own_set_and_with_text() {
    says(
        "let s = find(Animal, 1).stage; say_if(s == Stage.egg); say_if(s != Stage.egg);
         say_if(s == 'egg'); for t in Stage { say(index(t)) }",
        "1 0 1 1 2 3",
    );
}

#[test]
fn a_function_takes_arguments_by_name_or_position_and_evaluates_each_once() {
    says("say(minus(5, 3)); say(minus(b: 5, a: 3)); say(minus(a: 1, 3))", "2 -2 -2");
    let case = model(
        r#"functions: { "gap(x)": "x - x" }, state: { "d": "gap(random())" },
        monitors: { "m": Sample(values: { "d": "d" }) }"#,
    );
    assert_eq!(case.run().rows("m"), "0 0");
}

#[test]
fn a_name_is_a_local_then_the_events_the_entitys_the_models_and_last_a_built_in() {
    let case = model(
        r#"
        state: { "a": 4, "b": 4, "c": 4, "d": 4, "pi": 3 },
        functions: { "exp(x)": "-x" },
        entities: { "T": (initial: 1, specific: { "a": 3, "b": 3, "c": 3 }, starts: ["E"]) },
        events: { "E": (on: "T", after: 0, generic: { "a": 2, "b": 2 }) },
        monitors: { "m": Log(on: "E", values: {
            "a": "let a = 1; a", "b": "b", "c": "c", "d": "d", "e": "pi", "f": "exp(1)", "g": "self.a",
        }) }"#,
    );
    assert_eq!(case.run().rows("m"), "0 1 1 2 3 4 3 -1 3");
}
