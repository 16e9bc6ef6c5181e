//! Creating, finding, moving and removing entities, and their attributes.

use crate::case::{model, says};

const PATCHES: &str = "name,area,cover,wet\nOnas,2.5,wood,TRUE\n007,4,heath,FALSE\n";

#[test]
fn ids_count_within_each_template_and_are_never_reused() {
    says(
        "find(Animal, 6).remove(); say(spawn(Animal, in: pick(Patch)).id); say(spawn(Ghost).id);
         say_if(find(Animal, 6) == none); say(find(Animal, 7).size); say_if(find(Animal, 1.5) == none)",
        "7 1 1 7 1",
    );
}

#[test]
fn a_loop_meets_entities_in_order_of_creation_and_skips_the_removed_and_the_newborn() {
    says(
        "find(Animal, 1).remove();
         for a in Animal { say(a.id); if a.id == 2 { find(Animal, 4).remove() }; spawn(Animal, in: a.parent) }",
        "2 3 5 6",
    );
    says("for a in find(Patch, 4).Animal { say(a.id) }", "4 5 6");
}

#[test]
fn removing_a_parent_removes_all_within_it() {
    says(
        "let a = find(Animal, 6); find(Region, 2).remove();
         say(count(Patch)); say(count(Animal)); say_if(alive(a)); say_if(alive(find(Animal, 1)))",
        "2 1 0 1",
    );
}

#[test]
fn a_move_takes_along_all_within_the_mover() {
    says(
        "let r = find(Region, 1); find(Patch, 4).move_to(r);
         say(r.count(Animal)); say(find(Animal, 6).parent.parent.id)",
        "4 1",
    );
}

#[test]
fn a_generic_attribute_is_one_value_that_actions_may_change() {
    says(
        "find(Animal, 1).legs = 8; say(find(Animal, 2).legs); Animal.legs += 1; say(Animal.legs)",
        "8 9",
    );
}

#[test]
fn distance_reads_x_and_y() {
    says("say(distance(find(Patch, 1), find(Patch, 3)))", "10");
}

#[test]
fn a_newborn_is_in_the_natural_container_with_its_given_values_and_its_events() {
    let case = model(
        r#"entities: {
            "Patch": (initial: 2, starts: ["Seed"]),
            "Plant": (within: "Patch", specific: { "age": 0, "twice": "2 * age" }, starts: ["Clone"]),
        },
        events: {
            "Seed": (on: "Patch", at: "id", actions: { "a": "spawn(Plant, age: 5)" }),
            "Clone": (on: "Plant", after: 10, actions: { "a": "if age > 0 { spawn(Plant) }" }),
        },
        monitors: { "m": Log(on: "Clone", values: { "patch": "parent", "twice": "twice" }) }"#,
    );
    assert_eq!(case.run().rows("m"), "11 1 1 10, 12 2 2 10, 21 3 1 0, 22 4 2 0");
}

#[test]
fn a_reference_to_a_removed_entity_never_means_its_successor() {
    let case = model(
        r#"state: { "first": "none" }, entities: { "T": () }, starts: ["E"],
        events: { "E": (every: 1, actions: {
            "a": "for t in T { t.remove() }; let t = spawn(T); if time == 1 { first = t }",
        }) },
        monitors: { "m": Log(on: "E", values: { "a": "alive(first)", "b": "count(T, t => t == first)" }) },
        run: (until: 3)"#,
    );
    assert_eq!(case.run().rows("m"), "1 true 1, 2 false 0, 3 false 0");
}

#[test]
fn a_newborn_inherits_nothing_from_the_dead() {
    let case = model(
        r#"entities: { "T": (initial: 1, specific: { "xs": [], "n": 0 }, starts: ["Live"]) },
        events: {
            "Live": (on: "T", after: 1, actions: {
                "a": "xs.push(1); n += 1; start(Late); start(Often); spawn(T); remove()",
            }),
            "Late": (on: "T", after: 1.5),
            "Often": (on: "T", rate: 100),
        },
        monitors: { "m": Log(on: "Live", values: { "items": "len(xs)", "n": "n" }) },
        run: (until: 4)"#,
    );
    let outcome = case.run();
    assert_eq!(outcome.rows("m"), "1 1 1 1, 2 2 1 1, 3 3 1 1, 4 4 1 1");
    assert_eq!(outcome.events, 4);
}

