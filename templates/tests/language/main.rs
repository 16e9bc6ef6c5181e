//! The compiler from outside: model text goes in, and tables or faults come out, on both engines.

mod aggregates;
mod assembly;
mod case;
mod chance;
mod devs;
mod ecology;
mod edges;
mod entities;
mod events;
mod expressions;
mod faults;
mod flows;
mod generated;
mod inputs;
mod libraries;
mod limits;
mod manual;
mod methods;
mod monitors;
mod neighbours;
mod open;
mod rates;
mod refusals;
mod sequences;
mod signals;
mod snapshots;
