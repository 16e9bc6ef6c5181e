//! The examples and the manual's models run, and the manual describes every option.

use std::fs;
use std::path::PathBuf;

use crate::command::{Printed, Scratch, mean, repository};

fn entries(folder: &str) -> impl Iterator<Item = PathBuf> {
    fs::read_dir(repository(folder)).unwrap().map(|entry| entry.unwrap().path())
}

/// The fenced blocks of a page: what each is marked as, and its text.
fn blocks(page: &str) -> Vec<(&str, String)> {
    let mut lines = page.lines();
    let mut blocks = Vec::new();
    while let Some(mark) = lines.find_map(|line| line.trim().strip_prefix("```")) {
        let body: Vec<_> = lines.by_ref().take_while(|line| line.trim() != "```").collect();
        blocks.push((mark, body.join("\n")));
    }
    blocks
}

#[test]
fn every_example_runs_without_a_warning_and_records_something() {
    let index = fs::read_to_string(repository("examples/README.md")).unwrap();
    let examples = entries("examples").filter(|folder| folder.join("model.ron").exists());
    // Those that need a plugin built first have tests of their own.
    let examples: Vec<_> = examples.filter(|folder| !folder.ends_with("plugins")).collect();
    assert!(examples.len() >= 5);
    for folder in examples {
        let name = folder.file_name().unwrap().to_str().unwrap();
        assert!(index.contains(&format!("({name}/model.ron)")), "{name} is not in the index");
        let scratch = Scratch::new();
        let mut command = scratch.command("run --seed 1 --replicates 2");
        let printed =
            Printed::expecting(0, command.arg(folder.join("model.ron")).output().unwrap());
        assert_eq!(printed.stderr, "", "{name}");
        assert!(!printed.stdout.contains(" 0 rows"), "{}", printed.stdout);
        assert!(scratch.results(&format!("results/{name}-1")).record()["events"] != 0);
    }
}

/// Births at 1 - N/K per head, with K = 40 on each island, balance deaths at 0.5 where N = 20;
/// chance lowers the mean to about 19. Tolerance: 10% of the 2,000 that the example promises.
#[test]
fn the_archipelago_keeps_about_its_individuals() {
    let model = fs::read_to_string(repository("examples/archipelago/model.ron")).unwrap();
    let scratch = Scratch::with_model(&model);
    let alive = mean(&scratch.run("out", "--seed 1 --until 200").table("total").numbers("n"));
    assert!((alive - 2000.0).abs() < 200.0, "{alive}");
}

/// Each model runs beside the table that `intersite new` writes, as a reader's would.
#[test]
fn every_model_in_the_manual_runs() {
    let pages = entries("docs").filter(|path| path.extension().is_some_and(|end| end == "md"));
    let mut models = 0;
    for path in pages.chain([repository("README.md")]) {
        let page = fs::read_to_string(&path).unwrap();
        for (_, text) in blocks(&page).iter().filter(|(mark, _)| *mark == "ron") {
            let mut code = text.lines().map(str::trim).filter(|line| !line.starts_with("//"));
            if code.next().is_some_and(|line| line.starts_with("Model(")) {
                let scratch = Scratch::new();
                scratch.exits(0, "new .");
                scratch.write("model.ron", text);
                println!("{}:\n{text}", path.display());
                scratch.run("out", "--seed 1 --replicates 2");
                models += 1;
            }
        }
    }
    assert!(models > 0);
}

#[test]
fn the_manual_describes_every_command_and_every_option_of_run() {
    let manual = fs::read_to_string(repository("docs/commands.md")).unwrap();
    let scratch = Scratch::new();
    let help = scratch.exits(0, "run --help").stdout;
    let options = help.split_whitespace().filter(|word| word.starts_with("--"));
    let overview = scratch.exits(0, "--help").stdout;
    let listed = overview.lines().skip_while(|line| *line != "Commands:").skip(1);
    let commands = listed.map_while(|line| line.split_whitespace().next());
    let commands = commands.filter(|&name| name != "help").map(|name| format!("intersite {name}"));
    let expected: Vec<_> = options.map(String::from).chain(commands).collect();
    assert!(expected.len() > 20);
    for words in expected {
        assert!(manual.contains(&words), "docs/commands.md lacks `{words}`");
    }
}
