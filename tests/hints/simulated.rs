//! Each hint on simulated spectra: it is given, its flag finds more peptides, and with the flag it
//! is gone.

use novostream::{
    Spectrum,
    simulate::{Simulator, write_mgf},
};
use rand::{Rng, SeedableRng};

use crate::{
    assert_no_hint, assert_only_hint,
    command::{Ended, Folder},
    hints,
    process::Process,
};

const COUNT: usize = 24;
/// The reporter ions, as the makers of the labels list them.
const TMT: &[f64] = &[126.127726, 127.124761, 128.134436, 129.131471, 130.141145, 131.138180];
const TMTPRO: &[f64] = &[
    126.127726, 127.131081, 128.128116, 129.137790, 130.134825, 131.144500, 132.141535, 133.151210,
    134.148245,
];
const ITRAQ4: &[f64] = &[114.1112, 115.1083, 116.1116, 117.1150];
const ITRAQ8: &[f64] =
    &[113.1078, 114.1112, 115.1082, 116.1116, 117.1149, 118.1120, 119.1153, 121.1220];

/// `modify` turns a tryptic peptide's ProForma into that of the spectrum.
fn spectra_of(modify: impl Fn(String) -> String) -> Vec<Spectrum> {
    let mut simulator = Simulator::new(11);
    let spectrum = |_| {
        let peptide = modify(simulator.tryptic_peptide().to_string());
        simulator.spectrum(&peptide.parse().unwrap(), 2)
    };
    (0..COUNT).map(spectrum).collect()
}

fn plain() -> Vec<Spectrum> {
    spectra_of(|peptide| peptide)
}

fn add_strong_peak(spectrum: &mut Spectrum, mz: f64) {
    spectrum.mz.push(mz);
    spectrum.intensity.push(spectrum.intensity.iter().copied().fold(0.0, f32::max));
}

fn labelled(label: &str, ions: &[f64]) -> Vec<Spectrum> {
    let mut spectra =
        spectra_of(|peptide| format!("[{label}]-{}", peptide.replace('K', &format!("K[{label}]"))));
    for spectrum in &mut spectra {
        ions.iter().for_each(|&mz| add_strong_peak(spectrum, mz));
    }
    spectra
}

fn phosphorylated(residue: char) -> Vec<Spectrum> {
    spectra_of(|peptide| format!("AL{residue}[Phospho]{peptide}"))
}

fn shifted(mut spectra: Vec<Spectrum>, precursor_ppm: f64, fragment_ppm: f64) -> Vec<Spectrum> {
    for spectrum in &mut spectra {
        spectrum.precursor_mz *= 1.0 + precursor_ppm * 1e-6;
        spectrum.mz.iter_mut().for_each(|mz| *mz *= 1.0 + fragment_ppm * 1e-6);
    }
    spectra
}

fn blurred(mut spectra: Vec<Spectrum>, daltons: f64) -> Vec<Spectrum> {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(4);
    let peaks = spectra.iter_mut().flat_map(|spectrum| &mut spectrum.mz);
    peaks.for_each(|mz| *mz += random.random_range(-daltons..daltons));
    spectra
}

fn mgf(spectra: &[Spectrum]) -> Vec<u8> {
    let mut text = Vec::new();
    spectra.iter().for_each(|spectrum| write_mgf(spectrum, &mut text).unwrap());
    text
}

fn sequence(spectra: &[Spectrum], flags: &[&str]) -> Ended {
    Folder::new().with("run.mgf", mgf(spectra)).sequence(&[&["run.mgf"], flags].concat())
}

fn right_peptides(spectra: &[Spectrum], ended: &Ended) -> usize {
    let labels = spectra.iter().map(|spectrum| spectrum.label.as_ref().unwrap().replace('I', "L"));
    labels
        .zip(ended.column("peptidoform"))
        .filter(|(label, found)| *label == found.replace('I', "L"))
        .count()
}

/// Runs with `flags`, then also with the flag that the one hint ends in.
#[track_caller]
fn assert_hint_helps(spectra: &[Spectrum], flags: &[&str], words: &str) {
    let before = sequence(spectra, flags);
    assert_only_hint(&before, words);
    let hint = hints(&before)[0];
    let proposed: Vec<&str> = hint[hint.rfind("--").unwrap()..].split(' ').collect();
    let after = sequence(spectra, &[flags, &proposed].concat());
    assert_no_hint(&after);
    let [before, after] = [before, after].map(|ended| right_peptides(spectra, &ended));
    assert!(after > before, "{before} right peptides became {after}");
}

#[test]
fn a_run_that_fits_its_settings_gets_no_hint() {
    assert_no_hint(&sequence(&plain(), &[]));
    assert_no_hint(&sequence(&shifted(plain(), 8.0, 0.0), &[]));
    // The search takes this off the fragments, and it is not the precursors' fault.
    assert_no_hint(&sequence(&shifted(plain(), 0.0, -25.0), &[]));
}

