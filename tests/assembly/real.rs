//! The figures of docs/methods/assembly.md, on other tools' real results.

use std::{fs, path::PathBuf};

use serde_json::Value;

use crate::{command::Folder, rig::*};

fn data(name: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("NOVOSTREAM_DATA").expect("NOVOSTREAM_DATA"))
        .join("antibody")
        .join(name)
}

/// Asserts each true chain's share, and that 99% of the sure residues of its match are right.
fn check(tables: &[&str], species: Option<&str>, truth: &str, least: f64) -> Value {
    let paths = tables.iter().map(|table| data(&format!("tables/{table}.csv.gz")));
    let paths: Vec<String> = paths.map(|path| path.display().to_string()).collect();
    let mut arguments: Vec<&str> =
        paths.iter().map(String::as_str).chain(["-o", "all.json"]).collect();
    arguments.extend(species.iter().flat_map(|species| ["--antibody", species]));
    let folder = Folder::new();
    assemble(&folder, &arguments).expect(0, "");
    let assembly: Value = serde_json::from_str(&folder.read("all.json")).unwrap();

    let truth = fs::read_to_string(data(&format!("truth/{truth}.fasta"))).unwrap();
    let truth: Vec<String> =
        truth.split('>').skip(1).map(|it| it.lines().skip(1).collect()).collect();
    let found = chains(&assembly);
    assert!(species.is_none() || found.len() == truth.len(), "{} chains", found.len());
    let (mut sure, mut right) = (0, 0);
    for chain in &truth {
        let shares = found.iter().take(10).map(|it| share_right(chain, it)).enumerate();
        let (best, share) = shares.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
        println!("{}: {share:.3}", tables[0]);
        assert!(share >= least, "{share}: {}", found[best]);
        let (equal, _) = agreement(chain, &found[best]);
        for (at, call) in
            assembly["chains"][best]["residues"].as_array().unwrap().iter().enumerate()
        {
            if call["probability"].as_f64().unwrap() >= 0.99 {
                (sure, right) = (sure + 1, right + usize::from(equal.contains(&at)));
            }
        }
    }
    println!("{}: {right} of {sure} sure residues are right", tables[0]);
    assert!(sure >= 40 && 100 * right >= 99 * sure, "{right} of {sure}");
    assembly
}

#[test]
#[ignore = "needs NOVOSTREAM_DATA"]
fn herceptin_is_assembled_with_all_six_cdrs() {
    let assembly = check(&["herceptin.peaks-2019-12"], Some("human"), "herceptin", 0.99);
    assert_eq!(cdrs(&assembly["chains"][0]), ["GFNLKDTY", "LYPTNGYT", "SRWGGDGFYAMDY"]);
    assert_eq!(cdrs(&assembly["chains"][1]), ["QDVNTA", "SAS", "QQHYTTPPT"]);
}

#[test]
#[ignore = "needs NOVOSTREAM_DATA"]
fn reads_that_leave_gaps_give_no_false_certainty() {
    check(&["herceptin.peaks-hcd"], Some("human"), "herceptin", 0.95);
}

#[test]
#[ignore = "needs NOVOSTREAM_DATA"]
fn a_mouse_antibody_is_assembled_from_deepnovo() {
    check(&["wigg1-heavy.deepnovo", "wigg1-light.deepnovo"], Some("mouse"), "wigg1", 0.97);
}

#[test]
#[ignore = "needs NOVOSTREAM_DATA"]
fn a_mixture_of_three_gives_six_chains() {
    check(&["mix-85f7-2b4-36h6.casanovo"], Some("mouse"), "mix", 0.95);
}

#[test]
#[ignore = "needs NOVOSTREAM_DATA"]
fn a_nanobody_gives_one_chain_with_its_tags() {
    check(&["nb6.instanovo"], Some("alpaca"), "nb6", 0.95);
}

#[test]
#[ignore = "needs NOVOSTREAM_DATA"]
fn a_designed_protein_is_assembled_with_no_template() {
    check(&["bind17.instanovo"], None, "bind17", 0.40);
}
