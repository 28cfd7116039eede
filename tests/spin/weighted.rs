//! Couplings on selections, and copies.

use std::sync::Arc;

use jarzynski::model::{Ising, Model, Selection, Z2Gauge, links, plaquettes, region};
use jarzynski::{Equilibration, Estimate, Result, Start, bar};

use crate::definition::{Definition, Dice};
use crate::enumeration::Spectrum;
use crate::{Couplings, assert_agrees, equilibrium, ramp, simulation};

const SHAPES: [&[usize]; 6] = [&[2, 2], &[9, 7], &[2, 3, 2], &[6, 3, 7], &[2, 2, 2, 2], &[3, 5, 2, 4]];

pub fn last_slice(dims: &[usize], width: usize) -> Selection {
    let (mut from, mut size) = (vec![0; dims.len()], dims.to_vec());
    (from[0], size[0], size[1]) = (dims[0] - 1, 1, width);
    links(0, Some(&region(&from, &size).unwrap()))
}

/// The direct, reverse and Bennett estimates of a ramp.
fn estimates(model: &Arc<dyn Model>, ends: [Couplings; 2], steps: u64, options: &Equilibration) -> [Estimate; 3] {
    let simulation = simulation(steps);
    let [forward, reverse] = [0, 1]
        .map(|end| ramp(&simulation.equilibrate(model.clone(), ends[end], options).unwrap(), ends[1 - end], steps));
    [forward.free_energy().unwrap(), -reverse.free_energy().unwrap(), bar(&forward, &reverse).unwrap()]
}

fn check_ramp(model: &Arc<dyn Model>, ends: [Couplings; 2], steps: u64, blocks: usize, exact: f64, precision: f64) {
    let options = Equilibration::new(512 * blocks).thermalize(1000).spacing((steps / 2).max(10));
    for (estimator, estimate) in ["direct", "reverse", "BAR"].iter().zip(estimates(model, ends, steps, &options)) {
        assert_agrees(&format!("{}, {steps} steps, {estimator}", model.describe()), &estimate, exact, precision);
    }
}

fn random_cases(shapes: &[&[usize]], dice: &mut Dice) -> Vec<Definition> {
    let cases = shapes.iter().flat_map(|dims| [None, None, Some(1), Some(2), Some(3)].map(|copies| (dims, copies)));
    cases.map(|(dims, copies)| Definition::random(dims, copies, dice)).collect()
}

#[test]
fn actions_and_work_match_their_definitions() {
    let (simulation, dice) = (simulation(1), &mut Dice(1));
    for (number, case) in random_cases(&SHAPES, dice).into_iter().enumerate() {
        // β changes in every other case only, since a step that keeps it reads fewer terms.
        let [from, to] = [0.25, [0.25, -0.5][number % 2]].map(|beta| case.random_couplings(beta, dice));
        let options = Equilibration::new(2).thermalize(1).start(Start::Hot);
        let start = simulation.equilibrate(case.model(case.action(&to)), &case.named(&from), &options).unwrap();
        let end = ramp(&start, &case.named(&to), 1);
        assert_eq!(end.measure("action").unwrap(), end.measure("own").unwrap(), "{case:?} at {to:?}");
        let [before, after] = ["action", "own"].map(|name| start.measure(name).unwrap());
        assert_eq!(end.work().unwrap(), [after[0] - before[0], after[1] - before[1]], "{case:?}, {from:?} to {to:?}");
    }
}

/// At a huge |β| no uphill move succeeds, so a wrong neighbour or weight would raise some replica's action.
#[test]
fn a_quench_never_raises_the_action() {
    let (simulation, dice) = (simulation(2), &mut Dice(2));
    for (number, case) in random_cases(&SHAPES, dice).into_iter().enumerate() {
        let couplings = case.random_couplings([1.0, -1.0][number % 2] * 2f64.powi(22), dice);
        let options = Equilibration::new(512).thermalize(0).start(Start::Hot);
        let start = simulation.equilibrate(case.model(Arc::new(|_| 0.0)), &case.named(&couplings), &options).unwrap();
        let end = ramp(&start, &case.named(&couplings), 4);
        let actions = [0, 1, 2, 3, 4].map(|step| end.at(step).unwrap().measure("action").unwrap());
        assert!((0..512).all(|replica| actions.is_sorted_by_key(|actions| -actions[replica])), "{case:?}");
        assert!(actions[0] != actions[4] || case.terms(&couplings).is_empty(), "{case:?}");
    }
}

