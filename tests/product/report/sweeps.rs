//! The figures of sweeps in a browser.

use super::chromium::Chromium;
use crate::command::Scratch;

const MODEL: &str = r#"Model(
    parameters: { "a": 1, "b": 1, "site": "'here'" },
    monitors: { "m": Sample(every: 1, values: { "y": "a * time + b", "where": "site" }) },
    run: (until: 3),
)"#;

#[test]
fn each_kind_of_sweep_draws_its_figures_and_keeps_names_as_text() {
    let Some(mut browser) = Chromium::start() else { return };
    let scratch = Scratch::with_model(MODEL);
    scratch.write("seen.csv", "time,y\n1,1\n3,2\n");
    let ranges = "--vary a=0..1 --vary b=0.1..1:log";
    for (out, options, kinds) in [
        ("grid", "--vary a=1,2 --vary site=<b>x</b>,y".into(), "response,compared"),
        ("sobol", format!("{ranges} --sensitivity sobol --points 16"), "sobol,response"),
        ("morris", format!("{ranges} --sensitivity morris"), "morris,response"),
        (
            "smc",
            format!("{ranges} --calibrate smc --observed seen.csv --points 50"),
            "posterior,pairs,fit,rounds",
        ),
    ] {
        scratch.exits(0, &format!("sweep model.ron --seed 1 --out {out} {options}"));
        browser.open_file(&scratch.path(&format!("{out}/report.html")));
        let drawn =
            "[...document.querySelectorAll('figure')].filter((f) => f.querySelector('.trace'))";
        assert_eq!(
            browser.evaluate(&format!("{drawn}.map((f) => f.id.split('-')[0]).join()")),
            kinds
        );
        if out == "grid" {
            assert_eq!(
                browser.evaluate("document.querySelector('.legendtext').textContent"),
                "site = <b>x</b>"
            );
        }
        browser.evaluate("for (const menu of document.querySelectorAll('select')) { menu.selectedIndex = 1; menu.dispatchEvent(new Event('change')); }");
        assert!(browser.errors.is_empty(), "{:?}", browser.errors);
    }
}

#[test]
fn what_is_crossed_with_a_table_of_scenarios_is_in_the_legends() {
    let Some(mut browser) = Chromium::start() else { return };
    let scratch = Scratch::with_model(MODEL);
    scratch.write("plans.csv", "name,a\nlow,1\nhigh,2\n");
    scratch.exits(0, "sweep model.ron --scenarios plans.csv --vary b=3,4 --out out");
    browser.open_file(&scratch.path("out/report.html"));
    let first = "[...document.querySelectorAll('figure')].map((f) => f.querySelector('.legendtext').textContent)";
    assert_eq!(browser.evaluate(&format!("{first}.join('; ')")), "b = 3; name = low, b = 3");
}
