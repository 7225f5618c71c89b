//! Real runs against the results of other programs. The figures are printed, for `--nocapture`.

use std::collections::BTreeMap;

use crate::{
    command::{Folder, Table, table},
    words,
};

type Row = BTreeMap<String, String>;

fn path(name: &str) -> String {
    format!("{}/quant/{name}", std::env::var("NOVOSTREAM_DATA").unwrap())
}

fn reference(name: &str) -> Table {
    table(&std::fs::read_to_string(path(name)).unwrap())
}

fn last_part(path: &str) -> &str {
    path.rsplit('/').next().unwrap()
}

/// The rows of the files that a reference names, by file and scan.
fn sequence(folder: &str, reference: &Table, flags: &[&str]) -> BTreeMap<(String, String), Row> {
    let file = |row: &Row| path(&format!("{folder}/{}", last_part(&row["file"])));
    let files: std::collections::BTreeSet<String> = reference.iter().map(file).collect();
    let mut arguments: Vec<&str> = files.iter().map(String::as_str).collect();
    arguments.extend(flags);
    let rows = table(&Folder::new().sequence(&arguments).expect(0, "").stdout);
    let scan = |row: &Row| row["spectrum_id"].rsplit('=').next().unwrap().to_owned();
    rows.into_iter().map(|row| ((last_part(&row["file"]).into(), scan(&row)), row)).collect()
}

