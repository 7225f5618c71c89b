//! A program written against the library API of release 0.1.0. It must keep compiling and passing unchanged.
//!
//! It names only the crate's root, and reaches every other type through the fields and methods found there.

use std::{
    collections::{BTreeSet, HashSet},
    error::Error as StdError,
    fmt::{Debug, Display},
    hash::Hash,
    panic::{RefUnwindSafe, UnwindSafe},
    path::Path,
    str::FromStr,
    sync::Arc,
};

use clap::Parser;
use novostream::{
    Error, Model, ModelError, OptionChanges, Outcome, Peptide, Peptidoform, ResidueScore,
    Sequencer, Spectrum, Status,
};

fn is_data<
    T: Clone + Debug + PartialEq + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static,
>(
    value: &T,
) {
    assert_eq!(*value, value.clone());
}

fn is_copy_data<
    T: Copy + Debug + PartialEq + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static,
>(
    value: T,
) {
    is_data(&value);
}

fn is_key<T: Copy + Debug + Eq + Hash + Ord>(value: T) {
    assert!(HashSet::from([value]).contains(&value) && BTreeSet::from([value]).contains(&value));
}

fn message<E: StdError + Send + Sync + 'static>(error: E) -> String {
    error.to_string()
}

fn reread<T: FromStr<Err: Debug> + Display>(value: &T) -> T {
    value.to_string().parse().unwrap()
}

/// A value of a type that the root does not name.
fn default_inside<T: Default>(_: &Option<T>) -> T {
    T::default()
}

fn peptidoform(text: &str) -> Peptidoform {
    text.parse().unwrap()
}

/// The b and y ions of SAMPLER.
fn sampler() -> Spectrum {
    let mz = vec![159.0764, 175.1190, 290.1169, 304.1615, 417.2456, 514.2984, 645.3389, 716.3760];
    Spectrum::new(402.2076, vec![2], mz, vec![1.0_f32; 8])
}

fn sequence(spectrum: &Spectrum) -> Outcome {
    let mut options = OptionChanges::default();
    options.tag_error_rate = Some(1.0);
    let sequencer: Result<Sequencer, Error> =
        Sequencer::new(Model::open("default").unwrap(), &options);
    let outcome: Result<Outcome, Error> = sequencer.unwrap().sequence(spectrum);
    outcome.unwrap()
}

#[test]
fn a_peptidoform_is_built_and_taken_apart_by_its_fields() {
    let parsed = peptidoform("[Acetyl]-IM[Oxidation]K");
    let Peptidoform { n_terminal, residues } = parsed.clone();
    let built = Peptidoform { n_terminal, residues: Vec::clone(&residues) };
    assert_eq!(built, parsed);
    assert_eq!(Peptidoform { residues, ..Default::default() }.to_string(), "IM[Oxidation]K");
    assert_eq!(reread(&built), built);
    is_data(&built);

    let (letters, mass, masses): (String, f64, Vec<f64>) =
        (built.sequence(), built.mass(), built.residue_masses().collect());
    assert_eq!(letters, "IMK");
    assert!((mass - 448.2356).abs() < 1e-3 && (masses[0] - 155.0946).abs() < 1e-3);

    let error = "PEB".parse::<Peptidoform>().unwrap_err();
    is_data(&error);
    assert!(message(error).contains("character 3"));
}

#[test]
fn residues_and_modifications_are_reached_through_a_peptidoform() {
    let peptide = peptidoform("IM[Oxidation]S[+79.9663]N[Deamidated]");
    let mut residue = peptide.residues[0];
    is_copy_data(residue);
    assert_eq!(residue.reported().to_string(), "L");

    let acid = residue.amino_acid;
    is_key(acid);
    let (letter, index, mass): (char, usize, f64) = (acid.letter(), acid.index(), acid.mass());
    assert_eq!((letter, index, acid.reported().letter()), ('I', 8, 'L'));
    assert!((mass - 113.084_064).abs() < 1e-6);

    let [oxidation, phospho, deamidation] =
        [1, 2, 3].map(|at| peptide.residues[at].modification.unwrap());
    is_copy_data(oxidation);
    let described: (Option<&'static str>, Option<u32>, Option<&'static str>, f64) =
        (oxidation.name(), oxidation.unimod_accession(), oxidation.usual_sites(), oxidation.mass());
    assert_eq!(described, (Some("Oxidation"), Some(35), Some("M"), 15.994_915));
    assert_eq!((phospho.name(), phospho.to_string()), (None, "+79.9663".into()));
    assert!(oxidation.is_oxidation() && phospho.is_phospho() && deamidation.is_deamidation());
    assert_eq!(reread(&oxidation), oxidation);

    residue.amino_acid = peptide.residues[1].amino_acid;
    residue.modification = Some(oxidation);
    assert_eq!(residue, peptide.residues[1]);
    assert!((residue.mass() - 147.0354).abs() < 1e-4);
}

