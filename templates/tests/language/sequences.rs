//! Ranges, `map` and `filter`, assertions, matrices, and what is worked out at load.

use intersite_templates::Constant;

use crate::case::{model, says, script};

/// `n` is state, and 0: adding it leaves code to the run.
const BOTH: [&str; 2] = ["0", "n"];

fn numbers(code: &str) -> Vec<f64> {
    script(code).run().table("out").numbers("value")
}

#[track_caller]
fn is_near(found: &[f64], expected: &[f64]) {
    let is_near = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-12 * b.abs().max(1e-3);
    assert!(found.len() == expected.len() && found.iter().zip(expected).all(is_near), "{found:?}");
}

#[test]
fn a_range_counts_up_and_is_empty_where_that_of_r_would_count_down() {
    for zero in BOTH {
        says(
            &format!("for i in {zero} + 1:3 {{ say(i) }} for i in 1:{zero} {{ say(9) }}"),
            "1 2 3",
        );
        says(&format!("say(len(5:{zero})); say(sum(-2:{zero} + 1)); say((1:k - 1)[9])"), "0 -2 9");
        says(
            &format!("let a = {zero} + 2; say(sum(a:k, i => i)); say(map(a:3, i => i)[1])"),
            "54 2",
        );
    }
    says("let last = 3; for i in 1:last { last += 1; say(i) }", "1 2 3");
    script("for i in 1:§2.5 { say(i) }").is_refused(&["must be whole, but one is 2.5"]);
    script("say(sum(1:§n + 0.5))").fails(&["must be whole, but one is 0.5"]);
}

#[test]
fn map_and_filter_keep_the_order_of_a_list_or_of_creation() {
    says("for x in map(sizes, s => s * k) { say(x) }", "30 10 20");
    says("for x in sizes.filter(s => s > n + 1) { say(x) }", "3 2");
    says("find(Animal, 1).remove(); for x in map(Animal, a => a.size) { say(x) }", "2 3 4 5 6");
    says("for a in find(Patch, 4).filter(Animal, a => a.size != 5) { say(a.id) }", "4 6");
    says("say(map(1:3, i => map(1:i, j => 10 * i + j))[3, 2])", "32");
    script("let m = §map(1:2, i => map(1:2, j => n))")
        .is_refused(&["a list of lists must be known"]);
    script("xs = map(sizes, s => { §n += 1; s })").is_refused(&["cannot change the model"]);
}

#[test]
fn code_gives_the_same_bits_at_load_as_in_the_run() {
    let [at_load, in_the_run] = BOTH.map(|zero| {
        let list = format!("map(1:{zero} + 37, i => sin(i) / 3)");
        let folds = ["sum", "mean", "variance", "min", "max"];
        let all =
            folds.map(|it| format!("say({it}({list}, x => x)); say({it}(1:{zero}, x => x));"));
        let changes =
            "let a = [1, 2, 3]; let b = a; b[2] = 7; b.push(a.pop_first()); a = b; b.pop_last()";
        script(&format!("{} say(minus({{ {changes}; sum(a) / len(b) }}, {zero}))", all.concat()))
            .run()
    });
    assert_eq!(at_load.tables, in_the_run.tables);
    assert_eq!(at_load.table("out").numbers("value")[10], 4.0);
}

