//! Trajectories are part of the stored format: they must not depend on the machine, nor change without a new revision.

use jarzynski::model::{Ising, Model, Z2Gauge};
use jarzynski::{Equilibration, Options, Simd, Simulation, Start};

use crate::ramp;

/// A hash of the work along a ramp of both couplings and back, so through ordinary and mirrored sweeps.
fn fingerprint(simulation: &Simulation, model: impl Model, coupling: &str) -> u64 {
    let options = Equilibration::new(512).thermalize(2).start(Start::Hot);
    let start = simulation.equilibrate(model, &[("beta", 0.25)], &options).unwrap();
    let there = ramp(&start, &[("beta", 0.5), (coupling, -1.0)], 3);
    let work = ramp(&there, &[("beta", 0.25), (coupling, 1.0)], 3).work().unwrap();
    work.iter().fold(0, |hash: u64, work| (hash.rotate_left(23) ^ work.to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15))
}

#[test]
fn golden_trajectories_at_every_vector_width_and_thread_count() {
    let golden: [(&[usize], [u64; 2]); 3] = [
        (&[5, 6], [0x8cc3_ca56_81f8_8d38, 0x182a_a699_1600_ed35]),
        (&[13, 20, 25], [0x62fe_1423_1813_1127, 0xb77e_a263_a98e_767d]),
        (&[2, 3, 4, 2], [0x94be_42c1_5672_673a, 0xac81_2888_34c8_0cea]),
    ];
    for (simd, threads) in [(Simd::Auto, 1), (Simd::Auto, 3), (Simd::Avx2, 2), (Simd::Scalar, 1)] {
        let simulation = match Simulation::open(Options::new().seed(7).simd(simd).threads(threads)) {
            Err(_) if simd == Simd::Avx2 => continue,
            opened => opened.unwrap(),
        };
        let found = golden.map(|(dims, _)| {
            let ising = fingerprint(&simulation, Ising::new(dims).unwrap(), "seam");
            (dims, [ising, fingerprint(&simulation, Z2Gauge::new(dims).unwrap(), "twist")])
        });
        assert_eq!(found, golden, "{simd:?} with {threads} threads: {found:#x?}");
    }
}