#[test]
fn a_spectrum_has_its_fields_and_its_check() {
    let mut spectrum = Spectrum::default();
    let defect = spectrum.check().unwrap_err();
    is_data(&defect);
    assert_eq!(Outcome::from(defect).status, Status::Invalid);

    spectrum.id = String::from("first");
    spectrum.scan = Some(String::from("7"));
    spectrum.retention_time = Some(60.0_f64);
    spectrum.precursor_mz = 402.2076_f64;
    spectrum.charges = vec![2_i32];
    spectrum.mz = vec![175.119_f64];
    spectrum.intensity = vec![1.0_f32];
    spectrum.elution = vec![[1.0_f32; 6]];
    spectrum.label = Some(String::from("SAMPLER"));
    is_data(&spectrum);
    assert_eq!(spectrum.check(), Ok(vec![2_u8]));
}

#[test]
fn an_outcome_has_its_fields() {
    let outcome = sequence(&sampler());
    is_data(&outcome);
    let Outcome { status, message, peptides, looks_low_resolution, .. } = outcome;
    let (message, peptides): (String, Vec<Peptide>) = (message, peptides);
    assert_eq!((status, message.as_str(), looks_low_resolution), (Status::Sequenced, "", false));

    let Peptide {
        peptidoform,
        residues,
        score,
        confidence,
        charge,
        ppm_error,
        isotope_error,
        tag,
        database,
        ..
    } = peptides[0].clone();
    assert_eq!((peptidoform.to_string().as_str(), charge, isotope_error), ("SAMPLER", 2_u8, 0_u8));
    assert!(
        f32::is_finite(score) && (0.0..=1.0_f32).contains(&confidence) && f32::abs(ppm_error) < 5.0
    );
    assert!(database.is_none() && Peptide::default().residues.is_empty());

    is_copy_data(ResidueScore::default());
    let ResidueScore { mass, log_probability, confidence, .. } = Vec::as_slice(&residues)[0];
    assert!(f64::abs(mass - 87.032) < 1e-3 && log_probability <= 0.0_f32 && confidence > 0.0_f32);

    let mut tag = tag.unwrap();
    is_data(&tag);
    is_copy_data(tag.parts[0]);
    assert_eq!((tag.residue_count(), tag.has_gaps()), (7_usize, false));
    tag.n_terminal = self::peptidoform("[Acetyl]-K").n_terminal;
    assert_eq!(reread(&tag).to_string(), "[Acetyl]-SAMPLER");
}

#[test]
fn a_database_match_has_its_fields() {
    let mut found = default_inside(&Peptide::default().database);
    is_data(&found);
    is_copy_data(found.kind);
    assert!(HashSet::from([found.kind]).contains(&Default::default()));
    assert_eq!(found.kind.as_str(), "none");
    for origin in [found.origin, found.decoy_origin] {
        assert_eq!(
            origin.inspect(|&origin| is_key(origin)).map(|origin| origin.as_str()),
            None::<&'static str>
        );
    }
    found.origin_detail = String::new();
    found.decoy_score = Some(-1.0_f32);
    assert!(found.decoy_wins());

    let mut best = default_inside(&found.best);
    let mut place = default_inside(&best.locations.pop());
    place.accession = String::from("P1");
    (place.start, place.end, place.protein_length) = (2_u32, 8_u32, 9_u32);
    (place.before, place.after) = ('K', 'A');
    assert_eq!(place.to_string(), "P1:2-8");
    best.locations = HashSet::from([place]).into_iter().collect();
    best.peptidoform = peptidoform("SAMPLER");
    (best.score, best.ppm_error) = (0.0_f32, 1.0_f32);
    (best.charge, best.isotope_error) = (2_u8, 0_u8);
    found.best = Some(best);
    assert_eq!((found.accessions(), found.decoy_wins()), (vec!["P1"], false));
}

