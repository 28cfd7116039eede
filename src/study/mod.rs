//! Physics built on ensembles: the equation of state, scale settings, histograms, interfaces and tuned protocols.

mod budget;
mod eos;
mod escort;
mod export;
mod flow_scale;
mod histogram;
mod interface;
mod nambu_goto;
mod running_coupling;
mod scale;
mod string_fit;
mod tuning;

pub use budget::{Aim, Budget, Runs, budget};
pub use eos::{Thermodynamics, bidirectional_pressure, equation_of_state, integral_pressure, pressure, trace_anomaly};
pub use escort::escort;
pub use export::save_estimates;
pub use flow_scale::{FlowScale, t0};
pub use histogram::{Histogram, histogram};
pub use interface::{Interface, dual_beta, interface};
pub use nambu_goto::nambu_goto;
pub use running_coupling::running_coupling;
pub use scale::{Scale, t_over_tc, t_over_tc_if_known};
pub use string_fit::{StringFit, string_constant, string_fit};
pub use tuning::{reversed, steps_for, tuned};
