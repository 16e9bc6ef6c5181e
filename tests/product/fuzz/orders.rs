//! The console's commands, injected events, steering logs and options.

use super::{Attempt, damage, fuzz};
use crate::command::{ISLANDS, Scratch};

/// No large ones, which would ask for a long run.
const NUMBERS: [&str; 9] = ["0", "-0", "-1", "0.5", "3", "7", "NaN", "NA", "18446744073709551616x"];

const COMMANDS: [&str; 30] = [
    "step 3",
    "run 2",
    "run for 0.5",
    "run before 3",
    "run until count(Bird) > 8",
    "count(Bird, b => b.mass < 1)",
    "print [pick(Bird), find(Bird, 2)]",
    "status",
    "events 4",
    "list Bird 2",
    "list Island all",
    "table census 3",
    "set death = 2",
    "Bird.mass = 1",
    "set find(Bird, 3).mass = 2",
    "spawn 2 Bird in: pick(Island), mass: 3",
    "remove Bird, b => b.mass > 2",
    "remove pick(Island)",
    "inject Arrive on find(Island, 1)",
    "send input 1",
    "do for b in Bird { b.mass *= 2 }",
    "reseed 7",
    "reload",
    "save wet",
    "rewind wet",
    "rewind start",
    "checkpoint",
    "export",
    "log",
    "help run",
];
const PLAN: &str = "time,what\n1.5 Arrive on pick(Island)\n2, set death = 0.5\n\
    3; spawn 2 Bird in: pick(Island), mass: 3\n4 remove Bird, b => b.mass > 2\n5 reseed 3\n";
const OPTIONS: [&str; 14] = [
    "run model.ron --set death=arrival/4 --set Bird.mass=gamma(2,1) --until 3",
    "run model.ron --checkpoint-at 2 --replicates 3 --shard 1/2 --seed 1",
    "run model.ron --trace jsonl --trace-event Die --trace-entity Bird:3 --trace-until 2",
    "sweep model.ron --vary death=1,2 --vary arrival=0..1:by=0.5",
    "sweep model.ron --vary death=0.1..10:log:whole --points 3",
    "sweep model.ron --vary Bird.mass=1,gamma(2,1) --result mean(total.n) --result total.n@5",
    "sweep model.ron --vary death=0..2 --design grid --points 2 --result count(deaths)",
    "sweep model.ron --vary death=1..2 --vary arrival=1,2 --sensitivity morris --points 2",
    "sweep model.ron --vary death=1..2 --sensitivity sobol --points 4",
    "sweep model.ron --vary death=1..2 --calibrate smc --observed total=seen.csv --points 6 --keep 3 --rounds 2",
    "sweep model.ron --vary death=1..2 --calibrate rejection --observed seen.csv --points 6 --tolerance 1",
    "sweep model.ron --scenarios plans.csv --replicates 2",
    "landscape sites.csv --reach 2 --area-unit 10 --top 1",
    "ordinate sites.csv --method ca --axes 2 --no-row-names",
];
const TABLES: [(&str, &str); 3] = [
    ("seen.csv", "time,n\n2,9\n4,NA\n4,12\n"),
    ("plans.csv", "name,death,Bird.mass\nusual,,\nharsh,2,\"gamma(2, 1)\"\n"),
    ("sites.csv", "x,y,area\n0,1,2\n3,1,1\n2,2,5\n"),
];

/// It ends even if it loses its `until`.
fn islands() -> Scratch {
    Scratch::with_model(&ISLANDS.replace("until: 10", r#"until: 10, stop_when: "time > 20""#))
}

#[test]
fn commands_of_the_console() {
    let scratch = islands();
    fuzz(&scratch, 60, |dice| {
        let mut lines: Vec<String> = (0..3).map(|_| dice.pick(&COMMANDS).into()).collect();
        // How far to run is the user's to say.
        let is_length = ["run", "step"].iter().any(|word| lines[1].starts_with(word));
        lines[1] = damage::with_numbers(
            dice,
            &lines[1],
            if is_length { &NUMBERS } else { &damage::NUMBERS },
        );
        println!("{:.300}", lines.join("\n"));
        scratch.write("script", format!("save wet\nstep 2\n{}\nstep 5", lines.join("\n")));
        let attempt = "steer model.ron --seed 1 --max-entities 20000 --out out --force";
        Attempt { input: Some("script"), ..attempt.into() }
    });
}

#[test]
fn injected_events_and_logs() {
    let scratch = islands();
    scratch.write("plan", PLAN);
    scratch.run("steered", "--seed 1 --inject plan");
    let log = scratch.read("steered/steering.log");
    fuzz(&scratch, 40, |dice| {
        let (text, command) = match dice.one_in(2) {
            true => (damage::text(dice, PLAN), "run model.ron --seed 1 --inject text --no-report"),
            false => (damage::with_numbers(dice, &log, &NUMBERS), "steer text"),
        };
        scratch.write("text", text);
        format!("{command} --max-entities 20000 --out out --force").as_str().into()
    });
}

#[test]
fn options_and_the_tables_of_a_sweep() {
    let scratch = islands();
    fuzz(&scratch, 60, |dice| {
        let line = dice.pick(&OPTIONS);
        let mut attempt = Attempt::from(line);
        TABLES.iter().for_each(|(name, text)| scratch.write(name, text));
        match TABLES.iter().find(|table| line.contains(table.0)).filter(|_| dice.one_in(2)) {
            Some((name, text)) => scratch.write(name, damage::text(dice, text)),
            None => {
                let values = (2..attempt.arguments.len())
                    .filter(|&at| !attempt.arguments[at].starts_with("--"));
                let at = dice.pick(&values.collect::<Vec<_>>());
                let value = damage::with_numbers(dice, &attempt.arguments[at], &NUMBERS);
                // No argument can hold a zero byte.
                attempt.arguments[at] = value.replace('\0', "");
            }
        }
        attempt.arguments.extend(["--out", "out", "--force"].map(Into::into));
        attempt
    });
}
