//! The cost of a step of the two-valued models, work included, for each vector width and for two threads.

use std::time::Instant;

use jarzynski::model::{Ising, Model, Z2Gauge, links, region};
use jarzynski::{Equilibration, Evolution, Options, Protocol, Result, Simd, Simulation};

const REPLICAS: usize = 512;

/// The best of a few timings, in nanoseconds of wall time for each spin or link of each replica.
fn time(model: impl Model, beta: f64, target: (&str, f64), options: Options) -> Result<f64> {
    let variables = 8 * model.describe().state_bytes() as u64;
    let steps = (1_000_000_000 / variables).max(1);
    let simulation = Simulation::open(options)?;
    let start = simulation.equilibrate(model, &[("beta", beta)], &Equilibration::new(REPLICAS).thermalize(steps))?;
    let mut best = f64::INFINITY;
    for _ in 0..5 {
        let (clock, updates) = (Instant::now(), simulation.updates());
        start.evolve(&Protocol::linear(&[target], steps)?, &Evolution::new())?;
        best = best.min(clock.elapsed().as_secs_f64() / (simulation.updates() - updates) as f64);
    }
    Ok(1e9 * best / variables as f64)
}

fn main() -> Result<()> {
    println!("{:<8}{:>8}{:>14}{:>14}{:>16}", "simd", "threads", "ising, seam", "ising, beta", "z2_gauge, twist");
    for (simd, threads) in [(Simd::Avx512, 1), (Simd::Avx2, 1), (Simd::Scalar, 1), (Simd::Auto, 2)] {
        let options = || Options::new().simd(simd).threads(threads);
        if Simulation::open(options()).is_err() {
            continue;
        }
        let seam = time(Ising::new(&[96, 32, 32])?, 0.223_102, ("seam", -1.0), options())?;
        let beta = time(Ising::new(&[96, 32, 32])?, 0.223_102, ("beta", 0.226_102), options())?;
        let twist = time(Z2Gauge::new(&[32, 32, 32])?, 0.758_264, ("twist", -1.0), options())?;
        println!("{:<8}{threads:>8}{seam:>14.3}{beta:>14.3}{twist:>16.3}", format!("{simd:?}"));
    }

    println!("\n{:<16}{:>14}{:>14}", "two copies of", "seam", "rewiring");
    for (dims, beta) in [(&[128, 16][..], 0.44), (&[16, 12, 12], 0.23), (&[48, 12, 12], 0.23), (&[16, 6, 6, 6], 0.15)] {
        let (mut from, mut size) = (vec![0; dims.len()], dims.to_vec());
        (from[0], size[0]) = (dims[0] - 1, 1);
        let copies = Ising::new(dims)?.copies(2)?;
        let rewired = copies.rewired("k", &links(0, Some(&region(&from, &size)?)))?;
        let seam = time(copies, beta, ("seam", -1.0), Options::new().threads(1))?;
        let rewiring = time(rewired, beta, ("k", 1.0), Options::new().threads(1))?;
        println!("{:<16}{seam:>14.3}{rewiring:>14.3}", format!("{dims:?}"));
    }
    Ok(())
}
