//! The library, as a program uses it.

use intersite::{ErrorKind, Halt, Options, Simulation};

use super::{begin, cells};
use crate::command::{ISLANDS, Scratch, repository};

#[test]
fn every_example_that_is_stepped_asked_and_forked_gives_the_tables_of_a_plain_run() {
    let scratch = Scratch::new();
    let folders = repository("examples").read_dir().unwrap().map(|it| it.unwrap().path());
    let models: Vec<_> = folders.map(|it| it.join("model.ron")).filter(|it| it.exists()).collect();
    assert!(models.len() >= 5);
    for (number, model) in models.iter().enumerate() {
        let [plain, steered] = ["plain", "steered"].map(|it| format!("{it}-{number}"));
        let run = format!("run --seed 3 --replicates 1 --until 3 --no-report --out {plain}");
        assert!(scratch.command(&run).arg(model).output().unwrap().status.success());
        let mut first = Simulation::load(model, &Options::new().seed(3).until(3.0)).unwrap();
        first.run_to(1.0).unwrap();
        first.step().unwrap();
        first.evaluate("[random(), time]").unwrap();
        first.tables().unwrap();
        let mut second = first.fork().unwrap();
        second.run().unwrap();
        second.export(scratch.path(&steered)).unwrap();
        for name in second.tables().unwrap().iter().map(|it| it.name()).chain(["replicates"]) {
            let [a, b] = [&plain, &steered].map(|it| scratch.results(it).table(name).rows());
            assert!(a == b, "{name} of {}", model.display());
        }
    }
}

#[test]
fn replicates_on_several_threads_are_those_of_the_command() {
    let (scratch, first) = (Scratch::with_model(ISLANDS), begin(ISLANDS));
    let expected = scratch.run("out", "--seed 1 --replicates 4").table("total").numbers("mass");
    let threads = [1, 2, 3, 4].map(|number| {
        let mut replicate = first.restart(number).unwrap();
        std::thread::spawn(move || {
            assert_eq!(replicate.run().unwrap(), Halt::Until);
            replicate.table("total").unwrap().numbers("mass").unwrap()
        })
    });
    assert_eq!(threads.map(|thread| thread.join().unwrap()).concat(), expected);
}

/// Of N that die at rate d for a time t, Binomial(N, exp(-d t)) are left. Tolerance: 4 sd.
#[test]
fn a_rate_follows_a_parameter_and_an_attribute_that_nothing_in_the_model_writes() {
    let mut voles = begin(
        r#"Model(
            parameters: { "death": 0 },
            entities: { "Vole": (initial: 4000, specific: { "frailty": 1 }, starts: ["Die"]) },
            events: { "Die": (on: "Vole", rate: "death * frailty", actions: { "die": "remove()" }) },
        )"#,
    );
    let leaves = |voles: &mut Simulation, whom: &str, hazard: f64| {
        let (before, share) = (voles.number(whom).unwrap(), (-hazard).exp());
        voles.run_to(voles.time() + 1.0).unwrap();
        let (left, sd) = (voles.number(whom).unwrap(), (before * share * (1.0 - share)).sqrt());
        assert!((left - before * share).abs() <= 4.0 * sd, "{left} of {before}");
    };
    leaves(&mut voles, "count(Vole)", 0.0);
    voles.set("death", 0.2).unwrap();
    leaves(&mut voles, "count(Vole)", 0.2);
    voles.execute("for v in Vole { if v.id % 2 == 0 { v.frailty = 5 } }").unwrap();
    leaves(&mut voles, "count(Vole, v => v.frailty == 5)", 1.0);
    voles.set("death", "death * 2").unwrap();
    voles.set("Vole.frailty", 0.5).unwrap();
    leaves(&mut voles, "count(Vole)", 0.2);
}

#[test]
fn a_request_that_fails_leaves_the_run_as_it_was() {
    let (mut tried, mut untouched) = (begin(ISLANDS), begin(ISLANDS));
    tried.run_events(30).unwrap();
    let errors = [
        tried.execute("for b in Bird { b.mass = 0; b.remove() }; chance(2)").map(drop),
        tried.execute("spawn(Brid)").map(drop),
        tried.evaluate("pick(Bird).remove()").map(drop),
        tried.evaluate("[1][2]").map(drop),
        tried.set("death", -1),
        tried.set("deaht", 1),
        tried.inject("Die"),
        tried.inject_on("Die", "find(Bird, 9999)"),
        tried.inject_on("Die", "pick(Island)"),
        tried.run_to(0.0).map(drop),
        tried.run_until("count(Bird)").map(drop),
        tried.reload("no such file").map(drop),
    ];
    for (number, error) in errors.into_iter().enumerate() {
        let kind = error.expect_err(&number.to_string()).kind();
        assert!(matches!(kind, ErrorKind::Usage | ErrorKind::Model), "{number}: {kind:?}");
    }
    assert_eq!((tried.run().unwrap(), untouched.run().unwrap()), (Halt::Until, Halt::Until));
    assert_eq!(cells(&mut tried), cells(&mut untouched));
    assert_eq!(tried.log(), untouched.log());
}

