//! `intersite library`.

use crate::command::Scratch;

#[test]
fn it_lists_the_libraries_and_their_pieces_and_prints_one_with_its_formula_and_units() {
    let scratch = Scratch::new();
    scratch.exits(0, "library").says(&["std/ecology"]);
    scratch.exits(0, "library std/ecology").says(&[
        "BevertonHolt",
        "Contest among recruits",
        "leslie",
    ]);
    scratch.exits(0, "library ecology Harvest").says(&[
        "module Harvest, in std/ecology/management.ron",
        "harvest_probability [probability per time step]: required",
        "priority: 60",
    ]);
    scratch.exits(2, "library std/ecology Riker").complains(&["did you mean `Ricker`?"]);
    scratch.exits(2, "library std/geology").complains(&["`std/geology`", "std/ecology"]);
}

#[test]
fn the_source_of_a_piece_can_be_pasted_into_a_model_and_changed() {
    let scratch = Scratch::new();
    let ceiling = scratch.exits(0, "library std/ecology Ceiling --source").stdout;
    let model = format!(
        r#"Model(
            import: ["std/ecology"], modules: {{ {} }},
            entities: {{ "A": (initial: 20, modules: ["Ceiling"], set: {{ "capacity": 5 }}) }},
            monitors: {{ "end": Sample(values: {{ "n": "count(A)" }}) }}, run: (until: 1),
        )"#,
        ceiling.replace("round(", "2 * round(")
    );
    scratch.write("model.ron", model);
    assert_eq!(scratch.run("out", "").table("end").numbers("n"), [10.0]);
}