#[test]
fn any_weights_give_the_exact_mean_action_and_free_energy() {
    let (simulation, dice) = (simulation(3), &mut Dice(3));
    let mut cases = random_cases(&[&[2, 2], &[3, 2]], dice);
    cases.extend([1, 2].map(|copies| Definition::random(&[2, 2, 2], Some(copies), dice)));
    cases.extend([&[5, 3][..], &[2, 2, 2, 2]].map(|dims| Definition::random(dims, Some(1), dice)));
    for case in cases {
        let [from, to] = [0.2, 0.2].map(|beta| case.random_couplings(beta, dice));
        let (model, exact) = (case.model(Arc::new(|_| 0.0)), [case.exact(&from), case.exact(&to)]);
        let start = equilibrium(&simulation, model.clone(), &case.named(&to), 100_000);
        assert_agrees(&format!("{case:?}"), &start.mean("action").unwrap(), exact[1].1, 0.01);
        check_ramp(&model, [&case.named(&from), &case.named(&to)], 8, 100, exact[1].0 - exact[0].0, 0.01);
    }
}

/// Two copies with all bonds half rewired have S = −(β/2) Σ t t′, where t is the sum of a site's two spins.
#[test]
fn twelve_terms_of_one_weight() {
    let (beta, names) = (0.15, ["x", "y", "z"]);
    let mut model: Arc<dyn Model> = Arc::new(Ising::new(&[2, 2, 2]).unwrap().copies(2).unwrap());
    for (axis, name) in names.iter().enumerate() {
        model = model.rewired(name, &links(axis, None)).unwrap();
    }
    let (mut partition, mut moment) = (0.0, 0.0);
    for spins in 0..1u32 << 16 {
        let t = |site: u32| 2.0 - 2.0 * f64::from((spins >> (2 * site) & 3).count_ones());
        let bonds: f64 = (0..8).flat_map(|site| [1, 2, 4].map(|axis| t(site) * t(site ^ axis))).sum();
        let action = -0.5 * beta * bonds;
        (partition, moment) = (partition + (-action).exp(), moment + action * (-action).exp());
    }
    let start = equilibrium(&simulation(1), model, &[("beta", beta), ("x", 0.5), ("y", 0.5), ("z", 0.5)], 100_000);
    assert_agrees("the mean action", &start.mean("action").unwrap(), moment / partition, 0.01);
}

/// From a transfer matrix.
#[test]
fn a_partial_seam() {
    let model = Ising::new(&[4, 5]).unwrap().weighted("c", &last_slice(&[4, 5], 3)).unwrap();
    for (steps, blocks) in [(4, 2000), (100, 100)] {
        let ends: [Couplings; 2] = [&[("beta", 0.4), ("c", 1.0)], &[("beta", 0.4), ("c", -1.0)]];
        check_ramp(&model, ends, steps, blocks, 0.665_779_31, 0.003);
    }
}

#[test]
fn a_weighted_seam_or_twist_is_the_built_in_one() {
    let seam = Ising::new(&[6, 4, 4]).unwrap().weighted("c", &last_slice(&[6, 4, 4], 4)).unwrap();
    let ends = [1.0, -1.0].map(|c| [("beta", 0.25), ("c", c)]);
    check_ramp(&seam, [&ends[0], &ends[1]], 200, 100, 1.171_733_63, 0.003);

    let stack = plaquettes(&[[0, 1]], Some(&region(&[0, 0, 0], &[1, 1, 2]).unwrap())).unwrap();
    let twist = Z2Gauge::new(&[2, 2, 2]).unwrap().weighted("c", &stack).unwrap();
    let (ends, exact) = ([1.0, -1.0].map(|c| [("beta", 0.5), ("c", c)]), Spectrum::gauge(&[2, 2, 2]));
    for (steps, blocks) in [(4, 1000), (100, 50)] {
        check_ramp(&twist, [&ends[0], &ends[1]], steps, blocks, exact.free_energy([0.5, 1.0], [0.5, -1.0]), 0.003);
    }
}

/// From transfer matrices.
#[test]
fn renyi_entropies_of_slabs() {
    let cases = [
        (&[4, 4][..], 1, 0.440_686_79, 3, 400, 0.357_626_78),
        (&[4, 4], 1, 0.440_686_79, 100, 50, 0.357_626_78),
        (&[64, 8], 2, 0.440_686_79, 200, 50, 0.379_630_58),
    ];
    cases.into_iter().for_each(check_entropy);
}

/// Ordered boxes seldom change their relative sign, so these need many trajectories.
#[test]
#[ignore = "takes 40 seconds"]
fn renyi_entropies_of_whole_slices() {
    check_entropy((&[6, 6], 6, 0.5, 1000, 500, 0.673_275_53));
    check_entropy((&[4, 3, 3], 3, 0.25, 200, 500, 0.515_103_55));
}

