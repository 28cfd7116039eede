//! `analyze` finds the right values in a file and reports what the estimators make of them.

use std::fs;
use std::path::Path;

use jarzynski::table::{Cell, Table};
use serde_json::Value;

use crate::jarzynski;

/// Runs `analyze` in a folder that holds `text` as the file `f`.
pub fn analyze(text: &str, arguments: &str) -> Result<Value, String> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("f"), text).unwrap();
    analyze_in(folder.path(), &format!("f {arguments}"))
}

pub fn analyze_in(folder: &Path, arguments: &str) -> Result<Value, String> {
    jarzynski(folder, &format!("analyze --json {arguments}")).map(|json| serde_json::from_str(&json).unwrap())
}

pub fn assert_estimate(json: &Value, name: &str, expected: f64, tolerance: f64) {
    let found = json[name]["value"].as_f64().unwrap();
    assert!((found - expected).abs() < tolerance, "{name} is {found}, not {expected}");
    assert!(json[name]["error"].as_f64().unwrap() > 0.0);
}

const SCRIPT_TABLE: &str = "lattice,step,beta,trajectory,work
hot,5,2.2649999999999997,0,1.5\nhot,5,2.2649999999999997,1,2.5\nhot,10,2.3,0,7\nhot,10,2.3,1,8
cold,5,2.2649999999999997,0,3\ncold,5,2.2649999999999997,1,4\ncold,10,2.3,0,1.5\ncold,10,2.3,1,2.5";

#[test]
fn the_intended_values_are_analysed() {
    let expected = -(0.5 * ((-1.5f64).exp() + (-2.5f64).exp())).ln();
    for (text, arguments) in [
        ("1.5\n2.5\n", ""),
        ("Pulls\r\nn;Work;force\r\n0;1,5;9\r\n1;2,5;9\r\n", ""),
        ("n w\n0 1.5\n1 2.5\n", "--column w"),
        ("n w\n0 1.5\n1 2.5\n", "--column 2"),
        ("work (kJ/mol)\n3\n5\n", "--kt 2"),
        ("ok,work\nyes,1.5\nno,n/a\nyes,2.5\n", "--where ok=yes"),
        ("step,trajectory,work\n10,0,1.5\n20,1,2.5\n", ""),
        (SCRIPT_TABLE, "--where lattice=cold"),
        (SCRIPT_TABLE, "--where lattice=hot --where beta=2.265"),
    ] {
        let json = analyze(text, arguments).unwrap();
        assert_estimate(&json, "forward", expected, 1e-14);
        assert!(json["bar"].is_null() && json["forward_samples"] == 2);
    }
}

#[test]
fn all_three_estimates_are_of_the_forward_process() {
    // Mirror images about Δf = 3, for which Bennett's equation is solved by symmetry.
    let text = "there,back\n3.5,-2.5\n2.75,-3.25\n4,-2\n3.25,-2.75\n";
    let json = analyze(text, "--column there --reverse f --reverse-column back").unwrap();
    let shift = -([0.5, -0.25, 1.0, 0.25].map(|excess: f64| (-excess).exp()).iter().sum::<f64>() / 4.0).ln();
    for (name, expected) in [("forward", 3.0 + shift), ("reverse", 3.0 - shift), ("bar", 3.0)] {
        assert_estimate(&json, name, expected, 1e-9);
    }
}

#[test]
fn an_unnamed_row_index_is_not_a_second_column() {
    let expected = analyze("1.5\n2.5\n1.25\n2.25\n", "").unwrap();
    for header in [",0\n", ",W\n", ""] {
        let found = analyze(&format!("{header}0,1.5\n1,2.5\n2,1.25\n3,2.25\n"), "").unwrap();
        assert_eq!((&found["forward"], &found["warnings"]), (&expected["forward"], &expected["warnings"]), "{header}");
    }
}

