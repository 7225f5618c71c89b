//! Antibodies, from simulated reads of made-up chains.

use serde_json::{Value, json};

use crate::{command::Folder, rig::*};

const HUMAN: [&str; 2] = ["--antibody", "human"];

fn human(table: &str) -> Value {
    assembled(Folder::new(), table, &HUMAN)
}

fn call<'a>(chain: &'a Value, protein: &str, from: &str) -> &'a Value {
    &chain["residues"][protein.find(from).unwrap()]
}

#[test]
fn chains_genes_cdrs_mutations_and_tag_are_found() {
    let assembly = human(&table(&[HEAVY, LIGHT]));
    assert_eq!(
        chains(&assembly).iter().map(|it| plain(it)).collect::<Vec<_>>(),
        [HEAVY, LIGHT].map(plain)
    );
    let (heavy, light) = (&assembly["chains"][0], &assembly["chains"][1]);
    assert!(heavy["genes"]["v"].as_str().unwrap().starts_with("IGHV3-23*"), "{}", heavy["genes"]);
    assert_eq!(light["genes"]["constant"], "IGKC*01");
    assert_eq!(cdrs(heavy), ["GFTFEHYA", "LSPEGKST", "AKEPYRSTMEHFDY"]);
    assert_eq!(cdrs(light), ["QELHRY", "AAS", "QQSEKYPMT"]);
    let differences = heavy["differences"].as_array().unwrap().iter();
    let spelled = |it: &Value| {
        format!("{}{}{}", it["template"], it["position"], it["found"]).replace('"', "")
    };
    let differences: Vec<String> = differences.map(spelled).collect();
    assert_eq!(differences, ["S30E", "S31H", "S35T", "G53P", "S54E", "G56K", "Q82E"]);
    let tag = heavy["regions"].as_array().unwrap().last().unwrap();
    assert_eq!(tag["name"], "C-terminal extension");
    assert!(tag["sequence"].as_str().unwrap().ends_with("WSHPQFEK"));
}

#[test]
fn a_mixture_gives_each_chain_and_a_single_domain_gives_one() {
    let other = "QVQLVQSGAEVKKPGASVKVSCKASGYTFTHYGISWVRQAPGQGLEWMGWISAYNGETNYAQKLQGRVTMTTDTSTSTAYMELRSL\
                 RSDDTAVYYCARDWKAFEPGRMDVWGQGTTVTVSS";
    assert_eq!(
        chains(&human(&table(&[other]))).iter().map(|it| plain(it)).collect::<Vec<_>>(),
        [plain(other)]
    );
    let other = format!("{other}{}", &HEAVY[HEAVY.find("ASTKGP").unwrap()..]);
    let mut found: Vec<_> =
        chains(&human(&table(&[HEAVY, LIGHT, &other]))).iter().map(|it| plain(it)).collect();
    found.sort();
    assert_eq!(found, [LIGHT, HEAVY, &other].map(plain));
}

#[test]
fn a_residue_without_reads_is_marked_as_the_templates() {
    let (left, right) = (LIGHT.find("TASVV").unwrap(), LIGHT.find("REAKV").unwrap());
    let table = table(&[&LIGHT[..left], &LIGHT[right..]]);
    let assembly = human(&table);
    let expected =
        format!("{}{}{}", &LIGHT[..left], LIGHT[left..right].to_lowercase(), &LIGHT[right..]);
    assert_eq!(chains(&assembly)[0].replace('I', "L"), expected.replace('I', "L"));
    let unread = call(&assembly["chains"][0], LIGHT, "CLLNN");
    assert_eq!((&unread["source"], &unread["depth"]), (&json!("template"), &json!(0)));
    assert!(unread["probability"].as_f64().unwrap() < 0.99);
}

#[test]
fn a_cdr3_that_no_reads_span_is_doubted() {
    let middle = HEAVY.find("STMEH").unwrap();
    let assembly = human(&table(&[&HEAVY[..middle], &HEAVY[middle + 2..]]));
    assert!(assembly["warnings"][0].as_str().unwrap().contains("do not span CDR3 of heavy_1"));
    assert_eq!(cdrs(&assembly["chains"][0])[2], "AKEPYRMEHFDY");
    let after_gap = &assembly["chains"][0]["residues"][middle];
    assert_eq!(after_gap["doubt"], "gap");
    assert!(after_gap["probability"].as_f64().unwrap() <= 0.9);
}

#[test]
fn leucine_comes_from_the_template_or_a_cleavage_or_is_open() {
    let protein = HEAVY.replace("AKEPYRSTMEHFDY", "AKEPYRSLMEHIGDY");
    let assembly = human(&table(&[&protein]));
    let chosen = |from| {
        let call = call(&assembly["chains"][0], &protein, from);
        format!("{} {}", call["residue"], call["leucine"]).replace('"', "")
    };
    assert_eq!(["ISRDN", "LMEH", "IGDY"].map(chosen), ["I template", "L cleavage", "L open"]);
}

#[test]
fn deamidation_and_another_cysteine_reagent_change_no_residue() {
    let altered = peptides(LIGHT).into_iter().enumerate().map(|(at, (enzyme, peptide))| {
        // A search that knew no reagent reads an alkylated C as C and G, which have its mass.
        let peptide = peptide.replace("TCR", "TCGR");
        (enzyme, if at % 3 > 0 { peptide.replace('N', "D") } else { peptide })
    });
    assert_eq!(plain(&chains(&human(&table_of(altered)))[0]), plain(LIGHT));
}

#[test]
fn an_intact_mass_is_checked() {
    // By pyteomics, the light chain has an average mass of 23542.0 Da.
    let arguments =
        [&HUMAN[..], &["--intact-mass", "23542.0", "--intact-mass", "23556.0"]].concat();
    let assembly = assembled(Folder::new(), &table(&[LIGHT]), &arguments);
    let checks = &assembly["intact_masses"];
    assert_eq!((&checks[0]["agrees"], &checks[0]["form"]), (&json!(true), &json!("light_1")));
    assert_eq!(checks[1]["agrees"], false);
    assert!(assembly["warnings"].to_string().contains("fits no form"));
}

#[test]
fn reads_of_another_protein_give_no_antibody() {
    let folder = Folder::new().with("reads.csv", table(&[&random_protein(300, 1)]));
    assemble(&folder, &["reads.csv", "--antibody", "mouse", "-o", "chains.fasta"])
        .expect(1, "too few reads fit an antibody");
    assert_eq!(folder.names(), ["reads.csv"]);
    assemble(&folder, &["reads.csv", "--antibody", "shark"])
        .expect(2, "human, mouse, rat, rabbit, alpaca");
}
