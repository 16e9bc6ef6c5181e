//! Checkpoints whose contents are wrong though their checksums are right, as a faulty writer would
//! leave them.

use std::fs;

use intersite_core::{Item, Parcel};

use super::{Attempt, damage, fuzz};
use crate::command::{ISLANDS, Scratch};
use crate::dice::Dice;

const START: usize = 32;
/// To raise one of these is to ask for a longer run.
const LENGTHS: [&str; 4] = ["replicates", "until", "points", "max entities"];

/// Each block's kind and words, and its payload. The last block is left out.
fn blocks(file: &[u8]) -> Vec<([u8; 32], Parcel)> {
    let (mut rest, mut blocks) = (&file[START..], Vec::new());
    while !rest.starts_with(b"end") {
        let length = u64::from_le_bytes(rest[32..40].try_into().unwrap()) as usize;
        let block = rest.split_off(..48 + length).unwrap();
        blocks.push((block[..32].try_into().unwrap(), Parcel::from_bytes(&block[48..]).unwrap()));
    }
    blocks
}

fn sealed(start: &[u8], blocks: &[([u8; 32], Parcel)]) -> Vec<u8> {
    let (mut file, mut chain) = (start.to_vec(), crc32fast::Hasher::new());
    let mut put = |words: &[u8], payload: &[u8]| {
        let (length, sum) = (payload.len() as u64, crc32fast::hash(payload));
        let header = [words, &length.to_le_bytes(), &sum.to_le_bytes()].concat();
        file.extend([&header, &crc32fast::hash(&header).to_le_bytes()[..], payload].concat());
        header
    };
    blocks.iter().for_each(|(words, parcel)| chain.update(&put(words, &parcel.to_bytes())));
    put(&[&b"end     "[..], &chain.finalize().to_le_bytes(), &[0; 20]].concat(), &[]);
    file
}

fn leaves(parcel: &Parcel) -> Vec<Vec<String>> {
    let below = |name: &str| {
        let paths = parcel.part(name).map(leaves).unwrap_or_default();
        let paths = paths.into_iter().chain([Vec::new()]);
        paths.map(|path| [vec![name.to_owned()], path].concat()).collect::<Vec<_>>()
    };
    parcel.names().filter(|name| !LENGTHS.contains(name)).flat_map(below).collect()
}

fn spoil_list<T: Clone>(dice: &mut Dice, list: &mut Vec<T>, new: impl Fn(&mut Dice, &T) -> T) {
    let Some(last) = list.len().checked_sub(1) else { return };
    let (at, other) = (dice.below(last + 1), dice.below(last + 1));
    match dice.below(8) {
        0 => list.truncate(at),
        1 => list.push(list[at].clone()),
        2 if at != other => list[at] = list[other].clone(),
        _ => list[at] = new(dice, &list[at]),
    }
}

fn word(dice: &mut Dice, &old: &u64) -> u64 {
    match dice.below(4) {
        0 => dice.pick(&[-1.0, 0.5, 3.0, 1e300, f64::INFINITY, f64::NAN]).to_bits(),
        1 => old.wrapping_add_signed(dice.pick(&[-1, 1, 1 << 32])),
        _ => dice.pick(&damage::WORDS),
    }
}

fn spoil(dice: &mut Dice, parcel: &mut Parcel, path: &[String]) {
    let mut item = parcel.remove(&path[0]).unwrap();
    match &mut item {
        Item::Parcel(inner) if path.len() > 1 => spoil(dice, inner, &path[1..]),
        Item::Parcel(_) => return,
        _ if dice.one_in(10) => return,
        Item::Words(words) => spoil_list(dice, words, word),
        Item::Bytes(bytes) => *bytes = damage::bytes(dice, bytes),
        Item::Texts(texts) => spoil_list(dice, texts, |dice, text| {
            damage::with_numbers(dice, text, &["0", "-1", "3"])
        }),
    }
    parcel.put(&path[0], item);
}

