//! Calls into a C plugin: the header's shorthands, and the host's checks on each request.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::LazyLock;

use intersite_plugins::{
    CallError, Distribution, Host, HostFault, Plugin, Session, Subject, call_function,
};

use crate::build::{assert_says, c_plugin, function, routine};
use crate::mock::{Mock, assert_makes_every_draw, assert_maths_is_libms, words};

static PROBE: LazyLock<Plugin> = LazyLock::new(|| c_plugin(include_str!("fixtures/probe.c")));

#[test]
fn the_mathematics_has_the_bits_of_libm() {
    assert_maths_is_libms(function(&PROBE, "maths"));
}

#[test]
fn each_draw_reaches_the_host_with_its_arguments_in_order() {
    assert_makes_every_draw(routine(&PROBE, "draw_all"));
}

#[test]
fn the_shorthands_stand_for_model_code() {
    let mut mock = Mock::default();
    mock.atom(routine(&PROBE, "act")).unwrap();
    let plain = ["spawn(Egg)", "start(Fly)", "cancel(Die)", "remove()"];
    let with_number = [
        "start(Hatch, after: plugin_value)",
        "visits[parent] += plugin_value",
        "times[parent].push(plugin_value)",
    ];
    assert_eq!(mock.done[..4], plain.map(|code| (code.to_owned(), vec![])));
    assert_eq!(mock.done[4..], with_number.map(|code| (code.to_owned(), words(&[2.5]))));
}

#[test]
fn a_boolean_result_is_0_or_1() {
    assert_eq!(call_function(function(&PROBE, "truthy"), &[], &mut Mock::default()), Ok(1));
}

#[test]
fn after_a_mistake_nothing_reaches_the_host_and_the_error_names_it() {
    let causes = [
        "it asked for the use at index 99, but declared 9",
        "it gave 0 argument(s) to `flag = plugin_value`, which takes 1",
        "a boolean that is neither 0 nor 1",
        "there is no distribution 99",
        "it gave 0 argument(s) to `normal`, which takes 2",
        "there is no mathematical function 99",
        "it asked for the data at index 99, but declared 1",
        "no message",
        "the first",
    ];
    for (mistake, cause) in (1..).zip(causes) {
        let mut mock = Mock::new(&[("mistake", mistake.into())], &[0.5]);
        let error = mock.atom(routine(&PROBE, "blunder")).unwrap_err();
        assert_says(&error, "the plugin `probe` failed in `blunder`: ");
        assert_says(&error, cause);
        assert_eq!((mock.words.len(), mock.drawn.len(), mock.done.len()), (1, 0, 0), "{cause}");
    }
}

#[test]
fn what_was_not_declared_is_refused() {
    let mut mock = Mock::new(&[], &[0.5]);
    let error = mock.atom(routine(&PROBE, "undeclared_draw")).unwrap_err();
    assert_says(&error, "did not declare that it draws");
    let error = mock.atom(routine(&PROBE, "undeclared_data")).unwrap_err();
    assert_says(&error, "it asked for private data");
    let error = call_function(function(&PROBE, "nosy"), &[], &mut mock).unwrap_err();
    assert_says(&error, "only an atom or a condition can touch the model");
    assert!(mock.drawn.is_empty() && mock.done.is_empty());
}

#[test]
fn a_fault_of_the_host_ends_the_call_and_stays_the_hosts() {
    let mut mock = Mock::new(&[], &[0.0; 2]);
    let expected = CallError::Host { plugin: "probe".to_owned(), name: "draw_all".to_owned() };
    assert_eq!(mock.atom(routine(&PROBE, "draw_all")), Err(expected));
    assert_eq!(mock.drawn.len(), 3);
}

#[test]
fn a_panic_of_the_host_is_carried_past_the_plugin() {
    struct Broken;
    impl Host for Broken {
        fn invoke(&mut self, _: usize, _: &[u64]) -> Result<u64, HostFault> {
            panic!("broken host")
        }
        fn draw(&mut self, _: Distribution, _: &[f64]) -> Result<f64, HostFault> {
            Err(HostFault)
        }
    }
    let call =
        || Session::default().call_atom(routine(&PROBE, "act"), Subject::default(), &mut Broken);
    let payload = catch_unwind(AssertUnwindSafe(call)).unwrap_err();
    assert_eq!(payload.downcast_ref(), Some(&"broken host"));
}

#[test]
fn private_data_is_aligned_starts_at_zero_and_belongs_to_one_entity_of_one_replicate() {
    let tally = |session: &mut Session, template, row, handle| {
        let mut mock = Mock::default();
        mock.subject = Subject { template, row, handle };
        mock.atom_in(session, routine(&PROBE, "tally")).unwrap();
        f64::from_bits(mock.done[0].1[0])
    };
    let mut session = Session::default();
    for visit in [1.0, 2.0] {
        for row in (0..1000).chain([1_000_000]) {
            assert_eq!(tally(&mut session, 1, row, u64::from(row) + 1), visit);
        }
    }
    assert_eq!(tally(&mut session, 2, 0, 1), 1.0, "another template");
    assert_eq!(tally(&mut Session::default(), 1, 0, 1), 1.0, "another replicate");
    assert_eq!(tally(&mut session, 1, 0, 1), 3.0);
    assert_eq!(tally(&mut session, 1, 0, 5000), 1.0, "the row's next tenant");
}