#[test]
fn statuses_keep_their_names_and_order() {
    let all =
        [Status::Sequenced, Status::NoMatch, Status::Skipped, Status::Invalid, Status::Filtered];
    assert_eq!(
        all.map(Status::as_str),
        ["sequenced", "no_match", "skipped", "invalid", "filtered"]
    );
    assert!(all.is_sorted());
    is_key(all[0]);
    is_copy_data(all[0]);
}

#[test]
fn options_are_fields_flags_and_serde() {
    #[derive(Parser)]
    struct Command {
        #[command(flatten)]
        options: OptionChanges,
    }
    let mut options = OptionChanges::default();
    options.preset = Some(String::from("fast"));
    options.beam = Some(3_u32);
    options.top = Some(2_u32);
    options.precursor_tolerance = Some(String::from("10ppm"));
    options.max_isotope_error = Some(1_u32);
    options.fixed_mods = vec![String::from("none")];
    options.variable_mods = vec![String::from("Phospho@STY")];
    options.enzyme = Some(String::from("trypsin"));
    options.tag_error_rate = Some(0.5_f32);
    is_data(&options);

    let flags = "program --preset fast --beam 3 --top 2 --precursor-tolerance 10ppm --max-isotope-error 1 \
        --fixed-mod none --variable-mod Phospho@STY --enzyme trypsin --tag-error-rate 0.5";
    assert_eq!(Command::parse_from(flags.split(' ')).options, options);

    let json = serde_json::json!({
        "preset": "fast", "beam": 3, "top": 2, "precursor_tolerance": "10ppm", "max_isotope_error": 1,
        "fixed_mods": ["none"], "variable_mods": ["Phospho@STY"], "enzyme": "trypsin", "tag_error_rate": 0.5,
    });
    let written = serde_json::to_value(&options).unwrap();
    assert!(json.as_object().unwrap().iter().all(|(key, value)| written[key] == *value));
    assert_eq!(serde_json::from_value::<OptionChanges>(json).unwrap(), options);
    assert_eq!(serde_json::from_str::<OptionChanges>("{}").unwrap(), OptionChanges::default());
    assert!(serde_json::from_str::<OptionChanges>(r#"{"baem": 3}"#).is_err());

    let model = Arc::new(Model::embedded("default").unwrap());
    let mut sequencer = Sequencer::new(Arc::clone(&model), &options).unwrap();
    let outcome = std::thread::spawn(move || sequencer.sequence(&sampler())).join().unwrap();
    assert_eq!(outcome.unwrap().peptides.len(), 2);

    options.beam = Some(0);
    let error: Error = Sequencer::new(model, &options).err().unwrap();
    assert!(message(error).contains("beam"));
}

#[test]
fn models_open_by_name_and_from_a_folder() {
    fn is_shared<T: Debug + Send + Sync>(_: &T) {}

    let names: Vec<&'static str> = Model::embedded_names();
    assert_eq!(names[0], "default");
    assert!(["ion-trap", "dia", "pointnovo"].iter().all(|name| names.contains(name)));

    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/model-v1");
    let model: Model = Model::from_folder(&folder).unwrap();
    is_shared(&model);
    let (name, checksum, architecture): (&str, &str, &'static str) =
        (model.name(), model.checksum(), model.architecture());
    assert_eq!((name, checksum.len(), architecture), ("model-v1", 64, "pointnovo-tied"));
    assert_eq!(Model::open(folder.to_str().unwrap()).unwrap().checksum(), checksum);
    assert!(!str::is_empty(Model::open("default").unwrap().description()));

    let error: ModelError = Model::embedded("absent").unwrap_err();
    assert!(message(error).contains("absent"));
}
