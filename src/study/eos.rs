//! The equation of state of a gauge theory, from a hot lattice and a cold one at the same β.

use super::scale::{Scale, t_over_tc};
use crate::error::require;
use crate::{Ensemble, Estimate, Result, bidirectional};

/// T/T_c at which a lattice begins to have a pressure that shows, and at which it surely has none.
const WARM: f64 = 0.9;
const COLD: f64 = 0.6;

/// The equation of state at one temperature.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Thermodynamics {
    /// The coupling.
    pub beta: f64,
    /// T/T_c.
    pub t_over_tc: f64,
    /// p/T⁴.
    pub pressure: Estimate,
    /// Δ/T⁴ = (ε − 3p)/T⁴.
    pub trace_anomaly: Estimate,
    /// ε/T⁴.
    pub energy: Estimate,
    /// s/T³.
    pub entropy: Estimate,
}

/// p/T⁴ now minus p/T⁴ at the start, whichever way β ran: −N₀⁴ (Δf_hot / V_hot − Δf_cold / V_cold).
///
/// With few samples its error is a little below that of the same formula with [`Ensemble::free_energy`], in which the two
/// runs' allowances for few samples would add in full.
pub fn pressure(hot: &Ensemble, cold: &Ensemble) -> Result<Estimate> {
    require_same_ramp(hot, cold)?;
    let [hot_change, cold_change] = Ensemble::free_energies_in_sum([hot, cold].map(|run| (run, 1.0 / volume(run))))?;
    Ok(from_free_energies(hot, &hot_change, cold, &cold_change))
}

/// [`pressure`] at a step of the forward runs, from them and their reverses together; see [`bidirectional`].
pub fn bidirectional_pressure(
    hot: &Ensemble,
    cold: &Ensemble,
    hot_reverse: &Ensemble,
    cold_reverse: &Ensemble,
) -> Result<Estimate> {
    require_same_ramp(hot, cold)?;
    Ok(from_free_energies(hot, &bidirectional(hot, hot_reverse)?, cold, &bidirectional(cold, cold_reverse)?))
}

/// Δ/T⁴ = 6 N₀⁴ (P_hot − P_cold) (−dβ / d ln a), from the mean plaquettes.
pub fn trace_anomaly(hot: &Ensemble, cold: &Ensemble) -> Result<Estimate> {
    require_pair(hot, cold)?;
    let slope = Scale::of(hot.model())?.slope(hot.coupling("beta")?)?;
    Ok(pressure_slope(hot, cold)? * slope)
}

/// Pressure, trace anomaly, energy and entropy. `offset` is p/T⁴ at the start, with its error.
pub fn equation_of_state(hot: &Ensemble, cold: &Ensemble, offset: &Estimate) -> Result<Thermodynamics> {
    let pressure = pressure(hot, cold)? + offset;
    let trace_anomaly = trace_anomaly(hot, cold)?;
    Ok(Thermodynamics {
        beta: hot.coupling("beta")?,
        t_over_tc: t_over_tc(hot)?,
        energy: 3.0 * &pressure + &trace_anomaly,
        entropy: 4.0 * &pressure + &trace_anomaly,
        pressure,
        trace_anomaly,
    })
}

/// The integral method: p/T⁴ at each β minus that at the first, as 6 N₀⁴ ∫ dβ (P_hot − P_cold).
///
/// The β must rise or fall strictly, at any spacing. Each interval integrates the cubic through the four nearest
/// points. The error is statistical only: halve the spacing to see that of the integration.
pub fn integral_pressure(hot: &[Ensemble], cold: &[Ensemble]) -> Result<Vec<Estimate>> {
    require!(
        hot.len() == cold.len() && hot.len() >= 2,
        "the integral method needs a hot and a cold ensemble at each of 2 or more beta, not {} and {}",
        hot.len(),
        cold.len()
    );
    for (this_hot, this_cold) in hot.iter().zip(cold) {
        require_pair(this_hot, this_cold)?;
        let (first, this) = (hot[0].model(), this_hot.model());
        require!(
            first.name == this.name && first.dims == this.dims,
            "the integral method needs one hot lattice throughout, not {first} and {this}"
        );
    }
    let betas = hot.iter().map(|ensemble| ensemble.coupling("beta")).collect::<Result<Vec<f64>>>()?;
    require!(
        betas.is_sorted_by(|a, b| a < b) || betas.is_sorted_by(|a, b| a > b),
        "the integral method needs beta to rise or fall strictly from one ensemble to the next"
    );
    let slopes = hot.iter().zip(cold).map(|(hot, cold)| pressure_slope(hot, cold)).collect::<Result<Vec<_>>>()?;
    Ok(running_integral(&betas, &slopes))
}

