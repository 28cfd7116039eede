//! Folders written by earlier releases, which must resume to the bytes that those releases gave.
#![cfg(feature = "cli")]

use std::fs;
use std::path::Path;
use std::process::Command;

fn copy_folder(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        if entry.path().is_dir() {
            copy_folder(&entry.path(), &to.join(entry.file_name()));
        } else {
            fs::copy(entry.path(), to.join(entry.file_name())).unwrap();
        }
    }
}

/// Resumes a copy of the folder, checks what its script prints, and counts the updates that this took.
fn resume(name: &str) -> u64 {
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures");
    let folder = tempfile::tempdir().unwrap();
    copy_folder(&fixtures.join(name), folder.path());
    // The runner is an emulator, in a build for another processor.
    let mut words =
        std::env::var_os("JARZYNSKI_TEST_RUNNER").into_iter().chain([env!("CARGO_BIN_EXE_jarzynski").into()]);
    let mut command = Command::new(words.next().unwrap());
    command.args(words);
    let [script, expected] = ["rhai", "out"].map(|ending| fixtures.join(format!("{name}.{ending}")));
    let output = command.arg("run").arg(script).arg("--dir").arg(folder.path()).output().unwrap();

    let log = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && !log.contains("warning"), "{log}");
    assert_eq!(String::from_utf8_lossy(&output.stdout), fs::read_to_string(expected).unwrap());
    log.split_once(" updates simulated").unwrap().0.rsplit(' ').next().unwrap().parse().unwrap()
}

#[test]
fn format_1_resumes_in_mid_trajectory() {
    // The script takes 80201 updates, of which the folder holds 7969. None of those may be made again.
    assert_eq!(resume("format-1"), 72232);
}

#[test]
fn the_runs_that_release_0_2_added_resume_too() {
    // The script takes 61861 updates, of which 20271 were made. The 25 of one start were too cheap to store.
    assert_eq!(resume("release-0.2"), 41615);
}
