//! Free energies and means against exact values.

use std::sync::Arc;

use jarzynski::model::{Ising, Model, Z2Gauge};
use jarzynski::study::dual_beta;
use jarzynski::{Ensemble, Equilibration, Estimate, bar};

use crate::enumeration::Spectrum;
use crate::{assert_agrees, equilibrium, ramp, simulation};

/// A linear ramp of β and the seam or twist, and its exact free energy.
struct Case {
    model: Arc<dyn Model>,
    ends: [[f64; 2]; 2],
    exact: f64,
}

impl Case {
    fn new(model: jarzynski::Result<impl Model>, from: [f64; 2], to: [f64; 2], exact: f64) -> Self {
        Self { model: Arc::new(model.unwrap()), ends: [from, to], exact }
    }

    fn run(&self, seed: u64, reverse: bool, steps: u64, blocks: usize) -> Ensemble {
        let weight = if self.model.describe().name() == "ising" { "seam" } else { "twist" };
        let [from, to] = [reverse, !reverse]
            .map(|end| self.ends[usize::from(end)])
            .map(|[beta, value]| [("beta", beta), (weight, value)]);
        let options = Equilibration::new(512 * blocks).thermalize(1000).spacing(if steps < 10 { 3 } else { 20 });
        ramp(&simulation(seed).equilibrate(self.model.clone(), &from, &options).unwrap(), &to, steps)
    }

    fn check(&self, steps: u64, estimator: &str, estimate: &Estimate, precision: f64) {
        let label = format!("{}, {steps} steps, {estimator}", self.model.describe());
        assert_agrees(&label, estimate, self.exact, precision);
    }

    /// Checks the direct and reverse estimates to the first precision, and Bennett's to the second.
    fn check_all(&self, steps: u64, blocks: usize, [one_way, two_way]: [f64; 2]) {
        let [forward, reverse] = [false, true].map(|reverse| self.run(steps, reverse, steps, blocks));
        self.check(steps, "direct", &forward.free_energy().unwrap(), one_way);
        self.check(steps, "reverse", &-reverse.free_energy().unwrap(), one_way);
        self.check(steps, "BAR", &bar(&forward, &reverse).unwrap(), two_way);
    }
}

/// The Ising values come from transfer matrices, and the gauge one from a sum over the dual Ising model's sectors.
fn reference_cases() -> [Case; 5] {
    [
        Case::new(Ising::new(&[8, 8]), [0.45, 1.0], [0.45, -1.0], 1.157_633_73),
        Case::new(Ising::new(&[6, 4, 4]), [0.25, 1.0], [0.25, -1.0], 1.171_733_63),
        Case::new(Ising::new(&[5, 3, 3]), [0.3, 1.0], [0.3, -1.0], 1.850_607_57),
        Case::new(Ising::new(&[4, 4, 4]), [0.15, 1.0], [0.3, 1.0], -13.836_271_02),
        Case::new(Z2Gauge::new(&[2, 2, 4]), [0.4, 1.0], [0.7, 1.0], -9.475_219_84),
    ]
}

#[test]
fn ramps_of_200_steps() {
    reference_cases().iter().for_each(|case| case.check_all(200, 200, [0.003; 2]));
}

#[test]
fn ramps_of_5_steps() {
    reference_cases().iter().for_each(|case| case.check_all(5, 1000, [0.1, 0.006]));
}

/// So fast a ramp needs up to 10⁸ trajectories for a one-way estimate, so runs are pooled until they are enough.
#[test]
#[ignore = "takes a few minutes"]
fn ramps_of_5_steps_to_high_precision() {
    for case in reference_cases() {
        case.check_all(5, 2500, [0.1, 0.003]);
        for (reverse, estimator, sign) in [(false, "direct", 1.0), (true, "reverse", -1.0)] {
            let (mut sum, mut runs) = (Estimate::exact(0.0), 0);
            while runs < 400 && (runs == 0 || sum.error() > 0.003 * sum.value()) {
                runs += 1;
                sum = sum + (-case.run(100 + runs, reverse, 5, 4000).free_energy().unwrap()).exp();
            }
            case.check(5, estimator, &((sum / runs as f64).ln() * -sign), 0.003);
        }
    }
}

#[test]
fn a_twist() {
    for (dims, beta) in [(&[3, 2][..], 0.9), (&[2, 2, 2], 0.5)] {
        let (from, to) = ([beta, 1.0], [beta, -1.0]);
        let case = Case::new(Z2Gauge::new(dims), from, to, Spectrum::gauge(dims).free_energy(from, to));
        case.check_all(4, 300, [0.005, 0.003]);
        case.check_all(100, 50, [0.002; 2]);
    }
}