#[test]
fn a_parameter_may_be_made_by_loops_and_functions() {
    let case = model(
        r#"functions: { "factorial(n)": "let f = 1; for i in 1:n { f *= i }; f" },
        parameters: { "last": 4, "all": "map(0:last, n => factorial(n))" }"#,
    );
    let all = [1.0, 1.0, 2.0, 6.0, 24.0].map(Constant::Number);
    assert_eq!(case.loaded().parameters()[1].1, Constant::List(all.into()));
    model(r#"parameters: { "a": "sum(1:3, i => §[1, 2][i])" }"#)
        .is_refused(&["index 3 is out of range"]);
    model(r#"parameters: { "a": "§sum(1:1e9)" }"#).is_refused(&["limit of 5 million steps"]);
}

#[test]
fn an_assertion_about_constants_is_checked_at_load_and_any_other_in_the_run() {
    script("for s in sizes { §assert(s > 1, 'size ', s, ' of ', Stage.egg, ': ', s > 1) }")
        .is_refused(&["error: size 1 of egg: false"]);
    script("for a in Animal { §assert(a.size < 3, a, ' is ', a.size, ' in ', a.parent) }")
        .fails(&["is 3 in", "Animal", "Patch"]);
    script("§assert(n > 0)").fails(&["does not hold"]);
    says("assert(k == 10); if n > 0 { assert(false) } say(1)", "1");
    script("assert(n > 0, §xs)").is_refused(&["a message cannot show a list"]);
    model(r#"parameters: { "p": 0.5, "q": "§assert(p <= 1, 'p is ', p); 1 - p" }"#)
        .set("p", "2")
        .is_refused(&["p is 2"]);
}

#[test]
fn the_dominant_eigenvalue_is_found_in_periodic_reducible_and_slowly_mixing_matrices() {
    let golden = (1.0 + 5f64.sqrt()) / 2.0;
    for (matrix, expected) in [
        ("[[1, 1], [1, 0]]", vec![golden, 1.0 / golden, 1.0 - 1.0 / golden]),
        ("[[0, 0, 48], [0.5, 0, 0], [0, 1/3, 0]]", vec![2.0, 24.0 / 31.0, 6.0 / 31.0, 1.0 / 31.0]),
        ("[[0.5, 0], [0.1, 0.9]]", vec![0.9, 0.0, 1.0]),
        ("[[1, 0], [0, 0.999999]]", vec![1.0, 1.0, 0.0]),
        ("[[0.5, 0], [1, 0.5]]", vec![0.5, 0.0, 1.0]),
        ("[[0]]", vec![0.0, 1.0]),
    ] {
        let code = format!(
            "say(dominant_eigenvalue({matrix})); for x in dominant_eigenvector({matrix}) {{ say(x) }}"
        );
        is_near(&numbers(&code), &expected);
    }
}

#[test]
fn inverse_product_and_cholesky_give_what_is_worked_out_by_hand() {
    let all =
        |matrix: &str| numbers(&format!("for row in {matrix} {{ for x in row {{ say(x) }} }}"));
    is_near(&all("inverse(grid)"), &[-2.0, 1.0, 1.5, -0.5]);
    is_near(&all("matrix_product(grid, transpose([[1, 10]]))"), &[21.0, 43.0]);
    is_near(&all("cholesky([[4, 2], [2, 10]])"), &[2.0, 0.0, 1.0, 3.0]);
    is_near(&all("cholesky([[1, 1], [1, 1]])"), &[1.0, 0.0, 1.0, 0.0]);
    for zero in BOTH {
        says(&format!("for x in matrix_product(grid, [1, {zero} + 10]) {{ say(x) }}"), "21 43");
        let product = format!("matrix_product(cholesky([4, 2, {zero} + 10]), [1, 10])");
        says(&format!("for x in {product} {{ say(x) }}"), "2 31");
    }
}

#[test]
fn a_matrix_that_does_not_suit_a_function_is_refused() {
    for (code, words) in [
        ("§inverse([[1, 2], [2, 4]])", "singular"),
        ("§inverse([[1, 2]])", "must be square"),
        ("transpose(§[[1, 2], [3]])", "row 2 has 1 entries"),
        ("§dominant_eigenvalue([[-1]])", "no negative entry"),
        ("§cholesky(grid)", "symmetric"),
        ("§cholesky([[1, 2], [2, 1]])", "not positive semidefinite"),
        ("§cholesky([[1, 1, 0], [1, 1, 1], [0, 1, 1]])", "not positive semidefinite"),
        ("§matrix_product(grid, [[1]])", "2 columns cannot multiply 1"),
        ("inverse(§if n > 0 { grid } else { transpose(grid) })", "must be known before the run"),
    ] {
        script(&format!("let m = {code}; say(1)")).is_refused(&[words]);
    }
    script("xs = §cholesky([1, n])").fails(&["2 items make no triangle"]);
}

/// The values are those of any table of the normal distribution.
#[test]
fn qnorm_is_the_inverse_of_pnorm() {
    let code = "say(qnorm(0.975)); say(qnorm(0.1)); say(dnorm(0)); for x in [-37, -8, -0.01, 2] { say(qnorm(pnorm(x))) }";
    let expected =
        [1.959963984540054, -1.2815515655446004, 0.3989422804014327, -37.0, -8.0, -0.01, 2.0];
    is_near(&numbers(code), &expected);
    says("say(qnorm(0)); say(qnorm(0.5)); say(qnorm(1)); say(qnorm(2))", "-inf 0 inf NA");
}
