//! What a step is, and what shapes a trajectory.

use std::collections::{HashMap, HashSet};
use std::sync::{Arc, Mutex};

use jarzynski::model::{Context, Description, Model, Su2};
use jarzynski::{Equilibration, Evolution, Options, Protocol, Simulation};

use crate::toy::{Spring, ramp, starts};

fn in_memory() -> Simulation {
    Simulation::open(Options::new()).unwrap()
}

#[test]
fn the_work_of_a_step_is_taken_before_its_update() {
    let options = Equilibration::new(6).thermalize(10);
    let start = in_memory().equilibrate(Su2::new(&[4, 4, 4]).unwrap(), &[("beta", 2.0)], &options).unwrap();
    let end = start.evolve(&Protocol::linear(&[("beta", 3.0)], 2).unwrap(), &Evolution::new().sweeps(3)).unwrap();
    let [first, second] = [0, 1].map(|step| end.at(step).unwrap().measure("plaquette").unwrap());
    for (index, work) in end.work().unwrap().into_iter().enumerate() {
        let plaquettes = 3.0 * 64.0;
        let expected = -0.5 * plaquettes * (first[index] + second[index]);
        // The action is a running sum of single-precision terms. With the update first, the work is off by about 10.
        assert!((work - expected).abs() < plaquettes * f64::from(f32::EPSILON) * 10.0, "{work} {expected}");
    }
}

#[test]
fn the_update_of_a_step_is_at_its_new_couplings() {
    // From k = 1 to 10¹², one update leaves 0.6 of the position and adds a millionth of noise.
    let start = starts(&in_memory(), Spring::new(), 5).unwrap();
    let end = start.evolve(&Protocol::linear(&[("k", 1e12)], 1).unwrap(), &Evolution::new()).unwrap();
    for (before, after) in start.measure("x").unwrap().into_iter().zip(end.measure("x").unwrap()) {
        assert!((after - 0.6 * before).abs() < 1e-5 && before.abs() > 1e-3, "{before} {after}");
    }
}

#[test]
fn only_the_recipe_shapes_a_trajectory() {
    let work = |options: Options, samples, evolution: Evolution| {
        let end = ramp(&Simulation::open(options).unwrap(), Spring::new(), samples, &evolution).unwrap();
        end.work().unwrap()[..7].to_vec()
    };
    let plain = work(Options::new().threads(1), 7, Evolution::new());
    let busy = Evolution::new().readouts(40).measure(&["x"]).keep(&[0, 17]);
    assert_eq!(work(Options::new().threads(5).checkpoint_every(Default::default()), 30, busy), plain);
    assert_ne!(work(Options::new().seed(2), 7, Evolution::new()), plain);
}

#[test]
fn identical_calls_are_independent() {
    let simulation = in_memory();
    let [a, b] = [(); 2].map(|()| starts(&simulation, Spring::new(), 4000).unwrap());
    let [c, d] = [(); 2].map(|()| a.evolve(&Protocol::hold(30).unwrap(), &Evolution::new()).unwrap());
    for (first, second) in [(&a, &b), (&c, &d)] {
        let (x, y) = (first.measure("x").unwrap(), second.measure("x").unwrap());
        // Both have variance 1, so their mean product has σ = 1/√4000 if independent and is 1 if they are copies.
        let correlation = x.iter().zip(&y).map(|(x, y)| x * y).sum::<f64>() / 4000.0;
        assert!(correlation.abs() < 4.0 / 4000f64.sqrt(), "{correlation}");
    }
}

/// Notes which of its methods has drawn each random number.
#[derive(Default)]
struct Drawer(Mutex<HashMap<u64, HashSet<String>>>);

impl Drawer {
    fn draw(&self, method: &str, context: &Context) {
        self.0.lock().unwrap().entry(context.random(0).bits()).or_default().insert(method.to_owned());
    }
}

impl Model for Drawer {
    fn describe(&self) -> Description {
        Description::new("drawer", &[1], 8).coupling("k", None).observable("a").observable("b")
    }

    fn initialize(&self, _: &mut [u8], _: bool, context: &Context) {
        self.draw("initialize", context);
    }

    fn action(&self, _: &[u8], _: &[f64], context: &Context, _: &mut [f64]) {
        self.draw("action", context);
    }

    fn action_change(&self, _: &[u8], _: &[f64], _: &[f64], context: &Context, _: &mut [f64]) {
        self.draw("action_change", context);
    }

    fn update(&self, _: &mut [u8], _: &[f64], context: &Context) {
        self.draw("update", context);
    }

    fn measure(&self, _: &[u8], _: &[f64], observable: usize, context: &Context, _: &mut [f64]) {
        self.draw(&format!("measure {observable}"), context);
    }
}

#[test]
fn no_two_methods_of_a_model_share_random_numbers() {
    let drawer = Arc::new(Drawer::default());
    let start = in_memory().equilibrate(drawer.clone(), &[("k", 1.0)], &Equilibration::new(2).thermalize(4)).unwrap();
    let everything = Evolution::new().readouts(3).measure(&["a", "b"]);
    start.evolve(&Protocol::linear(&[("k", 2.0)], 3).unwrap(), &everything).unwrap();
    let draws = drawer.0.lock().unwrap();
    assert_eq!(draws.values().flatten().collect::<HashSet<_>>().len(), 6);
    assert!(draws.values().all(|methods| methods.len() == 1), "{draws:?}");
}

#[test]
fn protocols_give_the_couplings_that_they_name() {
    let start = in_memory().equilibrate(Su2::new(&[2, 2]).unwrap(), &[("beta", 2.25)], &Equilibration::new(1)).unwrap();
    let pieces = [
        Protocol::hold(1),
        Protocol::hold(0),
        Protocol::from_points([vec![("twist", 0.5)], vec![("beta", 2.0)]]),
        Protocol::from_fn(2, |t| vec![("beta", 2.0 - t * t)]),
        Protocol::linear(&[("twist", -0.5)], 2),
    ];
    let first = Protocol::linear(&[("beta", 2.4)], 10).unwrap();
    let protocol = pieces.into_iter().fold(first, |sum, piece| sum.then(&piece.unwrap()).unwrap());
    let end = start.evolve(&protocol, &Evolution::new().readouts(3)).unwrap();
    let at = |step| ["beta", "twist"].map(|name| end.at(step).unwrap().coupling(name).unwrap());
    let expected = [[2.4, 1.0], [2.4, 1.0], [2.4, 0.5], [2.0, 0.5], [1.75, 0.5], [1.0, 0.5], [1.0, 0.0], [1.0, -0.5]];
    assert_eq!((10..=17).map(at).collect::<Vec<_>>(), expected);
    assert_eq!([at(0), at(1), at(7)], [[2.25, 1.0], [2.265, 1.0], [2.355, 1.0]]);
    assert_eq!(end.readouts().iter().map(|point| point.step()).collect::<Vec<_>>(), [5, 11, 17]);
}