fn check_entropy((dims, width, beta, steps, blocks, exact): (&[usize], usize, f64, u64, usize, f64)) {
    let model = Ising::new(dims).unwrap().copies(2).unwrap().rewired("k", &last_slice(dims, width)).unwrap();
    let ends = [0.0, 1.0].map(|k| [("beta", beta), ("k", k)]);
    check_ramp(&model, [&ends[0], &ends[1]], steps, blocks, exact, 0.003);
}

#[test]
fn copies_are_independent_until_they_are_rewired() {
    let model: Arc<dyn Model> = Arc::new(Ising::new(&[3, 3]).unwrap().copies(3).unwrap());
    let exact = Spectrum::ising(&[3, 3]).free_energy([0.2, 1.0], [0.3, -0.5]);
    let ends: [Couplings; 2] = [&[("beta", 0.2), ("seam", 1.0)], &[("beta", 0.3), ("seam", -0.5)]];
    check_ramp(&model, ends, 30, 200, 3.0 * exact, 0.003);
}

/// With r = Z_a / Z_p of the long box, the two joints differ by −ln r, which is what a ramp of its seam gives.
#[test]
fn the_ensemble_switch_differs_between_the_joints_by_the_seam() {
    let [periodic, antiperiodic] = [1.0, -1.0].map(|joint| {
        let boxes = Ising::new(&[3, 4, 4]).unwrap().copies(2).unwrap().joint(joint).unwrap();
        let model = boxes.rewired("k", &last_slice(&[3, 4, 4], 4)).unwrap();
        let ends = [0.0, 1.0].map(|k| [("beta", 0.25), ("k", k)]);
        let [.., both_ways] = estimates(&model, [&ends[0], &ends[1]], 100, &Equilibration::new(512 * 100));
        both_ways
    });
    assert_agrees("6x4x4", &(antiperiodic - periodic), 1.171_733_63, 0.004);
}

#[test]
fn models_that_differ_in_their_action_differ_in_their_description() {
    let (two, slab) = (|| Ising::new(&[4, 4]).unwrap().copies(2).unwrap(), last_slice(&[4, 4], 2));
    let rewired = two().rewired("c", &slab).unwrap().describe();
    let others = [two().weighted("c", &slab), two().joint(-1.0).unwrap().rewired("c", &slab)];
    assert!(others.into_iter().all(|other| other.unwrap().describe() != rewired));
    assert_eq!(two().copies(1).unwrap().describe(), Ising::new(&[4, 4]).unwrap().describe());
}

#[test]
fn selections_cost_nothing_for_the_size_of_the_lattice() {
    let dims = [1 << 13; 3];
    let model = Ising::new(&dims).unwrap().copies(2).unwrap().rewired("k", &last_slice(&dims, 100)).unwrap();
    let local = model.within(&region(&[8190; 3], &[5; 3]).unwrap()).unwrap();
    assert_eq!(local.describe().state_bytes(), 64 << 40);
}

#[test]
fn mistakes_are_explained() {
    fn refusal<T>(result: Result<T>) -> String {
        result.err().expect("a refusal").to_string()
    }
    let (ising, gauge) = (|| Ising::new(&[4, 4]).unwrap(), Z2Gauge::new(&[4, 4]).unwrap());
    let (slab, too_large) = (last_slice(&[4, 4], 2), region(&[0, 0], &[5, 1]).unwrap());
    let rewired = ising().copies(2).unwrap().rewired("k", &slab).unwrap();
    let column = |x| links(0, Some(&region(&[3, x], &[1, 2]).unwrap()));
    for (message, cause) in [
        (refusal(ising().weighted("c", &plaquettes(&[[0, 1]], None).unwrap())), "no plaquettes"),
        (refusal(ising().weighted("seam", &slab)), "already has a coupling"),
        (refusal(gauge.weighted("c", &links(2, None))), "no axis 2"),
        (refusal(gauge.within(&too_large)), "larger than the lattice"),
        (refusal(gauge.rewired("k", &slab)), "cannot be rewired"),
        (refusal(ising().rewired("k", &slab)), "copies: 2"),
        (refusal(rewired.rewired("l", &column(3))), "only once"),
        (refusal(ising().copies(0)), "from 1 to 64"),
        (refusal(ising().copies(usize::MAX)), "from 1 to 64"),
        (refusal(ising().joint(f64::NAN)), "finite"),
    ] {
        assert!(message.contains(cause), "{message}");
    }
    assert!(rewired.rewired("l", &column(2)).is_ok());
}
