//! The shipped scripts and the examples in the documents run, and the reference is complete.

use std::fs;
use std::path::{Path, PathBuf};

use crate::*;

/// What one script or page may cost at its small size, by the plan of its check.
const MOST_SECONDS: f64 = 3.0;

/// Small sizes. Each applies to every script and example that has a parameter of that name.
const SMALL: &str = "samples=16 steps=40 thermalize=20 spacing=2 hot=2x4x4x4 cold=4x4x4x4";

/// Settings for one script, which come before those. A script that is listed twice runs twice.
const SPECIAL: &[(&str, &str)] = &[
    ("anisotropy.rhai", "lattice=4x4x4"),
    ("convergence.rhai", "lattice=8x4x4 beta=0.25 steps=20,40"),
    ("custom_protocol.rhai", "lattice=4x4"),
    ("ensemble_switch.rhai", "lattice=4x4x4 beta=0.25 windows=3 window_samples=512"),
    ("entanglement.rhai", "lattices=16x4,4x4x2"),
    ("eos.rhai", "group=su2"),
    ("eos.rhai", "group=su3 samples=8"),
    ("flow.rhai", "lattice=4x4x4x4 beta=5.5 max_time=1 level=0.05 charge_time=0.5"),
    ("fork.rhai", "lattice=2x4x4x4"),
    ("interface.rhai", "lattice=8x4x4 beta=0.25"),
    ("interface.rhai", "lattice=8x4x4 beta=0.25 pilot=40"),
    ("interface.rhai", "lattice=8x4x4 beta=0.25 error=0.03"),
    ("paper.rhai", "pace=1 hot=2x4x4x4,2x6x6x6 samples=8,4 cold_samples=8"),
    ("paper.rhai", "pace=1 hot=2x4x4x4 samples=4 cold_samples=4 beta_to=2.4158 reverse=true"),
    ("population.rhai", "lattice=8x8 steps=4"),
    ("potential.rhai", "lattice=4x4x4x4"),
    ("pressure.rhai", "group=su2"),
    ("pressure.rhai", "group=su3"),
    ("pressure.rhai", "group=su2 error=0.05 beta_to=2.3"),
    ("pressure.rhai", "group=su2 escort=true"),
    ("running_coupling.rhai", "l=2 measurements=2"),
    ("running_coupling.rhai", "l=2 measurements=2 group=su3"),
    ("string_fit.rhai", "n0=8 n1=4,5,6 n2=6 beta=0.25 sigma=0.1 samples=512 steps=100"),
    ("thooft_loop.rhai", "lattice=4x4x4"),
    ("thooft_loop.rhai", "lattice=2x4x4x4 group=su2"),
    ("topology.rhai", "group=su2 lattice=4x4x4x4 beta=2.3 flow_time=0.2"),
    ("transition.rhai", "lattices=2x4x4x4,4x4x4x4"),
    ("tuned.rhai", "lattice=8x4x4"),
];

fn settings(list: &str) -> impl Iterator<Item = (&str, &str)> {
    list.split_whitespace().map(|setting| setting.split_once('=').unwrap())
}

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn files_in(folder: &str, extension: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(root().join(folder)).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|ending| ending == extension)).collect()
}