fn key(row: &Row, scan: &str) -> (String, String) {
    (last_part(&row["file"]).into(), row[scan].clone())
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn correlation(pairs: &[(f64, f64)]) -> f64 {
    let mean =
        |part: fn(&(f64, f64)) -> f64| pairs.iter().map(part).sum::<f64>() / pairs.len() as f64;
    let (x, y) = (mean(|it| it.0), mean(|it| it.1));
    let spreads = (mean(|it| it.0 * it.0) - x * x) * (mean(|it| it.1 * it.1) - y * y);
    (mean(|it| it.0 * it.1) - x * y) / spreads.sqrt()
}

/// Some references are of another charge or another ion than the one that the spectrum is of.
fn is_same_precursor(ours: &Row, theirs: &Row) -> bool {
    let number = |row: &Row, column: &str| row[column].parse().unwrap_or(f64::NAN);
    let excess = number(ours, "isotope_error") * 1.003_355 / number(ours, "charge");
    let ratio = (number(ours, "precursor_mz") - excess) / number(theirs, "mz");
    ours["charge"] == theirs["charge"] && (ratio - 1.0).abs() < 30e-6
}

fn check_areas(set: &str, least: f64) -> Vec<(Row, f64)> {
    let mut known = reference(&format!("areas/{set}.tsv"));
    let rows = sequence("areas", &known, &["--quantify"]);
    known.retain(|row| !row["scan"].is_empty() && !row["reference_area"].is_empty());
    let log = |cell: &str| cell.parse().ok().map(f64::log2);
    let pair = |row: &Row| log(&rows[&key(row, "scan")]["area"]).zip(log(&row["reference_area"]));
    let (all, count): (Vec<_>, _) = (known.iter().filter_map(pair).collect(), known.len());
    known.retain(|row| is_same_precursor(&rows[&key(row, "scan")], row));
    let same: Vec<_> = known.iter().filter_map(pair).collect();
    let (r, r_of_all) = (correlation(&same), correlation(&all));
    println!("{set}: an area for {} of {count}, with r = {r_of_all:.3}", all.len());
    println!("{set}: r = {r:.3} for the {} of the same precursor", same.len());
    assert!(r >= least && all.len() as f64 >= 0.9 * count as f64);
    let excess = |row: Row| pair(&row).map(|(ours, theirs)| (row, ours - theirs));
    known.into_iter().filter_map(excess).collect()
}

#[test]
#[ignore = "needs NOVOSTREAM_DATA"]
fn areas_agree_with_proteomicslfq() {
    check_areas("bsa", 0.98);
}

#[test]
#[ignore = "needs NOVOSTREAM_DATA"]
fn areas_agree_with_maxquant_and_flashlfq() {
    check_areas("hela", 0.9);
    // FlashLFQ gives heights, against which the areas of pyOpenMS reach 0.896.
    check_areas("yeast", 0.89);
}

#[test]
#[ignore = "needs NOVOSTREAM_DATA"]
fn areas_and_their_ratios_between_files_agree_with_pyopenms() {
    let (excesses, mut differences) = (check_areas("hek293", 0.9), Vec::new());
    for (one, excess) in &excesses {
        let is_paired = |other: &Row| {
            one["file"] < other["file"]
                && ["peptide", "charge"].iter().all(|it| one[*it] == other[*it])
        };
        let others = excesses.iter().filter(|(other, _)| is_paired(other));
        differences.extend(others.map(|(_, other)| (excess - other).abs()));
    }
    let (count, median) = (differences.len(), median(differences));
    println!("hek293: {count} log2 ratios differ by a median of {median:.3}");
    assert!(median <= 0.15);
}

/// `floor` is a share of a spectrum's tallest channel, under which no difference counts.
fn check_reporters(name: &str, flags: &[&str], floor: f64) {
    let known = reference(&format!("reporters/{name}.tsv"));
    let rows = sequence("reporters", &known, &[&words("--quantify --beam=1"), flags].concat());
    let (mut count, mut faults) = (0, Vec::new());
    for expected in &known {
        let channels = expected.iter().filter(|(channel, _)| channel.starts_with('1'));
        let channels = channels.map(|(channel, height)| (channel, height.parse::<f64>().unwrap()));
        let tallest = channels.clone().fold(0.0, |top, (_, height)| height.max(top));
        for (channel, height) in channels {
            let cell = &rows[&key(expected, "ms2_scan")][&format!("reporter_{channel}")];
            count += 1;
            if (cell.parse().unwrap_or(0.0) - height).abs() > 0.01 * height + floor * tallest {
                faults.push(format!("{} {channel}: {cell} for {height}", expected["ms2_scan"]));
            }
        }
    }
    println!("{name}: {} of {count} heights are within 1%", count - faults.len());
    assert!(count > 0 && faults.is_empty(), "{faults:?}");
}

#[test]
#[ignore = "needs NOVOSTREAM_DATA"]
fn reporter_heights_are_those_of_other_programs() {
    check_reporters("itraq4.pyopenms", &["--fixed-mod=iTRAQ4plex"], 0.0);
    check_reporters("tmtpro18_ms3.maxquant", &["--fixed-mod=TMTpro"], 0.0);
    for name in ["tmt10_ms2.pyopenms", "tmt10_ms3.pyopenms", "tmt10_ms2.maxquant"] {
        check_reporters(name, &["--fixed-mod=TMT10plex"], 0.0);
    }
}

#[test]
#[ignore = "needs NOVOSTREAM_DATA"]
fn corrected_heights_are_those_of_openms() {
    let lot = "114: 0 1 5.9 0.2; 115: 0 2 5.6 0.1; 116: 0 3 4.5 0.1; 117: 0.1 4 3.5 0.1";
    check_reporters(
        "itraq4.openms-corrected",
        &["--fixed-mod=iTRAQ4plex", "--impurities", lot],
        0.0,
    );
}

#[test]
#[ignore = "needs NOVOSTREAM_DATA"]
fn ms1_finds_more_peptides_than_the_second_pass_alone() {
    let labels = reference("areas/hek293.labels.tsv");
    let form = |text: &str| text.replace("I", "L");
    let [without, with] = ["--pool-replicates", "--refine"].map(|flag| {
        let rows = sequence("areas", &labels, &[flag]);
        let is_right = |label: &Row| {
            form(&rows[&key(label, "scan")]["peptidoform"]) == form(&label["peptide"])
        };
        labels.iter().map(is_right).collect::<Vec<_>>()
    });
    let count = |pair| without.iter().zip(&with).filter(|(a, b)| (**a, **b) == pair).count();
    let (both, gained, lost) = (count((true, true)), count((false, true)), count((true, false)));
    println!("of {} labels: {both} right both ways, {gained} gained, {lost} lost", labels.len());
    assert!(gained > 2 * lost);
}
