//! The C header and the Rust tables describe the same ABI.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::fs;
use std::mem::offset_of;
use std::process::Command;

use intersite_sdk::abi::{self, Distribution, Maths};

use crate::build::{INCLUDE, STRICT, succeed};

const HEADER: &str = include_str!("../../include/intersite.h");

fn compile(compiler: &str, standard: &str, file: &str, code: &str) {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join(file);
    fs::write(&file, format!("#include \"intersite.h\"\n{code}")).unwrap();
    let flags = [standard, "-fsyntax-only", "-I", INCLUDE];
    succeed(Command::new(compiler).args(STRICT).args(flags).arg(file));
}

/// Compiles only if the C expression holds.
fn claim(expression: &str) -> String {
    format!("_Static_assert({expression}, \"{expression}\");\n")
}

/// How C spells a Rust type of the ABI.
trait CType {
    /// Declares `name` with this type; an empty name gives the type alone.
    fn declare(name: &str) -> String;
}

macro_rules! named_types {
    ($($rust:ty = $c:literal),*) => {$(
        impl CType for $rust {
            fn declare(name: &str) -> String {
                format!("{} {name}", $c)
            }
        }
    )*};
}

named_types!(
    () = "void",
    std::ffi::c_void = "void",
    std::ffi::c_char = "char",
    usize = "size_t",
    u32 = "uint32_t",
    u64 = "uint64_t",
    abi::Bag = "IntersiteBag",
    f64 = "double",
    abi::Host = "IntersiteHost",
    abi::Context = "IntersiteContext",
    abi::Type = "IntersiteType",
    abi::Parameter = "IntersiteParameter",
    abi::Function = "IntersiteFunction",
    abi::Use = "IntersiteUse",
    abi::Routine = "IntersiteRoutine",
    abi::Data = "IntersiteData",
    abi::Record = "IntersiteRecord",
    abi::Tracer = "IntersiteTracer",
    abi::Port = "IntersitePort",
    abi::Generic = "IntersiteGeneric",
    abi::Turn = "IntersiteTurn",
    abi::Atomic = "IntersiteAtomic",
    abi::Plugin = "IntersitePlugin"
);

macro_rules! derived_types {
    ($($rust:ty = $form:literal),*) => {$(
        impl<T: CType> CType for $rust {
            fn declare(name: &str) -> String {
                T::declare(&format!($form, name))
            }
        }
    )*};
}

derived_types!(*const T = "const *{}", &T = "const *{}", *mut T = "*{}", Option<T> = "{}");

macro_rules! function_types {
    ($(($($arg:ident),*))*) => {$(
        impl<R: CType, $($arg: CType),*> CType for unsafe extern "C" fn($($arg),*) -> R {
            fn declare(name: &str) -> String {
                R::declare(&format!("(*{name})({})", [$($arg::declare("")),*].join(", ")))
            }
        }
    )*};
}

function_types!((A)(A, B)(A, B, C)(A, B, C, D));

fn field_claim<T: CType, F: CType>(name: &str, offset: usize, _: fn(&T) -> &F) -> String {
    let (table, name, ty) = (T::declare(""), name.trim_start_matches("r#"), F::declare(""));
    claim(&format!("offsetof({table}, {name}) == {offset}"))
        + &claim(&format!("_Generic((({table} *)0)->{name}, {ty}: 1, default: 0)"))
}

macro_rules! table_claims {
    ($($table:ident { $($field:ident)* })*) => {[$({
        // A pattern with no `..`, so that a new field cannot be left out here.
        let _ = |abi::$table { $($field: _),* }| ();
        let size = size_of::<abi::$table>();
        claim(&format!("sizeof({}) == {size}", abi::$table::declare("")))
            $(+ &field_claim(
                stringify!($field),
                offset_of!(abi::$table, $field),
                |table: &abi::$table| &table.$field,
            ))*
    }),*]};
}

#[test]
fn every_field_has_the_same_offset_and_type_in_c_and_rust() {
    let tables = table_claims! {
        Host { size abi fail maths draw invoke data write send receive }
        Context { failed host }
        Type { kind name }
        Parameter { size name r#type }
        Function { size name call result parameters parameter_count flags doc }
        Use { size kind code r#type parameters parameter_count }
        Routine {
            size name target run user uses use_count flags doc before before_count after after_count
        }
        Data { size name bytes alignment init drop doc flags save restore }
        Plugin {
            size abi name version doc functions function_count atoms atom_count
            conditions condition_count data data_count templates tracers tracer_count
            atomics atomic_count
        }
        Port { size name r#type fields field_count }
        Generic { size name value }
        Turn { size user time elapsed bags shown }
        Bag { count reserved }
        Atomic {
            size name data start internal external confluent output user doc inputs input_count
            outputs output_count generics generic_count shown shown_count uses use_count
        }
        Record { size replicate time kind event entity id json }
        Tracer { size name record begin end user doc }
    };
    assert_eq!(tables.len(), HEADER.lines().filter(|line| opens_struct(line)).count());
    let entry = format!("_Generic(&{}, {}: 1, default: 0)", abi::ENTRY, abi::Entry::declare(""));
    compile("cc", "-std=c11", "fields.c", &(tables.concat() + &claim(&entry)));
}

fn opens_struct(line: &str) -> bool {
    line.contains("struct ") && line.ends_with('{')
}

#[test]
fn every_constant_has_the_same_value_in_c_and_rust() {
    macro_rules! named {
        ($($name:ident)*) => { vec![$((stringify!($name).to_owned(), abi::$name)),*] };
    }
    let mut constants = named!(
        TYPE_NOTHING TYPE_NUMBER TYPE_BOOLEAN TYPE_LABEL TYPE_ENTITY
        USE_READ USE_WRITE USE_DO DRAWS KEEPS_DATA PLAIN
    );
    constants.extend(Distribution::ALL.iter().map(|&d| (shout(&format!("Draw{d:?}")), d as usize)));
    constants.extend(Maths::ALL.iter().map(|&m| (shout(&format!("Maths{m:?}")), m as usize)));

    let enumerated = HEADER.split("INTERSITE_").filter_map(|rest| rest.split_once(" = "));
    let in_header: BTreeSet<_> =
        enumerated.map(|(name, _)| name).filter(|name| !name.contains(' ')).collect();
    assert_eq!(in_header, constants.iter().map(|(name, _)| name.as_str()).collect());

    let mut code = claim(&format!("INTERSITE_ABI == {}", abi::VERSION));
    for (name, value) in constants {
        write!(code, "{}", claim(&format!("INTERSITE_{name} == {value}"))).unwrap();
    }
    compile("cc", "-std=c11", "constants.c", &code);
}

/// `DrawVonMises` becomes `DRAW_VON_MISES`.
fn shout(name: &str) -> String {
    let marked = name.chars().flat_map(|c| c.is_uppercase().then_some('_').into_iter().chain([c]));
    marked.skip(1).collect::<String>().to_uppercase()
}

#[test]
fn the_header_is_valid_c99_and_cpp11() {
    compile("cc", "-std=c99", "empty.c", "");
    compile("c++", "-std=c++11", "empty.cpp", "");
}
