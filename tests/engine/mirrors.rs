//! A reversed protocol makes each update in the opposite order to its counterpart, whatever the path.

use std::sync::{Arc, Mutex};

use jarzynski::model::{Context, Description, Model};
use jarzynski::study::reversed;
use jarzynski::{Ensemble, Equilibration, Evolution, Options, Protocol, Simulation, bar};

/// Notes the coupling and the order of every update.
#[derive(Default)]
struct Witness(Mutex<Vec<(f64, bool)>>);

impl Model for Witness {
    fn describe(&self) -> Description {
        Description::new("witness", &[1], 8).coupling("k", None)
    }

    fn initialize(&self, _: &mut [u8], _: bool, _: &Context) {}

    fn action(&self, _: &[u8], couplings: &[f64], _: &Context, out: &mut [f64]) {
        out[0] = couplings[0];
    }

    fn update(&self, _: &mut [u8], couplings: &[f64], context: &Context) {
        self.0.lock().unwrap().push((couplings[0], context.mirrored()));
    }

    fn measure(&self, _: &[u8], _: &[f64], _: usize, _: &Context, _: &mut [f64]) {}
}

fn to(k: f64, steps: u64) -> Protocol {
    Protocol::linear(&[("k", k)], steps).unwrap()
}

#[test]
fn turns_loops_and_parts_of_runs_have_a_reverse() {
    let there_and_back = |end| to(5.0, 4).then(&to(end, 8)).unwrap();
    let cases = [
        (vec![to(5.0, 4), to(3.0, 2), Protocol::hold(2).unwrap(), to(4.0, 2)], 2),
        (vec![there_and_back(1.0)], 12),
        (vec![to(5.0, 4).then(&to(1.0, 4)).unwrap()], 8),
        (vec![there_and_back(-3.0)], 4),
    ];
    for (legs, last_step) in cases {
        let (simulation, witness) =
            (Simulation::open(Options::new().threads(1)).unwrap(), Arc::new(Witness::default()));
        let start = |k| simulation.equilibrate(witness.clone(), &[("k", k)], &Equilibration::new(1).thermalize(0));
        let evolve = |from: Ensemble, leg: &Protocol| from.evolve(leg, &Evolution::new().sweeps(2)).unwrap();
        let forward = legs.iter().fold(start(1.0).unwrap(), evolve).at(last_step).unwrap();
        let there = std::mem::take(&mut *witness.0.lock().unwrap());
        let reverse = evolve(start(forward.coupling("k").unwrap()).unwrap(), &reversed(&forward).unwrap());
        let mut back = std::mem::take(&mut *witness.0.lock().unwrap());

        // The updates of the last step come after all the work, and have no counterpart.
        back.truncate(back.len() - 2);
        let mirror: Vec<_> = back.into_iter().rev().map(|(k, mirrored)| (k, !mirrored)).collect();
        assert!(mirror.len() >= 6 && there.starts_with(&mirror), "{there:?} against {mirror:?}");
        assert_eq!(bar(&forward, &reverse).unwrap().value(), forward.coupling("k").unwrap() - 1.0);
    }
}