fn running_integral(x: &[f64], y: &[Estimate]) -> Vec<Estimate> {
    let mut integrals = vec![Estimate::exact(0.0)];
    for right in 1..x.len() {
        let first = right.saturating_sub(2).min(x.len().saturating_sub(4));
        let nodes = first..x.len().min(first + 4);
        let lagrange = |node: usize, at: f64| -> f64 {
            nodes.clone().filter(|&other| other != node).map(|other| (at - x[other]) / (x[node] - x[other])).product()
        };
        // Two Gauss points integrate a cubic exactly.
        let (middle, half) = (0.5 * (x[right] + x[right - 1]), 0.5 * (x[right] - x[right - 1]));
        let reach = half / 3f64.sqrt();
        let weight = |node| half * (lagrange(node, middle - reach) + lagrange(node, middle + reach));
        let piece: Estimate = nodes.clone().map(|node| &y[node] * weight(node)).sum();
        integrals.push(&integrals[right - 1] + piece);
    }
    integrals
}

/// d(p/T⁴)/dβ.
fn pressure_slope(hot: &Ensemble, cold: &Ensemble) -> Result<Estimate> {
    Ok((hot.mean("plaquette")? - cold.mean("plaquette")?) * (6.0 * n0_to_the_fourth(hot)))
}

fn from_free_energies(hot: &Ensemble, hot_change: &Estimate, cold: &Ensemble, cold_change: &Estimate) -> Estimate {
    (cold_change / volume(cold) - hot_change / volume(hot)) * n0_to_the_fourth(hot)
}

fn volume(ensemble: &Ensemble) -> f64 {
    ensemble.model().dims.iter().map(|&extent| extent as f64).product()
}

fn n0_to_the_fourth(hot: &Ensemble) -> f64 {
    libm::pow(hot.simulation().time_extent(hot.model()) as f64, 4.0)
}

fn require_same_ramp(hot: &Ensemble, cold: &Ensemble) -> Result<()> {
    require_pair(hot, cold)?;
    require_same_couplings(&hot.starts(), &cold.starts(), "started")?;
    mind_temperature(&cold.starts())
}

fn require_pair(hot: &Ensemble, cold: &Ensemble) -> Result<()> {
    let (hot_model, cold_model) = (hot.model(), cold.model());
    require!(
        hot_model.name == cold_model.name,
        "the hot lattice is {hot_model} and the cold one {cold_model}; they must be of the same theory"
    );
    for model in [hot_model, cold_model] {
        require!(model.dims.len() == 4, "the equation of state needs lattices with 4 axes, not {model}");
    }
    require!(
        hot_model.dims[0] < cold_model.dims[0],
        "the hot lattice ({hot_model}) must be shorter in time than the cold one ({cold_model}); the hot one comes \
         first, and time is axis 0"
    );
    require_same_couplings(hot, cold, "is")?;
    mind_temperature(cold)
}

/// Warns if the lattice that stands for zero temperature has a pressure of its own.
fn mind_temperature(cold: &Ensemble) -> Result<()> {
    let model = cold.model();
    let Ok(scale) = Scale::of(model) else { return Ok(()) };
    let (beta, shortest) = (cold.coupling("beta")?, model.dims.iter().copied().min().unwrap_or(1));
    let temperature = scale.least_t_over_tc(beta, shortest);
    if temperature > WARM {
        let warning = format!(
            "{model}, at step {} (beta = {:?}): the cold lattice is not cold: with {shortest} sites across it is at \
             {temperature:.2} Tc or more, so its own pressure is subtracted too; use {} or more sites along every axis",
            cold.step(),
            beta as f32,
            (shortest as f64 * temperature / COLD).ceil()
        );
        cold.simulation().warn_once(format!("{model} warm"), warning);
    }
    Ok(())
}

fn require_same_couplings(hot: &Ensemble, cold: &Ensemble, verb: &str) -> Result<()> {
    for (name, default) in &hot.model().couplings {
        let (at_hot, at_cold) = (hot.coupling(name)?, cold.coupling(name)?);
        // Ramps with different numbers of steps reach one β with different rounding.
        require!(
            (at_hot - at_cold).abs() <= 1e-13 * at_hot.abs().max(1.0),
            "the hot lattice {verb} at {name} = {at_hot} and the cold one at {at_cold}; they must match"
        );
        require!(
            !matches!(name.as_str(), "twist" | "seam") || *default == Some(at_hot),
            "the equation of state needs periodic lattices, but the hot one {verb} at {name} = {at_hot}"
        );
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_running_integral_is_exact_for_cubics_on_uneven_grids() {
        let x = [2.0, 1.7, 1.0, 0.9, 0.2, -1.0];
        let y = x.map(|x| Estimate::exact(4.0 * x * x * x - 2.0 * x));
        for (integral, x) in running_integral(&x, &y).iter().zip(x) {
            assert!((integral.value() - (x * x * x * x - x * x - 12.0)).abs() < 1e-12);
        }
    }

    #[test]
    fn three_even_points_give_simpsons_rule_and_its_error() {
        let y = [1.0, 5.0, 2.0].map(|y| Estimate::independent(y, 1.0));
        let whole = &running_integral(&[0.0, 3.0, 6.0], &y)[2];
        assert!((whole.value() - 23.0).abs() < 1e-12 && (whole.error() - 18f64.sqrt()).abs() < 1e-12);
    }
}