#[test]
fn mistakes_are_named() {
    for (text, arguments, expected) in [
        ("0,1.5\n2,2.5\n3,1.25\n7,2.25\n", "", "choose one with --column"),
        ("a,b\n1.5,2\n2.5,3\n", "", "none of the columns (a, b) is named `work`; choose one with --column"),
        ("a,work\n1.5,2\n2.5,3\n", "--column wrok", "did you mean `work`"),
        ("work\n1.5\nnan\n", "", "f: line 3, column `work`: NaN"),
        ("ok,work\nno,1\nyes,1.5\nyes,oops\n", "--where ok=yes", "f: line 4"),
        ("work\n1.5\n", "", "at least 2"),
        ("1.5,2.5,n/a,1.25,2.25\n", "", "line 1, column `1`: `n/a` is not a number"),
        ("n,work\n0,1.5\n1,2.5\nn,heat\n2,3.5\n", "", "line 4, column `work`: `heat` is not a number"),
        ("n,k,work\n0,5,1.5\n1,5,2.5\nk,n,work\n5,2,3.5\n", "", "line 4, column `work`: this seems a header"),
        ("1.5\n2.5\n", "--reverse absent", "cannot read absent"),
        ("1.5\n2.5\n", "--kt -1", "positive"),
        (SCRIPT_TABLE, "", "choose with --where lattice=VALUE among hot, cold"),
        ("trajectory,resampled,work\n0,1,1.5\n1,1,2.5\n", "", "use `free_energy()`"),
        (SCRIPT_TABLE, "--where step=7", "which holds 5, 10"),
        (SCRIPT_TABLE, "--where lattice=hot --reverse f", "--reverse-where lattice=VALUE"),
    ] {
        let message = analyze(text, arguments).unwrap_err();
        assert!(message.contains(expected), "{text:?} {arguments}: {message}");
    }
}

#[test]
fn doubtful_input_is_warned_of() {
    for (text, expected) in [
        ("n,work\n-,kJ/mol\n0,1.5\n1,2.5\n", "give --kt"),
        ("# work in kcal/mol\n1.5\n2.5\n", "give --kt"),
        ("@ yaxis label \"W (kJ/mol)\"\n1.5\n2.5\n", "give --kt"),
        ("n,work (eV)\n0,1.5\n1,2.5\n", "give --kt"),
        ("work_pN_nm\n1.5\n2.5\n", "give --kt"),
        ("work,unit\n1.5,MeV\n2.5,MeV\n", "give --kt"),
        ("time work\n0 0\n1 0.4\n2 0.3\n", "running work"),
        ("0.1\n0.3\n0.4\n0.8\n0.7\n1.1\n1.5\n1.6\n", "running work"),
        ("0.1\n0.5\n0.6\n1.2\n1.3\n", "running work"),
        ("time work\n1 0.1\n2 0.6\n3 0.5\n4 1.1\n5 1.2\n6 1.6\n", "running work"),
        ("0.0\n1.5\n2.5\n1.25\n", "line 1 (`0.0`) looks like the names that pandas gives"),
        ("100\n1.5\n2.5\n1.25\n2.25\n", "looks like a count"),
        ("1.5,,2.5,1.25,,2.25\n", "field 2 of its only line is empty, like 1 more"),
        (",1.5,2.5,1.25,2.25\n", "field 1 of its only line is empty"),
        ("# pulling work\n1.5 -0.5\n2.5 -1.5\n", "column 2 only because of the comment `pulling work`"),
        ("# n d work\n0 7 1.5\n# n work d\n1 2.5 7\n", "line 3 (`# n work d`) names the columns anew"),
        ("#! FIELDS n work\n0 1.5\n#! FIELDS n bias\n1 2.5\n", "line 3 (`#! FIELDS n bias`) names the columns anew"),
        ("# work values\n0 1.5\n1 2.5\n2 1.5\n3 2.5\n", "counts the rows"),
        ("chain,work\n0,0\n1,1\n0,2\n1,3\n", "counts the rows"),
        ("way,work\nup,1.5\ndown,-1\nup,1.4\ndown,-1.1\n", "--where way=VALUE among up, down"),
        ("0\n30\n-25\n12\n60\n", "too fast"),
    ] {
        let warnings = analyze(text, "").unwrap()["warnings"].to_string();
        assert!(warnings.contains(expected), "{text:?}: {warnings}");
    }
}

