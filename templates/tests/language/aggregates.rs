//! Counts, sums and the other aggregates, over templates, containers and lists.

use crate::case::{model, says};

#[test]
fn aggregates_over_a_template_follow_their_formulas() {
    // The sizes are 1 to 6, whose variance is n(n + 1) / 12.
    says(
        "say(count(Animal)); say(count(Animal, a => a.size > 4)); say(sum(Animal, a => a.size));
         say(mean(Animal, a => a.size)); say(variance(Animal, a => a.size));
         say(min(Animal, a => a.size)); say(max(Animal, a => a.size))",
        "6 2 21 3.5 3.5 1 6",
    );
}

#[test]
fn aggregates_over_a_list_follow_their_formulas() {
    for list in ["sizes", "xs"] {
        let code =
            "xs = sizes; say(sum(L)); say(mean(L)); say(variance(L)); say(sd(L)); say(min(L));
            say(L.max()); say(count(L, x => x > 1)); say(L.sum(x => x * x))";
        says(&code.replace('L', list), "6 2 1 1 1 3 2 14");
    }
}

#[test]
fn a_variance_loses_nothing_to_a_large_mean() {
    says("say(variance(Animal, a => 1e12 + a.size))", "3.5");
}

#[test]
fn an_aggregate_on_a_container_covers_all_levels_within_it() {
    says(
        "for p in Patch { say(p.count(Animal)); say(p.sum(Animal, a => a.size)) }",
        "0 0 1 1 2 5 3 15",
    );
    says(
        "for r in Region { say(r.count(Animal)); say(r.max(Animal, a => a.size)); say(r.count(Patch)) }",
        "1 1 2 5 6 2",
    );
}

#[test]
fn over_nothing_count_and_sum_give_zero_pick_none_and_the_others_nan() {
    let code = "say(W.count(T)); say(W.sum(T, a => a.size)); say_if(W.pick(T) == none);
        say_if(W.pick(T, a => a.size) == none); say(W.mean(T, a => a.size));
        say(W.variance(T, a => a.size)); say(W.min(T, a => a.size)); say(W.max(T, a => a.size))";
    says(&code.replace("W.", "").replace('T', "Ghost"), "0 0 1 1 NA NA NA NA");
    says(&code.replace('T', "Animal").replace('W', "find(Patch, 1)"), "0 0 1 1 NA NA NA NA");
    says("say(sum(xs)); say(mean(xs)); say(max([])); say(variance([1]))", "0 NA NA NA");
    says("say_if(pick(Animal, a => 0) == none)", "1");
}

#[test]
fn an_aggregate_sees_each_change_at_once() {
    says(
        "let p = find(Patch, 3); let q = find(Patch, 4);
         for step in [1, 2, 3, 4, 5] {
             if step == 1 { find(Animal, 2).size = 20 }
             if step == 2 { spawn(Animal, in: p, size: 100) }
             if step == 3 { find(Animal, 2).move_to(q) }
             if step == 4 { find(Animal, 3).remove() }
             if step == 5 { q.remove() }
             say(p.sum(Animal, a => a.size)); say(sum(Animal, a => a.size));
             say(count(Patch, it => it.count(Animal, a => a.size > 10) > 0))
         }",
        "23 39 1 123 139 1 103 139 2 100 136 2 100 101 1",
    );
}

#[test]
fn a_sum_whose_terms_return_to_zero_is_exactly_zero() {
    says(
        "for a in Animal { a.size = 0.1 * a.id^3 }; for a in Animal { a.size = 0 };
         say(sum(Animal, a => a.size))",
        "0",
    );
}

#[test]
fn a_sum_recovers_from_a_huge_infinite_or_nan_term() {
    says(
        "let b = find(Animal, 1); for x in [1e30, inf, 0 / 0] { b.size = x; b.size = 1; say(sum(Animal, a => a.size)) }",
        "21 21 21",
    );
    says(
        "let b = find(Animal, 1); let c = find(Animal, 2); b.size = 1e308; c.size = 1e308;
         say(sum(Animal, a => a.size)); b.size = 1; c.size = 2; say(sum(Animal, a => a.size))",
        "inf 21",
    );
}

#[test]
fn a_first_value_counts_those_created_before() {
    let case = model(
        r#"state: { "early": "count(T)" },
        entities: { "T": (initial: 3, specific: { "rank": "count(T)", "total": "sum(T, t => t.rank)" }) },
        monitors: { "m": Sample(of: "T", values: { "rank": "rank", "total": "total", "early": "early" }) }"#,
    );
    assert_eq!(case.run().rows("m"), "0 1 0 0 0, 0 2 1 0 0, 0 3 2 1 0");
}

#[test]
fn replicates_with_different_static_weights_do_not_share_a_table() {
    let case = model(
        r#"state: { "home": "ceil(uniform(0, 5))", "found": 0 }, entities: { "T": (initial: 5) },
        starts: ["E"],
        events: { "E": (after: 1, actions: { "a": "found = pick(T, t => if t.id == home { 1 } else { 0 }).id" }) },
        monitors: { "m": Sample(values: { "home": "home", "found": "found" }) }"#,
    );
    for outcome in case.outcomes(20) {
        assert_eq!(outcome.table("m").column("found"), outcome.table("m").column("home"));
    }
}
