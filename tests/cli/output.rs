//! Standard output and standard error, in a log, on a terminal, closed and full.

use rustix::process::Signal;

use crate::harness::{BINARY, Job, Sandbox};

fn closed_pipe() -> std::io::PipeWriter {
    std::io::pipe().unwrap().1
}

#[test]
fn closed_pipes_lose_nothing() {
    let sandbox = Sandbox::new();
    let expected = sandbox.finish("whole", "");
    let commands = ["run study.rhai --dir run", "check study.rhai", "status run", "status run --json", "verify run"];
    for arguments in commands.into_iter().chain(["gc run --dry-run", "examples", "completions bash", "--help"]) {
        Job::start(sandbox.command(arguments).stdout(closed_pipe()).stderr(closed_pipe())).wait().exits(0);
    }
    Job::start(sandbox.command("run missing.rhai").stderr(closed_pipe())).wait().exits(2);
    assert_eq!(sandbox.files("run/results"), sandbox.files("whole/results"));
    let again = sandbox.run("run study.rhai --dir run");
    assert_eq!((again.updates(), again.stdout), (0, expected.printed));
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_standard_output_is_a_failure() {
    let sandbox = Sandbox::new();
    sandbox.write("last.rhai", "print(1);");
    let full = || std::fs::File::options().write(true).open("/dev/full").unwrap();
    for arguments in ["run endless.rhai --dir run", "run last.rhai", "status run", "check study.rhai", "--version"] {
        Job::start(sandbox.command(arguments).stdout(full())).wait().exits(1).says("cannot write standard output");
    }
    Job::start(sandbox.command("run study.rhai").stderr(full())).wait().exits(0);
}

#[test]
fn quiet_leaves_only_warnings_and_errors() {
    let sandbox = Sandbox::new();
    sandbox.write("speak.rhai", r#"print("result"); warn("look out");"#);
    for arguments in ["run speak.rhai --quiet", "-q run speak.rhai"] {
        let ended = sandbox.run(arguments).exits(0);
        assert_eq!((&*ended.stdout, &*ended.stderr), ("result\n", "Warning: look out\n"));
    }
}

#[test]
fn a_log_gets_plain_lines_of_progress() {
    let sandbox = Sandbox::new();
    let job = sandbox.start("run endless.rhai --threads 1").until_it_says("begun").signal(Signal::STOP);
    // The first line is due after five seconds, which need not be spent simulating.
    std::thread::sleep(std::time::Duration::from_secs(5));
    let ended = job.signal(Signal::CONT).until_it_says("% done").signal(Signal::INT).wait().exits(75);
    assert!(!ended.stderr.contains(['\r', '\x1b']) && ended.stdout.lines().count() == 1, "{ended:?}");
}

#[test]
fn no_time_is_promised_when_results_decide_how_much_is_to_come() {
    let sandbox = Sandbox::new();
    let script = r#"
        let end = equilibrate(su2([4, 4]), #{ beta: 2.2 }, #{ samples: 2, thermalize: 5 });
        print("begun");
        while end.mean("plaquette").error > 1e-30 { end = end.evolve(hold(100_000_000)); }
    "#;
    sandbox.write("open.rhai", script);
    let job = sandbox.start("run open.rhai --dir run --threads 1").until_it_says("begun").signal(Signal::STOP);
    std::thread::sleep(std::time::Duration::from_secs(5));
    let job = job.signal(Signal::CONT).until_it_says("known so far: ");
    let job = job.until(|_| sandbox.status("run")["fraction_done"].as_f64() > Some(0.0));
    let ended = job.signal(Signal::INT).wait().exits(75);
    assert!(!ended.stderr.contains(" left") && sandbox.status("run")["seconds_left"].is_null(), "{ended:?}");
}

#[test]
fn no_time_is_promised_before_a_pilot_has_chosen_the_steps() {
    let sandbox = Sandbox::new();
    let script = r#"
        let start = equilibrate(su2([4, 4]), #{ beta: 2.2 }, #{ samples: 4, thermalize: 5 });
        print("begun");
        start.evolve(linear(#{ beta: 3 }, steps_for(start.evolve(linear(#{ beta: 3 }, 100_000_000)), 1e-6)));
    "#;
    sandbox.write("pilot.rhai", script);
    let job = sandbox.start("run pilot.rhai --dir run --threads 1").until_it_says("begun");
    job.until(|_| sandbox.status("run")["fraction_done"].as_f64() > Some(0.0)).signal(Signal::INT).wait().exits(75);
    assert!(sandbox.status("run")["seconds_left"].is_null());
}

#[test]
fn the_pressure_scripts_know_their_whole_cost() {
    let sandbox = Sandbox::new();
    for name in ["pressure", "eos"] {
        sandbox.run(&format!("examples {name}")).exits(0);
        sandbox.run(&format!("check {name}.rhai")).exits(0).prints("the whole script").prints("Left to simulate: ");
    }
    sandbox.run("check pressure.rhai --set error=0.01").exits(0).prints("Left to simulate on this path");
}

#[test]
fn run_and_check_name_the_vector_level() {
    let sandbox = Sandbox::new();
    sandbox.write("short.rhai", "print(1);");
    for (level, name) in [("scalar", "scalar code"), ("avx2", "AVX2"), ("avx512", "AVX-512")] {
        let checked = sandbox.run(&format!("check short.rhai --simd {level}"));
        // The processor may lack the others.
        if level == "scalar" || checked.code == 0 {
            checked.prints(&format!("Vector level: {name}"));
            sandbox.run(&format!("run short.rhai --simd {level}")).says(&format!("with {name} on"));
        }
    }
}

/// What a terminal shows after these bytes, if it knows only the codes that redraw a line.
fn screen(bytes: &str) -> Vec<String> {
    let bytes = bytes.replace("\r\n", "\n");
    bytes.lines().map(|line| line.rsplit("\x1b[2K").next().unwrap().trim_matches(['\r', ' ']).to_owned()).collect()
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs `script` from util-linux"]
fn a_terminal_gets_a_bar_that_leaves_no_trace_and_colour_unless_refused() {
    let sandbox = Sandbox::new();
    let on_terminal = |arguments: &str, no_colour: &str| {
        let mut command = sandbox.program("script");
        command.args(["-qec", &format!(r#"stty cols 100 rows 40; "$BINARY" {arguments}"#), "/dev/null"]);
        Job::start(command.envs([("BINARY", BINARY), ("TERM", "xterm"), ("NO_COLOR", no_colour)])).wait().stdout
    };
    let shown = on_terminal("run study.rhai --set steps=600", "1");
    assert!(shown.contains("% done") && shown.contains("[="), "{shown}");
    let (lines, plain) = (screen(&shown), sandbox.run("run study.rhai --set steps=600").stdout);
    assert_eq!(lines[1..lines.len() - 1], Vec::from_iter(plain.lines()), "{shown:?}");
    assert!(lines[lines.len() - 1].starts_with("Finished"), "{shown:?}");

    sandbox.write("typo.rhai", "prnt(1);");
    for arguments in ["run typo.rhai", "status nowhere", "--help"] {
        assert!(on_terminal(arguments, "").contains("\x1b[") && !on_terminal(arguments, "1").contains("\x1b["));
    }
}
