//! Physics built on ensembles: the equation of state, scale settings, interfaces and tuned protocols.

mod eos;
mod interface;
mod nambu_goto;
mod scale;
mod string_fit;
mod tuning;

pub use eos::{Thermodynamics, bidirectional_pressure, equation_of_state, integral_pressure, pressure, trace_anomaly};
pub use interface::{Interface, dual_beta, interface};
pub use nambu_goto::nambu_goto;
#[cfg(feature = "script")]
pub(crate) use scale::time_extent;
pub use scale::{Scale, t_over_tc};
pub use string_fit::{StringFit, string_constant, string_fit};
pub use tuning::{reversed, tuned};