fn open(scratch: &Scratch, files: &[String], attempts: &[&str]) {
    let files: Vec<_> = files.iter().map(|name| fs::read(scratch.path(name)).unwrap()).collect();
    scratch.write("script", "step 30\nevents\nstatus\nsave\nstep 30\nrewind\nlog\nexport\n");
    fuzz(scratch, 60, |dice| {
        let file = &files[dice.below(files.len())];
        let mut blocks = blocks(file);
        let (at, last) = (dice.below(2 * blocks.len()), blocks.len() - 1);
        let (words, parcel) = &mut blocks[at.min(last)];
        if dice.one_in(20) {
            let slot = &mut words.as_chunks_mut().0[1 + dice.below(3)];
            *slot = word(dice, &u64::from_le_bytes(*slot)).to_le_bytes();
        } else {
            let path = dice.pick(&leaves(parcel));
            println!("{}", path.join("/"));
            spoil(dice, parcel, &path);
        }
        scratch.write("spoilt", sealed(&file[..START], &blocks));
        let attempt = format!("{} --out out --force --max-entities 20000", dice.pick(attempts));
        Attempt { input: Some("script"), ..attempt.as_str().into() }
    });
}

#[test]
fn checkpoints_of_runs() {
    let scratch = Scratch::with_model(ISLANDS);
    scratch.copy("tests/product/format_1", "kept");
    let mut files = vec!["kept/birds.checkpoint".to_owned(), "kept/kinds.checkpoint".to_owned()];
    for name in
        ["metapopulation", "queue", "bouncing_ball", "grazers", "life", "adaptation", "road"]
    {
        scratch.exits(0, &format!("new {name} --example {name}"));
        let options = "--seed 1 --replicates 1 --until 2 --checkpoint-at 1.5 --no-report";
        scratch.exits(0, &format!("run {name}/model.ron {options} --out {name}/out"));
        files.push(format!("{name}/out/checkpoints/at-1.5.checkpoint"));
    }
    open(&scratch, &files, &["resume spoilt --no-report --threads 1", "steer spoilt"]);
}

#[test]
fn checkpoints_of_sweeps_and_of_the_console() {
    let scratch = Scratch::with_model(ISLANDS);
    let options = "--seed 1 --replicates 2 --checkpoint-at 5 --out swept";
    scratch.exits(0, &format!("sweep model.ron --vary death=1,2 {options}"));
    scratch.given("run 2\nset death = 1\nrun 3\ncheckpoint steered", 0, "steer model.ron --seed 1");
    let files = ["swept/checkpoints/at-5.checkpoint".into(), "steered".into()];
    open(&scratch, &files, &["resume spoilt --threads 1", "steer spoilt"]);
}

/// Makes each bound on rates huge, and counts them.
fn inflate_bounds(parcel: &mut Parcel) -> usize {
    if parcel.number("bound").is_ok() {
        parcel.put("bound", 1e300);
        return 1;
    }
    let parts: Vec<_> =
        parcel.parts().map(|(name, part)| (name.to_owned(), part.clone())).collect();
    let mut count = 0;
    for (name, mut part) in parts {
        count += inflate_bounds(&mut part);
        parcel.put(name, part);
    }
    count
}

#[test]
fn a_huge_range_of_replicates_or_bound_on_rates_does_not_hang_the_run() {
    let model = ISLANDS
        .replace(r#"rate: "death""#, r#"rate: "death * (9 + mass) / 9""#)
        .replace("initial: 2", "initial: 2000");
    let scratch = Scratch::with_model(&model);
    scratch.run("whole", "--seed 1 --checkpoint-at 5 --no-report");
    let file = fs::read(scratch.path("whole/checkpoints/at-5.checkpoint")).unwrap();
    let (mut blocks, mut bounds) = (blocks(&file), 0);
    for (words, parcel) in &mut blocks {
        if words.starts_with(b"rows") {
            words[16..24].copy_from_slice(&(1u64 << 62).to_le_bytes());
        }
        bounds += inflate_bounds(parcel);
    }
    assert!(bounds > 0);
    scratch.write("spoilt", sealed(&file[..START], &blocks));
    scratch.capped(super::MEGABYTES, 0, "resume spoilt --out out");
}
