//! Simulations that are started or forked from inside an event.

use intersite::{ErrorKind, Options, Simulation};

use super::{begin, cells};

const WALK: &str = r#"Model(
    state: { "x": 0, "forecast": 0 },
    starts: ["Walk", "Foresee"],
    events: {
        "Walk": (rate: 5, actions: { "step": "x += normal(0, 1)" }),
        "Foresee": (first: 0, every: 1, actions: { "look": "x += random(); forecast = ahead(0.5)" }),
    },
    monitors: { "path": Sample(first: 0.5, every: 1, values: { "x": "x", "forecast": "forecast" }) },
    run: (until: 6),
)"#;

fn walk(options: Options) -> Simulation {
    Simulation::from_text(WALK, &options.seed(1).interpreted()).unwrap()
}

#[test]
fn a_fork_inside_an_event_sees_the_callers_own_future_and_does_not_disturb_it() {
    let mut seer = walk(Options::new().function("ahead", &["span"], |call| {
        let mut future = call.fork(0.0)?;
        future.run_to(call.time() + call.arguments()[0])?;
        Ok(future.number("x")?)
    }));
    let mut blind = walk(Options::new().function("ahead", &["span"], |_| Ok(0.0)));
    for simulation in [&mut seer, &mut blind] {
        simulation.run_to(2.75).unwrap();
        simulation.set("x", 100).unwrap();
        simulation.run().unwrap();
    }
    let (path, plain) = (seer.table("path").unwrap(), blind.table("path").unwrap());
    assert_eq!(path.len(), 6);
    assert_eq!(path.numbers("forecast").unwrap(), path.numbers("x").unwrap());
    assert_eq!(path.numbers("x").unwrap(), plain.numbers("x").unwrap());
}

#[test]
fn an_event_can_start_another_model_and_a_seed_still_fixes_all() {
    let options = Options::new().function("ahead", &["span"], |call| {
        let inner = r#"Model(starts: ["Tick"], events: { "Tick": (rate: 1000) })"#;
        let mut inner =
            Simulation::from_text(inner, &Options::new().seed(call.seed()).interpreted())?;
        inner.run_to(call.arguments()[0])?;
        Ok(inner.events() as f64)
    });
    let (mut first, mut second) = (walk(options.clone()), walk(options));
    assert_eq!(first.run().unwrap(), second.run().unwrap());
    assert_eq!(cells(&mut first), cells(&mut second));
    // Each is Poisson(500). Tolerance: 4 sd.
    let counts = first.table("path").unwrap().numbers("forecast").unwrap();
    assert!(
        counts.iter().all(|n| (n - 500.0).abs() < 90.0) && counts.iter().any(|&n| n != counts[0])
    );
}

#[test]
fn an_error_a_panic_and_endless_nesting_are_faults_in_the_run() {
    let fails = |options: Options, words: &str| {
        let error = walk(options).run().unwrap_err();
        assert!(error.kind() == ErrorKind::Fault && error.to_string().contains(words), "{error}");
    };
    fails(Options::new().function("ahead", &["span"], |_| Err("no idea".into())), "no idea");
    fails(Options::new().function("ahead", &["span"], |_| panic!("oh")), "panicked");
    let endless = Options::new().function("ahead", &["span"], |call| {
        Ok(call.fork(0.0)?.run_to(call.time() + 1.0).map(|_| 0.0)?)
    });
    fails(endless, "limit of 16");
    assert!(begin("Model()").evaluate("ahead(1)").is_err());
}
