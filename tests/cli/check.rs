//! The plan that `check` prints.

use crate::harness::Sandbox;

#[test]
fn check_lists_the_runs_and_what_is_stored_and_writes_nothing() {
    let sandbox = Sandbox::new();
    let plan = sandbox.run("check study.rhai --set steps=90").exits(0).prints("whole script").prints("steps=90");
    let plan = plan.prints("sweep.csv").prints("Left to simulate: about").stdout;
    assert_eq!(["equilibrate su2", "evolve su2"].map(|run| plan.matches(run).count()), [1, 2], "{plan}");
    assert!(!sandbox.path("checkpoints").exists());

    sandbox.finish("run", "");
    let before = (sandbox.files("run"), sandbox.files("run/results"), sandbox.snapshots("run"));
    sandbox.run("check study.rhai --dir run").exits(0).prints("100%").prints("Nothing is left to simulate");
    sandbox.run("check study.rhai --dir run --set samples=12 --threads 7").exits(0).prints(" 50%").prints("7 threads");
    sandbox.run("check study.rhai --dir run --seed 2").exits(0).prints("Left to simulate");
    assert!(before == (sandbox.files("run"), sandbox.files("run/results"), sandbox.snapshots("run")));
}

#[test]
fn check_says_when_results_steer_the_script() {
    let sandbox = Sandbox::new();
    let script = r#"
        let end = equilibrate(ising([4, 4]), #{ beta: 0.2 }, #{ samples: 64 });
        while end.mean("energy").error > 1e-30 { end = end.evolve(hold(1)); }
    "#;
    sandbox.write("loop.rhai", script);
    sandbox.run("check loop.rhai").exits(0).prints("one path");
}

#[test]
fn check_advises_on_lanes_and_pilots_and_refuses_the_escort_of_another_model() {
    let sandbox = Sandbox::new();
    let script = r#"
        let starts = |options| equilibrate(su2([7, 7, 7, 7], options), #{ beta: 2.4 }, #{ samples: 64 });
        let pilot = starts.call(#{}).evolve(linear(#{ beta: 2.5 }, 1000));
        let steps = if param("chosen", false) { steps_for(pilot, 0.5) } else { 1000 };
        starts.call(#{ overrelax: param("overrelax", 4) }).evolve(linear(#{ beta: 2.5 }, steps), #{ escort: escort(pilot) });
    "#;
    sandbox.write("odd.rhai", script);
    assert!(!sandbox.run("check odd.rhai").exits(0).prints("trajectories").stdout.contains("pilot chooses"));
    sandbox.run("check odd.rhai --set chosen=true").exits(0).prints("pilot chooses");
    sandbox.run("check odd.rhai --set overrelax=2").exits(2).says("overrelax = 4, but su2 7x7x7x7 has overrelax = 2");
}

#[test]
fn check_and_run_warn_of_a_refusal_that_placeholders_might_excuse() {
    let sandbox = Sandbox::new();
    let script = r#"
        let starts = |beta| equilibrate(su2([4, 4]), #{ beta: beta }, #{ samples: 8 });
        let guide = escort(starts.call(2.2).evolve(linear(#{ beta: 2.3 }, 200)));
        let forward = starts.call(2.2).evolve(linear(#{ beta: param("to", 2.3) }, 200), #{ escort: guide });
        let back = if param("plain", false) { linear(#{ beta: 2.2 }, 200) } else { reversed(forward) };
        print(bar(forward, starts.call(2.3).evolve(back)));
    "#;
    sandbox.write("s.rhai", script);
    assert_eq!(sandbox.run("check s.rhai").exits(0).stderr, "");
    sandbox.run("check s.rhai --set to=2.6").exits(0).says("`evolve` on line 4 will fail").says("from 2.2 to 2.3");
    sandbox.run("check s.rhai --set plain=true").exits(0).says("`bar` on line 6 will fail").says("escorts differ");
    sandbox.run("run s.rhai --set to=2.6").exits(2).says("`evolve` on line 4 will fail");
}

#[test]
fn plans_and_statuses_of_many_runs_stay_short() {
    let sandbox = Sandbox::new();
    let script = r#"
        let end = equilibrate(ising([4, 4]), #{ beta: 0.2 }, #{ samples: 2 });
        for step in 0..param("calls", 10_000) { end = end.evolve(hold(1)); }
    "#;
    sandbox.write("many.rhai", script);
    let plan = sandbox.run("check many.rhai").exits(0).prints("\nand 9981 more runs");
    sandbox.run("run many.rhai --dir run --set calls=200").exits(0);
    let status = sandbox.run("status run").exits(0).prints("201 finished");
    assert!(plan.stdout.lines().count() < 40 && status.stdout.lines().count() < 40);
    assert_eq!(sandbox.status("run")["runs"].as_array().unwrap().len(), 201);
}
