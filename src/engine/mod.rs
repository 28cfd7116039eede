//! Simulations, ensembles and protocols. Every state has a recipe, so any of them can be resumed, forked or rebuilt.

mod analysis;
mod cluster;
mod driver;
mod ensemble;
mod equilibration;
mod event;
mod evolution;
#[cfg(feature = "cli")]
pub(crate) mod inspect;
mod job;
mod machine;
mod options;
mod order;
mod pace;
mod path;
mod plan;
mod protocol;
mod queue;
mod recording;
mod retention;
mod reverse;
mod round;
mod run;
mod simulation;
mod tally;
mod task;
#[cfg(test)]
mod tests;
mod walker;

pub use analysis::{Agreement, Diagnostics, agreement, bar, bidirectional};
pub(crate) use cluster::Cluster;
pub use ensemble::Ensemble;
pub use equilibration::{Equilibration, Start};
pub use event::{Event, Progress};
pub use evolution::Evolution;
pub use options::{Options, Pause};
pub use plan::{Plan, PlannedRun};
pub use protocol::Protocol;
pub use simulation::Simulation;
