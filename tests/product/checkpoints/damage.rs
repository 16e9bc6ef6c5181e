//! Checkpoints that are truncated or altered, and a disk that is full.

use std::fs;

use super::assert_same_results;
use crate::command::{ISLANDS, Scratch};

#[test]
fn a_truncated_or_altered_checkpoint_is_refused_and_the_earlier_one_still_serves() {
    let scratch = Scratch::with_model(ISLANDS);
    scratch.run("out", "--replicates 2 --checkpoint-at 2 --checkpoint-at 5 --no-report");
    let name = "out/checkpoints/at-5.checkpoint";
    let whole = fs::read(scratch.path(name)).unwrap();
    let places = [0, 24, 32, 70].into_iter().chain((1..=12).map(|it| whole.len() * it / 12 - 1));
    let flipped = |at: usize| [&whole[..at], &[whole[at] ^ 4], &whole[at + 1..]].concat();
    let spoilt = places.flat_map(|at| [whole[..at].to_vec(), flipped(at)]);
    // Each of these is made of whole blocks.
    let rows = whole.windows(8).position(|it| it == b"rows    ").unwrap();
    let state = whole.windows(8).position(|it| it == b"state   ").unwrap();
    let rearranged = [
        whole[..whole.len() - 48].to_vec(),
        whole.repeat(2),
        [&whole[..rows], &whole[state..]].concat(),
    ];
    for bytes in spoilt.chain(rearranged) {
        scratch.write(name, bytes);
        let printed = scratch.exits(2, "resume out --out again");
        printed.complains(&[name, "damaged", "out/checkpoints/at-2.checkpoint"]);
        assert!(!scratch.path("again").exists());
    }
    scratch.exits(0, "resume out/checkpoints/at-2.checkpoint --out again");
    assert_same_results(&scratch, ["out", "again"]);
}

/// A limit on the size of files stands in for the disk.
#[cfg(unix)]
#[test]
fn a_full_disk_is_reported_and_leaves_the_earlier_checkpoint_usable() {
    let scratch = Scratch::with_model(
        r#"Model(
            entities: { "Cell": (initial: 1, specific: { "size": "random()" }, starts: ["Divide"]) },
            events: { "Divide": (on: "Cell", every: 1, actions: { "divide": "spawn(Cell)" }) },
            monitors: { "total": Sample(every: 1, values: { "size": "sum(Cell, c => c.size)" }) },
            run: (until: 14, seed: 1),
        )"#,
    );
    let limited = r#"trap '' XFSZ; ulimit -f 200; exec "$0" "$@""#;
    let options = "run model.ron --out out --no-report --checkpoint-at 3 --checkpoint-at 13";
    let mut shell = std::process::Command::new("sh");
    shell.current_dir(scratch.path("")).args(["-c", limited, env!("CARGO_BIN_EXE_intersite")]);
    crate::command::Printed::expecting(1, shell.args(options.split(' ')).output().unwrap())
        .complains(&["cannot write", "checkpoint", "too large", "intersite resume out"]);
    assert_eq!(scratch.list("out/checkpoints"), ["at-3.checkpoint"]);
    scratch.exits(0, "resume out");
    scratch.run("whole", "--no-report");
    assert_same_results(&scratch, ["whole", "out"]);
}