#[test]
fn reporter_ions_name_their_label() {
    for (label, title, ions) in [
        ("TMT6plex", "TMT", TMT),
        ("TMTpro", "TMTpro", TMTPRO),
        ("iTRAQ4plex", "iTRAQ 4-plex", ITRAQ4),
        ("iTRAQ8plex", "iTRAQ 8-plex", ITRAQ8),
    ] {
        let words = format!(
            "24 of 24 spectra in run.mgf have {title} reporter ions. Add --fixed-mod {label}"
        );
        assert_hint_helps(&labelled(label, ions), &[], &words);
    }
}

#[test]
fn tmtpro_with_its_last_channels_empty_is_known_by_its_whole_label() {
    assert_hint_helps(&labelled("TMTpro", &[TMT, &[305.2144]].concat()), &[], "--fixed-mod TMTpro");
}

#[test]
fn the_wrong_label_is_corrected() {
    assert_hint_helps(
        &labelled("TMTpro", TMTPRO),
        &["--fixed-mod", "TMT6plex"],
        "--fixed-mod TMTpro",
    );
    assert_hint_helps(
        &labelled("TMT6plex", TMT),
        &["--fixed-mod", "TMTpro"],
        "--fixed-mod TMT6plex",
    );
}

#[test]
fn a_modification_counts_as_given_by_its_mass_or_as_a_variable_one() {
    assert_no_hint(&sequence(&labelled("TMT6plex", TMT), &["--fixed-mod", "+229.163@K,N-term"]));
    assert_no_hint(&sequence(&labelled("TMT6plex", TMT), &["--variable-mod", "TMT"]));
    assert_no_hint(&sequence(&phosphorylated('S'), &["--variable-mod", "+79.966@ST"]));
}

#[test]
fn phosphate_losses_and_phosphotyrosine_ask_for_phospho() {
    for residue in ['S', 'Y'] {
        assert_hint_helps(&phosphorylated(residue), &[], "Add --variable-mod Phospho");
    }
}

#[test]
fn a_few_phosphopeptides_among_many_others_do_not() {
    let mut spectra = [plain(), plain(), plain()].concat();
    spectra.extend(phosphorylated('S').into_iter().take(5));
    assert_no_hint(&sequence(&spectra, &[]));
}

#[test]
fn an_ion_traps_phosphate_losses_and_reporters_are_seen_too() {
    let mut phosphopeptides = phosphorylated('S');
    for spectrum in &mut phosphopeptides {
        add_strong_peak(spectrum, spectrum.precursor_mz - 97.9769 / 2.0);
    }
    let flags = ["--model", "ion-trap"];
    assert_hint_helps(&blurred(phosphopeptides, 0.2), &flags, "--variable-mod Phospho");
    assert_hint_helps(&blurred(labelled("TMT6plex", TMT), 0.2), &flags, "--fixed-mod TMT6plex");
}

#[test]
fn a_precursor_offset_near_or_past_the_tolerance_asks_for_a_wider_one() {
    assert_hint_helps(&shifted(plain(), 19.0, 0.0), &[], "Add --precursor-tolerance 40ppm");
    assert_hint_helps(&shifted(plain(), -33.0, 0.0), &[], "Add --precursor-tolerance 70ppm");
    assert_hint_helps(&shifted(plain(), 28.0, 28.0), &[], "Add --precursor-tolerance 60ppm");
    assert_only_hint(
        &sequence(&shifted(plain(), 9.0, 0.0), &["--precursor-tolerance", "0.01Da"]),
        "0.03Da",
    );
}

#[test]
fn the_dia_model_is_not_for_a_data_dependent_run() {
    assert_only_hint(&sequence(&plain(), &["--model", "dia"]), "use --model default");
}

#[test]
fn an_ion_trap_is_told_from_a_miscalibrated_tof() {
    assert_hint_helps(&blurred(plain(), 0.2), &[], "Try --model ion-trap");
    let tof = sequence(&blurred(shifted(plain(), -150.0, -150.0), 0.01), &[]);
    assert_only_hint(&tof, "look miscalibrated: their immonium and y1 ions are off by about -1");
    assert_only_hint(&sequence(&blurred(plain(), 0.05), &[]), "look miscalibrated");
}

#[test]
fn fewer_than_twenty_spectra_are_not_called_miscalibrated() {
    let spectra = blurred(plain(), 0.05);
    let ended = sequence(&spectra[..19], &[]);
    assert!(!ended.expect(0, "").stderr.contains("miscalibrated"), "{}", ended.stderr);
}

#[test]
fn each_file_is_judged_alone_also_with_an_fdr_and_through_a_server() {
    let folder = Folder::new()
        .with("plain.mgf", mgf(&plain()))
        .with("tmt.mgf", mgf(&labelled("TMT6plex", TMT)))
        .with("offset.mgf", mgf(&shifted(plain(), 17.0, 0.0)));
    let sequence = |flags: &[&str]| {
        folder.sequence(&[&["plain.mgf", "tmt.mgf", "offset.mgf"], flags].concat())
    };
    let local = sequence(&[]);
    assert!(
        matches!(hints(&local)[..], [tmt, offset]
            if tmt.contains("tmt.mgf have TMT") && offset.contains("offset.mgf")),
        "{}",
        local.stderr
    );
    let server = Process::serve(&["--threads", "1"], &[]);
    for flags in [["--fdr", "0.001"], ["--server", &server.url()]] {
        assert_eq!(hints(&sequence(&flags)), hints(&local));
    }
}