#[test]
fn a_derived_attribute_is_computed_when_it_is_read() {
    says("let p = find(Patch, 1); say(p.load); spawn(Animal, in: p); say(p.load)", "0 1");
}

#[test]
fn a_first_value_may_read_one_that_is_written_later() {
    let case = model(
        r#"state: { "a": "b + T.g", "b": "uniform(2, 2)" },
        entities: { "T": (initial: 1, generic: { "g": "b * 10" }, specific: {
            "c": "d + a", "e": "let me = self; me.f", "i": "self", "j": "i.k + 1", "d": "id", "f": "7 * id", "k": "id",
        }) },
        monitors: { "m": Sample(of: "T", values: { "c": "c", "e": "e", "j": "j" }) }"#,
    );
    assert_eq!(case.run().rows("m"), "0 1 23 7 2");
}

#[test]
fn parents_are_created_first_and_all_entities_before_any_event_starts() {
    let case = model(
        r#"entities: {
            "Inner": (within: "Outer", initial: 2, specific: { "seen": "count(Outer) + 10 * count(Last)" }),
            "Outer": (initial: 2, starts: ["E"]),
            "Last": (initial: 3),
        },
        events: { "E": (on: "Outer", after: "count(Last) + count(Inner)") },
        monitors: { "m": Log(on: "E", values: { "seen": "max(Inner, i => i.seen)" }) }"#,
    );
    assert_eq!(case.run().rows("m"), "7 1 2, 7 2 2");
}

#[test]
fn a_table_gives_ids_parents_and_attributes() {
    let case = model(
        r#"inputs: { "patches": Table("p.csv"), "nests": Table("n.csv") },
        labels: { "Cover": (from: "patches", column: "cover") },
        entities: {
            "Patch": (from: "patches", id: "name", specific: {
                "area": Column("area"), "wet": Column("wet"), "text": Column("cover"),
                "cover": Column(name: "cover", as: "Cover"),
            }),
            "Nest": (from: "nests", id: "ring", within: "Patch", parent: "patch"),
        },
        monitors: {
            "p": Sample(of: "Patch", values: {
                "area": "area", "wet": "wet", "cover": "cover", "level": "index(cover)",
                "wood": "text == 'wood'", "home": "id == 'Onas'", "found": "find(Patch, '007') == self",
            }),
            "n": Sample(of: "Nest", values: { "patch": "parent", "next": "id + 1" }),
        }"#,
    );
    let outcome = case.file("p.csv", PATCHES).file("n.csv", "ring,patch\n40,007\n12,Onas\n").run();
    assert_eq!(
        outcome.rows("p"),
        "0 Onas 2.5 true wood 2 true true false, 0 007 4 false heath 1 false false true"
    );
    assert_eq!(outcome.rows("n"), "0 40 007 41, 0 12 Onas 13");
    assert_eq!(outcome.table("n").header(), "time:number nest:integer patch:text next:number");
}

#[test]
fn an_entity_born_into_a_table_gets_an_id_of_its_own() {
    for (table, expected) in
        [("id\n9\n4\n", "1 9 9, 1 4 4, 1 10 10"), ("id\na\n", "1 a a, 1 new1 new1")]
    {
        let case = model(
            r#"inputs: { "t": Table("t.csv") }, entities: { "T": (from: "t", id: "id") }, starts: ["E"],
            events: { "E": (at: 1, actions: { "a": "spawn(T)" }) },
            monitors: { "m": Sample(of: "T", values: { "found": "find(T, id)" }) }"#,
        );
        assert_eq!(case.file("t.csv", table).run().rows("m"), expected);
    }
}

#[test]
fn rows_are_kept_by_a_condition_and_skipped_only_for_columns_that_are_read() {
    let case = model(
        r#"parameters: { "least": 2 },
        inputs: { "§t": Table(path: "t.csv", missing: Skip, keep: "a >= least") },
        entities: { "T": (from: "t", specific: { "b": Column("b") }) },
        monitors: { "m": Sample(of: "T", values: { "b": "b" }) }"#,
    )
    .file("t.csv", "a,b,c\n1,10,x\n2,20,\n3,NA,x\n4,40,x\n");
    case.warns(&["skipped 1 of 4 rows"]);
    assert_eq!(case.run().rows("m"), "0 1 20, 0 2 40");
}
