//! Calls into a plugin written with the SDK, above all its errors and panics.

use std::fs;
use std::sync::LazyLock;

use intersite_plugins::{CallError, Plugin, PureContext, Session, Subject, call_function};
use tempfile::tempdir;

use crate::build::{
    assert_says, command_in, function, refusal, routine, run, rust_library, rust_plugin,
};
use crate::mock::{Mock, assert_makes_every_draw, assert_maths_is_libms, pure, words};

static PROBE: LazyLock<Plugin> =
    LazyLock::new(|| rust_plugin(&[("lib.rs", include_str!("fixtures/probe.rs"))]));

#[test]
fn the_mathematics_has_the_bits_of_libm() {
    assert_maths_is_libms(function(&PROBE, "maths"));
}

#[test]
fn each_draw_reaches_the_host_with_its_arguments_in_order() {
    assert_makes_every_draw(routine(&PROBE, "draw_all"));
}

#[test]
fn a_signature_follows_from_the_rust_types() {
    let settles = function(&PROBE, "settles");
    assert_eq!(
        settles.to_string(),
        "settles(stage: label Stage, patch: entity Patch, willing: boolean) -> entity Patch"
    );
    let call = |args: [u64; 3]| PureContext::default().call(settles, &args).unwrap();
    assert_eq!([[2, 77, 1], [1, 77, 1], [2, 77, 0]].map(call), [77, 0, 0]);
}

#[test]
fn a_function_draws_only_if_it_says_so_and_then_has_no_direct_address() {
    let mut mock = Mock::new(&[], &[1.0, 0.0, 1.0]);
    let coin = function(&PROBE, "coin");
    assert_eq!([(); 2].map(|()| call_function(coin, &[], &mut mock).unwrap()), [1, 0]);
    assert_eq!(coin.pure_address(), None);
    let error = call_function(function(&PROBE, "loaded_coin"), &[], &mut mock).unwrap_err();
    assert_says(&error, "did not declare that it draws");
}

#[test]
fn an_atom_spawns_moves_schedules_removes_and_updates_monitors() {
    let (act, home, area) = (routine(&PROBE, "act"), 77, 2.5_f64.to_bits());
    assert_eq!(act.before, ["die"]);
    assert_eq!(act.after, ["eat"]);
    let mut mock = Mock::new(&[("p.area", 2.5)], &[]);
    mock.words.insert("parent".to_owned(), home);
    mock.atom(act).unwrap();
    let expected = [
        ("p.area", vec![home]),
        ("spawn(Egg, in: plugin_in, size: plugin_size)", vec![home, area]),
        ("move_to(plugin_value)", vec![home]),
        ("start(Hatch, after: plugin_value)", vec![area]),
        ("start(Fly)", vec![]),
        ("cancel(Die)", vec![]),
        ("remove()", vec![]),
        ("visits[parent] += plugin_value", vec![area]),
        ("times[parent].push(plugin_value)", vec![area]),
    ];
    assert_eq!(mock.done, expected.map(|(code, args)| (code.to_owned(), args)));
}

#[test]
fn an_error_names_the_plugin_and_the_atom() {
    let error = Mock::default().atom(routine(&PROBE, "errs")).unwrap_err();
    assert_eq!(error.to_string(), r"the plugin `probe` failed in `errs`: too\0cold");
}

#[test]
fn a_panic_becomes_an_error_with_its_place_on_any_thread() {
    let call = || Mock::default().condition(routine(&PROBE, "panics")).unwrap_err();
    for error in [call(), std::thread::spawn(call).join().unwrap()] {
        assert_says(&error, "the plugin `probe` failed in `panics`: panicked at src/lib.rs:");
        assert_says(&error, "at 40 degrees");
    }
}

#[test]
fn a_direct_call_shows_failure_in_the_flag_and_the_context_serves_again() {
    type Direct = unsafe extern "C" fn(*mut PureContext, *const u64) -> u64;
    let maths = function(&PROBE, "maths");
    let mut context = PureContext::default();
    let call = |context: *mut PureContext, index: f64| {
        // SAFETY: this is the protocol that `PureContext` lays down for compiled code.
        unsafe {
            let direct = std::mem::transmute::<usize, Direct>(maths.pure_address().unwrap());
            let word = direct(context, words(&[index, 9.0, 0.0]).as_ptr());
            let failed = context.byte_add(PureContext::FAILED_OFFSET).cast::<u64>().read();
            (failed == 0).then_some(f64::from_bits(word))
        }
    };
    assert_eq!(call(&mut context, 99.0), None);
    assert_says(&context.take_error(maths).unwrap(), "index out of bounds");
    assert_eq!(call(&mut context, 3.0), Some(3.0));
    assert_eq!(context.take_error(maths), None);
}

#[test]
fn a_fault_of_the_host_is_not_blamed_on_the_plugin() {
    let error = Mock::default().atom(routine(&PROBE, "act")).unwrap_err();
    assert!(matches!(error, CallError::Host { .. }), "{error}");
}

#[test]
fn one_atom_cannot_use_what_another_declared() {
    let error = Mock::new(&[("parent", 1.0)], &[]).atom(routine(&PROBE, "thief")).unwrap_err();
    assert_says(&error, "that another atom or condition declared");
}

#[test]
fn private_data_is_dropped_once_when_its_row_is_reused_or_the_replicate_ends() {
    let living = || pure(function(&PROBE, "living"), &[]).unwrap();
    let visit = |session: &mut Session, row, handle| {
        let mut mock = Mock::default();
        mock.subject = Subject { template: 1, row, handle };
        mock.atom_in(session, routine(&PROBE, "counted")).unwrap();
        living()
    };
    let mut session = Session::default();
    let visits = [(0, 1), (0, 1), (1, 2), (0, 3)];
    assert_eq!(visits.map(|(row, handle)| visit(&mut session, row, handle)), [1.0, 1.0, 2.0, 2.0]);
    session.finish().unwrap();
    assert_eq!(living(), 0.0);
    assert_eq!(visit(&mut session, 0, 3), 1.0);
    std::thread::spawn(move || drop(session)).join().unwrap();
    assert_eq!(living(), 0.0);
}

#[test]
fn a_panic_in_making_or_dropping_private_data_is_an_error() {
    let (mut mock, mut session) = (Mock::default(), Session::default());
    let error = mock.atom_in(&mut session, routine(&PROBE, "stillborn")).unwrap_err();
    assert_says(&error, "its private data `stillborn`: panicked");
    mock.atom_in(&mut session, routine(&PROBE, "clinging")).unwrap();
    assert_says(&session.finish().unwrap_err(), "cannot be dropped");
}

#[test]
fn a_panic_in_describing_is_a_load_error_and_aborting_panics_do_not_compile() {
    let folder = tempdir().unwrap();
    let source = r#"intersite_sdk::export!("p", |_| panic!("no climate file"));"#;
    let message = refusal(&rust_library(folder.path(), &[("lib.rs", source)]));
    assert_says(&message, "failed as it loaded: panicked at src/lib.rs:1:");
    assert_says(&message, "no climate file");

    let manifest = folder.path().join("Cargo.toml");
    let aborting = fs::read_to_string(&manifest).unwrap() + "[profile.dev]\npanic = \"abort\"\n";
    fs::write(manifest, aborting).unwrap();
    let errors = run(&mut command_in(folder.path(), "cargo check")).unwrap_err();
    assert_says(&errors, "a plugin needs panic = \"unwind\"");
}