#[test]
fn a_log_and_a_checkpoint_both_lead_to_the_same_tables() {
    let (scratch, mut first) = (Scratch::new(), begin(ISLANDS));
    first.execute("spawn(Bird,\n  in: find(Island, 2), mass: 100)").unwrap();
    first.run_until("count(Bird) > 12").unwrap();
    first.set("death", 2).unwrap();
    first.evaluate("'a text that the model lacks'").unwrap();
    first.run_to(2.5).unwrap();
    first.inject_on("Arrive", "pick(Island)").unwrap();
    first.run_events(7).unwrap();
    first.set("Bird.mass", "uniform(0, 1)").unwrap();
    first.checkpoint(scratch.path("half")).unwrap();
    let mut second = Simulation::open(scratch.path("half"), &Options::new()).unwrap();
    for simulation in [&mut first, &mut second] {
        simulation.run_events(3).unwrap();
        simulation.reseed(9).unwrap();
        simulation.run_to(12.0).unwrap();
    }
    assert_eq!(first.log(), second.log());
    let third = Simulation::replay(&first.log(), &Options::new().interpreted()).unwrap();
    for (mut simulation, folder) in [(first, "a"), (second, "b"), (third, "c")] {
        simulation.export(scratch.path(folder)).unwrap();
        scratch.assert_same_tables(["a", folder], 2);
    }
    assert_eq!(scratch.results("c").record()["interventions"].as_array().unwrap().len(), 5);
}

#[test]
fn pending_events_come_in_the_order_in_which_they_then_fire() {
    let mut clocks = begin(
        r#"Model(
            entities: { "Clock": (initial: 3, starts: ["Late", "Early"]) },
            events: { "Late": (on: "Clock", at: "id % 2", priority: 1), "Early": (on: "Clock", at: 1) },
        )"#,
    );
    let pending = clocks.pending(10);
    let names = pending.iter().map(|it| format!("{} {}", it.event(), it.entity().unwrap().id()));
    assert!(names.eq(["Late 2", "Early 1", "Early 2", "Early 3", "Late 1", "Late 3"]));
    for expected in pending {
        let firing = clocks.step().unwrap().unwrap();
        assert_eq!(
            (firing.time(), firing.event(), firing.entity()),
            (expected.time(), expected.event(), expected.entity())
        );
    }
    assert!(clocks.step().unwrap().is_none());
}

#[test]
fn an_injected_event_leaves_the_ticks_of_its_own_clock_as_they_were() {
    let mut clock = begin(
        r#"Model(
            starts: ["Tick"],
            events: { "Tick": (every: 1), "Tock": (every: 1) },
            monitors: { "ticks": Log(on: "Tick"), "tocks": Log(on: "Tock") },
        )"#,
    );
    clock.run_to(1.5).unwrap();
    ["Tick", "Tock"].iter().for_each(|event| clock.inject(event).unwrap());
    clock.run_to(3.0).unwrap();
    assert_eq!(clock.table("ticks").unwrap().numbers("time").unwrap(), [1.0, 1.5, 2.0, 3.0]);
    assert_eq!(clock.table("tocks").unwrap().numbers("time").unwrap(), [1.5]);
}

#[test]
fn an_endless_run_is_paused_from_another_thread() {
    let mut endless = begin(r#"Model(starts: ["Tick"], events: { "Tick": (rate: 1) })"#);
    let pauser = endless.pauser();
    let running = std::thread::spawn(move || endless.run().unwrap());
    pauser.pause();
    assert_eq!(running.join().unwrap(), Halt::Paused);
}

#[test]
fn after_a_fault_it_can_be_asked_but_cannot_go_on() {
    let mut doomed = begin(
        r#"Model(state: { "p": 0 }, starts: ["Try"], events: { "Try": (every: 1, actions: { "try": "p += 0.4; chance(p)" }) })"#,
    );
    assert_eq!(doomed.run().unwrap_err().kind(), ErrorKind::Fault);
    assert_eq!(doomed.time(), 3.0);
    assert!(doomed.number("p").unwrap() > 1.0);
    assert_eq!(doomed.step().unwrap_err().kind(), ErrorKind::Fault);
}

/// From 1 at rate b, it passes 10 at time ln 10.
#[test]
fn a_flowing_attribute_is_seen_and_set_as_it_is_now() {
    let mut weed = begin(
        r#"Model(
            state: { "b": 1 }, derivatives: { "b": "b" }, starts: ["Cut"],
            events: { "Cut": (when: "b > 10", actions: { "cut": "b = 1" }) },
        )"#,
    );
    weed.run_to(1.0).unwrap();
    assert!((weed.number("b").unwrap() - 1f64.exp()).abs() < 1e-3 && weed.pending(9).is_empty());
    weed.set("b", 1).unwrap();
    let cut = weed.step().unwrap().unwrap();
    assert!(cut.event() == "Cut" && (cut.time() - 1.0 - 10f64.ln()).abs() < 1e-3, "{cut}");
}

#[test]
fn a_question_finds_the_neighbours_that_there_are_now_though_the_model_seeks_none() {
    let mut swarm = begin(
        r#"Model(
            space: (x: [0, 10], y: [0, 10], edges: Wrapped),
            entities: { "Fly": (initial: 50, specific: { "x": "uniform(0, 10)", "y": "uniform(0, 10)" }, starts: ["Hop"]) },
            events: { "Hop": (on: "Fly", rate: 1, actions: { "hop": "x += normal(0, 3)" }) },
        )"#,
    );
    for time in [1.0, 2.0, 3.0] {
        swarm.run_to(time).unwrap();
        let searched = swarm.number("sum(Fly, a => count(a.neighbours(Fly, 2)))").unwrap();
        let pairs =
            "sum(Fly, a => sum(Fly, b => if a != b && distance(a, b) <= 2 { 1 } else { 0 }))";
        assert_eq!(searched, swarm.number(pairs).unwrap());
        swarm.execute("for f in Fly { f.y += 3 * f.id; count(f.neighbours(Fly, 1)) }").unwrap();
        assert!(swarm.number("max(Fly, f => f.y)").unwrap() < 10.0);
    }
}