/// Checks a script at its own size, then runs it at a small one, with no warning about its text.
fn run_small(name: &str, script: Script, special: &str) -> Outcome {
    let (lines, warnings) = (Lines::default(), Lines::default());
    let mut script = script.on_print(lines.listener()).on_warning(warnings.listener());
    let outcome = success(script.check(&rehearsal()));
    assert!(!outcome.coverage.to_string().contains("not to its end"), "{name}: {}", outcome.coverage);
    assert_eq!((warnings.take(), outcome.doubt), (Vec::new(), None), "{name}");

    for (parameter, value) in settings(special) {
        script = script.set(parameter, value);
    }
    let parameters = success(script.check(&rehearsal())).parameters;
    for (parameter, value) in settings(SMALL) {
        if parameters.iter().any(|(used, _)| used == parameter) && settings(special).all(|(set, _)| set != parameter) {
            script = script.set(parameter, value);
        }
    }
    let rehearsal = rehearsal();
    success(script.check(&rehearsal));
    let seconds: f64 = rehearsal.plan().runs.iter().map(|run| run.seconds_left).sum();
    assert!(seconds < MOST_SECONDS, "{name} would take {seconds} s; give it parameters that make it small");

    let outcome = success(script.write_files(false).run(&simulation()));
    let printed = lines.take().join("\n");
    assert!(!printed.contains("NaN"), "{name} printed\n{printed}");
    outcome
}

#[test]
fn every_shipped_script_runs() {
    for path in files_in("scripts", "rhai") {
        let mut variants: Vec<_> =
            SPECIAL.iter().filter(|(name, _)| path.ends_with(name)).map(|entry| entry.1).collect();
        variants.resize(variants.len().max(1), "");
        for special in variants {
            let name = format!("{} {special:?}", path.display());
            let outcome = run_small(&name, Script::from_file(&path).unwrap(), special);
            assert!(outcome.saved.iter().any(|file| file.ends_with(".csv")), "{name} saved no table");
        }
    }
}

/// The `rhai` blocks of a page as one script, in which each line has its number on the page.
fn examples(page: &str) -> String {
    let mut inside = false;
    let code = |line: &str| {
        let fence = line.trim().strip_prefix("```");
        inside = fence.map_or(inside, |language| language == "rhai");
        format!("{}\n", if inside && fence.is_none() { line } else { "" })
    };
    page.lines().map(code).collect()
}

#[test]
fn every_example_in_the_documents_runs() {
    let mut pages_with_examples = 0;
    for path in files_in("docs", "md").into_iter().chain(files_in("", "md")) {
        let (name, text) = (path.display().to_string(), examples(&fs::read_to_string(&path).unwrap()));
        if !text.trim().is_empty() {
            run_small(&name, Script::from_text(&name, &text), "");
            pages_with_examples += 1;
        }
    }
    assert!(pages_with_examples >= 2);
}

#[test]
fn the_tutorial_gets_the_exact_answer_that_it_quotes() {
    let text = examples(&fs::read_to_string(root().join("docs/tutorial.md")).unwrap());
    let lines = printed(script(&format!("{text} let df = bar(forward, reverse); print(df.value); print(df.error);")));
    let [.., value, error] = &lines[..] else { panic!("{lines:?}") };
    let (value, error): (f64, f64) = (value.parse().unwrap(), error.parse().unwrap());
    // From the transfer matrix of the 8x8 Ising model at beta = 0.45.
    assert!((value - 1.15763373).abs() < 4.0 * error && error < 0.02, "{value} ± {error}");
}

#[test]
fn the_host_example_runs() {
    host::main().unwrap();
}

#[test]
fn the_reference_has_every_function() {
    let names = Lines::default();
    let listener = names.listener();
    printed(script("1").extend(move |engine| {
        for name in engine.collect_fn_metadata(None, |function| Some(function.metadata.name.to_string()), false) {
            listener(&name);
        }
    }));
    let names = names.take();
    assert!(names.iter().any(|name| name == "equilibrate"));

    let reference: String = files_in("docs", "md").iter().map(|page| fs::read_to_string(page).unwrap()).collect();
    let is_documented = |name: &String| match name.strip_prefix("get$") {
        Some(property) => reference.contains(&format!(".{property}`")),
        None if name.starts_with(char::is_alphabetic) => {
            ["`", "."].iter().any(|before| reference.contains(&format!("{before}{name}(")))
        }
        None => true,
    };
    let missing: Vec<_> = names.iter().filter(|name| !is_documented(name)).collect();
    assert!(missing.is_empty(), "the manual lacks {missing:?}");
}
