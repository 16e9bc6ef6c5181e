//! Folders of results, which `report` and `merge` read back.

use std::fs;

use super::{damage, fuzz};
use crate::command::{ISLANDS, Scratch};

#[test]
fn stored_results() {
    let analyses = r#"analyses: {
        "risk": Viability(monitor: "census", threshold: 20),
        "path": Pca(monitor: "census", rows: "time", columns: "island"),
    }, run:"#;
    let scratch = Scratch::with_model(&ISLANDS.replace("run:", analyses));
    let folders = [
        ("run", "run model.ron", "report run"),
        ("csv", "run model.ron --format csv", "report csv"),
        ("sweep", "sweep model.ron --vary death=1,2 --format csv", "report sweep"),
        ("2", "run model.ron --shard 2/2", "merge 1 2 --out out --force"),
        ("1", "run model.ron --shard 1/2", "merge 1 2 --out out --force"),
    ];
    for (folder, command, _) in folders {
        scratch.exits(0, &format!("{command} --seed 1 --replicates 2 --no-report --out {folder}"));
    }
    let mut spoilt: Option<(String, Vec<u8>)> = None;
    fuzz(&scratch, 40, |dice| {
        spoilt.iter().for_each(|(name, whole)| scratch.write(name, whole));
        let (folder, _, command) = dice.pick(&folders);
        let mut names: Vec<_> =
            scratch.list(folder).iter().map(|it| format!("{folder}/{it}")).collect();
        names.retain(|name| scratch.path(name).is_file() && !name.ends_with(".html"));
        let name = dice.pick(&names);
        println!("{name}");
        let whole = fs::read(scratch.path(&name)).unwrap();
        match str::from_utf8(&whole) {
            Ok(text) => scratch.write(&name, damage::text(dice, text)),
            Err(_) => scratch.write(&name, damage::bytes(dice, &whole)),
        }
        spoilt = Some((name, whole));
        command.into()
    });
}