#[test]
fn clean_tables_get_no_warning() {
    for (text, arguments) in [
        ("0.2\n0.4\n1.1\n1.5\n1.4\n0.9\n", ""),
        ("step work\n10 3.2\n20 3.4\n30 4.1\n40 4.5\n50 4.4\n60 3.9\n", ""),
        ("2.31\n1.62\n2.94\n1.37\n2.1", ""),
        ("2.3125\n1.6255\n2.9475\n1.8745\n1.372", ""),
        ("2.31,1.62,2.94,1.37,\n", ""),
        ("| 2.31 | 1.62 | 2.94 | 1.37 |\n", ""),
        ("# pulling work\n0 2.31\n1 1.62\n2 2.94\n3 1.37\n", ""),
        ("# work heat\n2.31 0.5\n1.62 0.25\n# work heat\n2.94 0.75\n1.37 0.1\n", ""),
        ("# pulling work\n2.31 0.5\n1.62 0.25\n2.94 0.75\n1.37 0.1\n", "--column 1"),
    ] {
        let json = analyze(text, arguments).unwrap();
        assert_eq!(json["warnings"].to_string(), "[]", "{text:?}");
    }
}

#[test]
fn other_quantities_units_are_no_reason_to_warn() {
    for top in ["# T = 200 MeV, J = 1\nn work\n", "# energy(kJ/mol) work\n", "# kT = 2.5 kJ/mol\nn work(kT)\n"] {
        let json = analyze(&format!("{top}0 1.5\n1 2.5\n"), "").unwrap();
        assert!(!json["warnings"].to_string().contains("--kt"), "{top:?}: {json}");
    }
}

#[test]
fn a_part_of_a_run_is_no_partner_for_a_whole_reverse() {
    for (rows, is_partial) in [("step=5", true), ("beta=2.265", true), ("step=10", false)] {
        let arguments = format!("--where lattice=hot --where {rows} --reverse f --reverse-where lattice=cold");
        let warnings = analyze(SCRIPT_TABLE, &arguments).unwrap()["warnings"].to_string();
        assert_eq!(warnings.contains("end before their run"), is_partial, "{rows}: {warnings}");
    }
}

/// Four chains take turns in the rows, so neighbouring rows are independent. Taken so, the error is halved.
#[test]
fn a_script_and_its_work_table_agree_on_the_error_of_correlated_starts() {
    let folder = tempfile::tempdir().unwrap();
    let script = r#"
        let start = equilibrate(su2([4, 4, 4, 4]), #{ beta: 2.3 }, #{ samples: 8000, spacing: 1 });
        let end = start.evolve(linear(#{ beta: 2.31 }, 1));
        end.work_table().save("work.csv");
        print(end.free_energy().error);
    "#;
    fs::write(folder.path().join("s.rhai"), script).unwrap();
    let error: f64 = jarzynski(folder.path(), "run s.rhai --dir run").unwrap().trim().parse().unwrap();
    let json = analyze_in(folder.path(), "run/results/work.csv").unwrap();
    let ratio = json["forward"]["error"].as_f64().unwrap() / error;
    assert!((0.8..1.25).contains(&ratio) && json["warnings"].to_string().contains("correlated"), "{ratio}: {json}");
}

/// The expected values are pymbar 4.0.3's.
#[test]
#[ignore = "needs JARZYNSKI_SAMPLES"]
fn shared_samples_give_the_estimates_of_pymbar() {
    let folder = crate::samples().join("work");
    let expected = Table::read(folder.join("expected.csv")).unwrap();
    assert_eq!(expected.rows().len(), 7);
    for (index, row) in expected.rows().enumerate() {
        let Cell::Text(set) = &row[0] else { panic!("{row:?} has no name") };
        let json = analyze_in(&folder, &format!("{set}_forward.csv --reverse {set}_reverse.csv")).unwrap();
        for name in ["forward", "reverse", "bar"] {
            assert_estimate(&json, name, expected.numbers(name).unwrap()[index], 1e-6);
        }
    }
}
