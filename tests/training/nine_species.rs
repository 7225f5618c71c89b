//! The commands of docs/nine-species.md, on a tiny simulated copy of the benchmark's layout.

use std::{
    env,
    fs::{self, File},
    path::Path,
    process::Command,
};

use novostream::{
    labels::is_held_out,
    simulate::{Simulator, write_mgf},
};

use crate::rig::{Rig, succeed};

const SPECIES: [&str; 9] = [
    "Apis-mellifera",
    "Bacillus-subtilis",
    "Candidatus-endoloripes",
    "H.-sapiens",
    "Methanosarcina-mazei",
    "Mus-musculus",
    "Saccharomyces-cerevisiae",
    "Solanum-lycopersicum",
    "Vigna-mungo",
];
/// Every modification of the benchmark, in ProForma and in the benchmark's three spellings.
const MODIFIED: [(&str, &str); 9] = [
    ("LC[Carbamidomethyl]VM[Oxidation]HEK", "LC+57.021VM+15.995HEK"),
    ("LVN[Deamidated]ELTQ[Deamidated]FAK", "LVN+0.984ELTQ+0.984FAK"),
    ("[Acetyl]-MDFSPYLK", "+42.011MDFSPYLK"),
    ("[Carbamyl]-YLYEFAR", "+43.006YLYEFAR"),
    ("[Ammonia-loss]-QTALVELLK", "-17.027QTALVELLK"),
    ("[+25.9803]-FDEHVTLR", "+43.006-17.027FDEHVTLR"),
    ("[+25.9803]-QC[Carbamidomethyl]FM[Oxidation]DLYK", "Q[25.9803]CFM[15.9949]DLYK"),
    ("[Acetyl]-MEFVN[Deamidated]TLK", "M[42.0106]EFVN[0.9840]TLK"),
    ("N[Deamidated]C[Carbamidomethyl]FM[Oxidation]ELSK", "N(+.98)C(+57.02)FM(+15.99)ELSK"),
];

/// Each species has two runs: one of a modified peptide, and one of three plain ones.
fn write_benchmark(folder: &Path) {
    let mut simulator = Simulator::new(3);
    for (species, (peptide, label)) in SPECIES.into_iter().zip(MODIFIED) {
        fs::create_dir_all(folder.join(species)).unwrap();
        let [mut first, mut second] = ["run1.mgf", "run2.mgf"]
            .map(|name| File::create(folder.join(species).join(name)).unwrap());
        let mut modified = simulator.spectrum(&peptide.parse().unwrap(), 2);
        modified.label = Some(label.into());
        write_mgf(&modified, &mut first).unwrap();
        // Every training needs a held-out peptide, so two species have one.
        for held_out in [SPECIES[..2].contains(&species), false, false] {
            let mut peptides = std::iter::repeat_with(|| simulator.tryptic_peptide());
            let peptide = peptides.find(|peptide| is_held_out(peptide) == held_out).unwrap();
            write_mgf(&simulator.spectrum(&peptide, 2), &mut second).unwrap();
        }
    }
}

fn commands() -> String {
    let page = fs::read_to_string("docs/nine-species.md").unwrap();
    let block = page.split("<!-- commands -->").nth(1).unwrap();
    block.replace("```sh", "").replace("```", "")
}

fn run(rig: &Rig, script: &str) -> String {
    let programs = Path::new(env!("CARGO_BIN_EXE_novostream")).parent().unwrap();
    let mut shell = Command::new("sh");
    shell.current_dir(rig.path("")).args(["-ec", script]);
    shell.env("PATH", format!("{}:{}", programs.display(), env::var("PATH").unwrap()));
    succeed(shell).1
}

fn json(rig: &Rig, name: &str) -> serde_json::Value {
    serde_json::from_slice(&rig.read(name)).unwrap()
}

#[test]
fn each_species_is_scored_by_a_model_of_the_other_eight() {
    let rig = Rig::new();
    write_benchmark(&rig.path("nine-species-balanced"));
    let (full, short) = ("--steps 200000", "--steps 2 --ranker-steps 0 --width 2");
    assert!(commands().contains(full));
    let log = run(&rig, &commands().replace(full, short));
    assert_eq!(log.matches("labels: 32 kept, 0 dropped").count(), 9, "{log}");
    for species in SPECIES {
        let scores = json(&rig, &format!("scores/{species}.json"));
        assert!(scores["spectra"] == 4 && scores["model"] == species, "{scores}");
    }
}

/// A model of two updates reads nothing, so the built-in one shows this.
#[test]
fn the_search_can_spell_every_modification_of_the_benchmark() {
    let rig = Rig::new();
    write_benchmark(&rig.path("benchmark"));
    let commands = commands();
    let flags = &commands[commands.find("--json").unwrap()..commands.find(" > ").unwrap()];
    run(&rig, &format!("novostream evaluate benchmark/*/run1.mgf {flags} > scores.json"));
    let scores = json(&rig, "scores.json");
    let files = scores["files"].as_array().unwrap().iter();
    let missed: Vec<_> =
        files.filter(|it| it["peptide_recall"] != 1.0).map(|it| &it["file"]).collect();
    assert!(scores["spectra"] == 9 && missed.is_empty(), "{missed:?}");
}
