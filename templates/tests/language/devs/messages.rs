//! Messages that are labels, booleans and records.

use super::network;

#[test]
fn records_wait_in_a_queue_unharmed_while_many_others_are_dropped() {
    let atomics = r#"
        "Maker": (specific: { "made": 0, "last": "Car(0, Colour.red, 0, 0, false)" }, outputs: { "out": Car }, time_advance: 1,
            output: "send(out, last)",
            internal: "made += 1; repeat 50 { last = Car(number: made, colour: 'blue', a: 2 * made, b: 3 * made, is_odd: made % 2 == 1) }"),
        "Yard": (specific: { "cars": [] }, inputs: { "in": "Car" }, outputs: { "out": Car },
            time_advance: "if cars.len() > 500 { 0 } else { inf }", output: "send(out, cars[1])",
            internal: "cars.pop_first()", external: "for car in in { cars.push(car) }")"#;
    let fields = r#"labels: { "Colour": ["red", "blue"] },
        messages: { "Car": (number: Number, colour: Colour, a: Number, b: Number, is_odd: Bool) },
        coupled: { "Top": (components: { "maker": "Maker", "yard": "Yard" }, couplings: ["maker.out -> yard.in"]) },
        devs: (root: "Top"), monitors: { "out": Log(port: "yard.out") }, run: (until: 2000)"#;
    let car = |n: u32| {
        format!(
            "{} {n} {} {} {} {}",
            n + 501,
            if n == 0 { "red" } else { "blue" },
            2 * n,
            3 * n,
            n % 2 == 1
        )
    };
    let outcome = network(atomics, fields).run();
    assert_eq!(outcome.rows("out"), (0..1500).map(car).collect::<Vec<_>>().join(", "));
    assert_eq!(
        outcome.table("out").header(),
        "time:number number:number colour:text a:number b:number is_odd:boolean"
    );
}

#[test]
fn a_bag_is_a_list_in_the_order_of_its_senders() {
    let read = |code: &str| {
        let atomic = format!(
            r#""Reader": (specific: {{ "x": 0, "kept": [] }}, inputs: {{ "in": Number, "other": Bool }}, external: "{code}")"#
        );
        let fields = r#"coupled: { "Top": (components: { "reader": "Reader", "pulse": (template: "Pulse", count: 3, set: { "value": "i" }) },
                couplings: ["pulse[i].out -> reader.in"]) },
            devs: (root: "Top"), monitors: { "end": Sample(of: "Reader", values: { "x": "x" }) }"#;
        network(&atomic, fields).run().table("end").numbers("x")[0]
    };
    assert_eq!(read("for m in in { x = 10 * x + m }"), 123.0);
    assert_eq!(read("x = 100 * in[in.len()] + 10 * in[1] + other.len()"), 310.0);
    assert_eq!(read("for i in 1:in.len() { x = 10 * x + in[4 - i] }"), 321.0);
    assert_eq!(read("kept = in; kept.push(4); x = sum(kept) + max(in, m => 100 * m)"), 310.0);
    assert_eq!(read("x = pick(in, m => if m == 2 { 1 } else { 0 })"), 2.0);
}

#[test]
fn a_message_is_checked_like_a_call() {
    let refused = |code: &str, words: &[&str]| {
        let atomic = format!(
            r#""A": (outputs: {{ "pair": (a: Number, b: Bool), "n": Number }}, output: "{code}")"#
        );
        network(&atomic, r#"devs: (root: "A")"#).is_refused(words);
    };
    refused("§send(pair, a: 1)", &["needs a value for `b`"]);
    refused("send(pair, a: 1, b: §2)", &["expected a boolean"]);
    refused("send(pair, a: 1, §c: true)", &["no field left", "`a`, `b`"]);
    refused("send(pair, §1)", &["expected a message `(a: Number, b: Bool)`"]);
    refused("§send(n, 1, 2)", &["carries a number"]);
    refused("send(§pear, 1)", &["`A` has no output `pear`"]);
}