#[test]
fn both_couplings_together_through_zero() {
    for dims in [&[2, 2][..], &[3, 3], &[2, 2, 2, 2]] {
        let beta = 1.2 / dims.iter().product::<usize>() as f64;
        let (from, to) = ([-0.5 * beta, 1.5], [beta, -0.5]);
        let case = Case::new(Ising::new(dims), from, to, Spectrum::ising(dims).free_energy(from, to));
        case.check_all(3, 200, [0.005, 0.003]);
    }
}

/// From a cold start, plain sequential Metropolis misses configurations of these lattices, and at β = 0 all but two.
#[test]
fn the_smallest_lattices_are_ergodic() {
    const SAMPLES: usize = 1_000_000;
    let simulation = simulation(1);
    for dims in [&[2, 2][..], &[2, 3], &[3, 3], &[2, 2, 2], &[2, 2, 2, 2]] {
        let (volume, axes) = (dims.iter().product::<usize>() as f64, dims.len() as f64);
        let (ising, gauge) = (Spectrum::ising(dims), (dims.len() < 4).then(|| Spectrum::gauge(dims)));
        for [beta, weight] in [[0.0, 1.0], [1e-3, 1.0], [0.25, 1.0], [0.3, -1.0], [-0.2, 2.5]] {
            let label = format!("{dims:?} at {beta}, {weight}");
            let spins =
                equilibrium(&simulation, Ising::new(dims).unwrap(), &[("beta", beta), ("seam", weight)], SAMPLES);
            assert_agrees(&label, &spins.mean("energy").unwrap(), -ising.mean_sum([beta, weight]) / volume, 0.0016);
            let Some(gauge) = &gauge else { continue };
            let model = Z2Gauge::new(dims).unwrap();
            let links = equilibrium(&simulation, model, &[("beta", beta), ("twist", weight)], SAMPLES);
            let exact = gauge.mean_sum([beta, weight]) / (volume * axes * (axes - 1.0) / 2.0);
            assert_agrees(&label, &links.mean("plaquette").unwrap(), exact, 0.0013);
        }
    }
}

#[test]
fn at_beta_zero_the_variables_are_fair_coins() {
    // The mean of |Σ s| / 4 over four fair coins is 3/8.
    let simulation = simulation(2);
    let spins = equilibrium(&simulation, Ising::new(&[2, 2]).unwrap(), &[("beta", 0.0)], 50_000);
    assert_agrees("magnetization", &spins.mean("magnetization").unwrap(), 0.375, 0.002);
    let links = equilibrium(&simulation, Z2Gauge::new(&[3, 2, 2]).unwrap(), &[("beta", 0.0)], 50_000);
    assert_agrees("polyakov", &links.mean("polyakov").unwrap(), 0.375, 0.002);
}

#[test]
fn the_plaquette_in_four_dimensions_follows_the_strong_coupling_series() {
    // Four cubes contain a plaquette, so P = t + 4t⁵(1 − t²) + O(t⁹), with t = tanh β; t⁹ is 5 × 10⁻⁷ here.
    let (t, options) = (0.2f64, Equilibration::new(10_240).thermalize(30).spacing(2));
    let links = simulation(3).equilibrate(Z2Gauge::new(&[6, 5, 6, 7]).unwrap(), &[("beta", t.atanh())], &options);
    let series = t + 4.0 * t.powi(5) * (1.0 - t * t);
    assert_agrees("plaquette", &links.unwrap().mean("plaquette").unwrap(), series, 1.5e-4);
}

/// Z_gauge(β) ∝ (cosh β · exp(−β*))^3V Σ Z_Ising(β*), summed over periodic and antiperiodic boundaries. Both couplings
/// are so deep in the ordered phase that the antiperiodic sectors are below 10⁻⁸.
#[test]
fn gauge_theory_is_dual_to_the_ising_model() {
    let (simulation, dims, betas) = (simulation(4), [8, 7, 8], [0.55, 0.6]);
    let duals = betas.map(|beta| dual_beta(beta).unwrap());
    let options = Equilibration::new(4096).thermalize(200);
    let links = simulation.equilibrate(Z2Gauge::new(&dims).unwrap(), &[("beta", betas[0])], &options).unwrap();
    let spins = simulation.equilibrate(Ising::new(&dims).unwrap(), &[("beta", duals[0])], &options).unwrap();
    let gauge = ramp(&links, &[("beta", betas[1])], 200).free_energy().unwrap();
    let ising = ramp(&spins, &[("beta", duals[1])], 200).free_energy().unwrap();
    let factor = |end: usize| 3.0 * dims.iter().product::<usize>() as f64 * (betas[end].cosh().ln() - duals[end]);
    assert_agrees("duality", &(ising - gauge), factor(1) - factor(0), 0.006);
}
