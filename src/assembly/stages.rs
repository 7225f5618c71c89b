//! An assembly, stage by stage.

use super::{
    Mode, Options, Protein, Reads, antibody,
    calls::{Caller, cuts_after_leucine},
    chain::describe,
    contaminants, contigs,
    draft::Draft,
    homology, intact,
    peptides::{self, MIN_LENGTH, Peptide},
    pileup::{Pileup, pile_up},
    polish::polish,
    result::{Assembly, Chain, ChainKind, Contaminant, DoubtReason, ReadCounts, Relative},
    sample::Sample,
};

/// Fewer distinct peptides cannot overlap into anything.
const MIN_PEPTIDES: usize = 5;

#[derive(Debug, thiserror::Error)]
pub enum AssemblyError {
    #[error(
        "too few reads to assemble: of {reads} reads, {peptides} distinct peptides are sure \
         enough, have at least {MIN_LENGTH} residues and are no contaminant's. At least \
         {MIN_PEPTIDES} are needed, and a whole protein takes hundreds, from several digests"
    )]
    TooFewReads { reads: usize, peptides: usize },
    #[error(
        "too few reads fit an antibody: no variable domain is covered by a quarter. Check the \
         species, add more digests, or assemble with no germlines to see what the reads give"
    )]
    NoAntibody,
    #[error(
        "no template has a relative in the sample: too few reads fit any. Assemble with no \
         templates to see what the reads give"
    )]
    NoRelative,
    #[error(
        "too few reads overlap to give a contig. Digests with different enzymes give overlapping \
         peptides"
    )]
    NoOverlaps,
}

pub fn assemble(reads: &Reads, options: &Options) -> Result<Assembly, AssemblyError> {
    let mut peptides = peptides::merge(&reads.reads);
    let usable = count_reads(&peptides);
    let contaminants = set_aside_contaminants(&mut peptides, options);
    if peptides.len() < MIN_PEPTIDES {
        let (reads, peptides) = (reads.reads.len(), peptides.len());
        return Err(AssemblyError::TooFewReads { reads, peptides });
    }
    let mut sample = Sample::new(peptides);
    let (mut relatives, mut minor_genes) = (Vec::new(), Vec::new());
    let mut drafts;
    match &options.mode {
        Mode::Antibody(species) => {
            (drafts, minor_genes) = antibody::assemble(&mut sample, species, options.min_share);
        }
        Mode::Templates(templates) => {
            (relatives, drafts) = homology::assemble(&mut sample, templates)
        }
        Mode::Overlaps => drafts = contigs::assemble(&mut sample),
    }
    if drafts.is_empty() && relatives.is_empty() {
        return Err(match options.mode {
            Mode::Antibody(_) => AssemblyError::NoAntibody,
            Mode::Templates(_) => AssemblyError::NoRelative,
            Mode::Overlaps => AssemblyError::NoOverlaps,
        });
    }
    polish(&sample, &mut drafts);
    let pileups = pile_up(&sample, &drafts, 0.5);
    let has_open_isotype = drafts.iter().any(|draft| draft.has_open_isotype);
    let chains = chains(reads, &sample.peptides, drafts, &pileups);
    link(&mut relatives, &chains);

    let mut is_placed = vec![false; sample.peptides.len()];
    for one in pileups.iter().flat_map(|pileup| &pileup.aligned) {
        is_placed[one.placement.peptide] = true;
    }
    let placed = sample.peptides.iter().zip(is_placed).filter_map(|(one, is)| is.then_some(one));
    let (placed, kept) = (count_reads(placed), count_reads(&sample.peptides));
    let mut assembly = Assembly {
        intact_masses: options
            .intact_masses
            .iter()
            .filter_map(|&m| intact::check(m, &chains))
            .collect(),
        reads: ReadCounts {
            total: reads.reads.len(),
            unusable: reads.reads.len() - usable,
            contaminant: usable - kept,
            placed,
            unplaced: kept - placed,
        },
        chains,
        relatives,
        contaminants,
        warnings: Vec::new(),
    };
    assembly.warnings = warnings(&assembly);
    if has_open_isotype {
        let warning = "the sample has several constant genes of one locus, and reads seldom tell \
                       which goes with which V gene. Check the chains against their intact masses";
        assembly.warnings.push(warning.into());
    }
    if !minor_genes.is_empty() {
        assembly.warnings.push(format!(
            "weaker chains were left out, from {}. Lower the minimum share to assemble them",
            minor_genes.join(", ")
        ));
    }
    Ok(assembly)
}

fn count_reads<'a>(peptides: impl IntoIterator<Item = &'a Peptide>) -> usize {
    peptides.into_iter().map(|peptide| peptide.reads.len()).sum()
}

fn set_aside_contaminants(peptides: &mut Vec<Peptide>, options: &Options) -> Vec<Contaminant> {
    let mut built_in =
        if options.keeps_contaminants { Vec::new() } else { contaminants::built_in() };
    if let Mode::Templates(templates) = &options.mode {
        contaminants::spare_relatives(&mut built_in, templates);
    }
    let all: Vec<&Protein> = built_in.iter().chain(&options.contaminants).collect();
    contaminants::set_aside(peptides, &all)
}

fn chains(reads: &Reads, peptides: &[Peptide], drafts: Vec<Draft>, piles: &[Pileup]) -> Vec<Chain> {
    let cuts_after_leucine = &cuts_after_leucine(reads, peptides);
    let mut names: Vec<&str> = Vec::new();
    let chain = |(draft, pileup): (Draft, &Pileup)| {
        let name = match draft.kind {
            ChainKind::Heavy => "heavy",
            ChainKind::Kappa | ChainKind::Lambda => "light",
            ChainKind::Protein => "protein",
            ChainKind::Contig => "contig",
        };
        names.push(name);
        let name = format!("{name}_{}", names.iter().filter(|&&other| other == name).count());
        let calls = Caller { reads, peptides, cuts_after_leucine, draft: &draft, pileup }.calls();
        describe(name, draft, calls, pileup, peptides)
    };
    drafts.into_iter().zip(piles).map(chain).collect()
}

/// A chain's identity is the better figure, as it takes in the stretches that differ most.
fn link(relatives: &mut [Relative], chains: &[Chain]) {
    for chain in chains {
        let is_its = |one: &&mut Relative| {
            one.chain.is_none() && Some(&one.protein) == chain.template.as_ref()
        };
        if let Some(relative) = relatives.iter_mut().find(is_its) {
            relative.chain = Some(chain.name.clone());
            relative.identity = chain.identity.unwrap_or(relative.identity);
            relative.coverage = chain.coverage;
        }
    }
}

fn warnings(assembly: &Assembly) -> Vec<String> {
    let mut warnings = Vec::new();
    for chain in assembly.chains.iter().filter(|chain| chain.genes.is_some()) {
        let is_open = chain.residues.iter().any(|call| {
            call.region == Some("CDR3") && (call.depth == 0 || call.doubt == Some(DoubtReason::Gap))
        });
        if is_open {
            let name = &chain.name;
            warnings.push(format!("the reads do not span CDR3 of {name}, so it may lack residues"));
        }
    }
    if let Some(first) = assembly.contaminants.first().filter(|c| c.reads > assembly.reads.placed) {
        warnings.push(format!(
            "{} was set aside as a contaminant, yet has more reads than all chains. If it is the \
             sample, keep the contaminants",
            first.name
        ));
    }
    if assembly.chains.len() == homology::MAX_CHAINS {
        warnings.push(format!("only the best {} relatives were assembled", homology::MAX_CHAINS));
    }
    if assembly.chains.is_empty() {
        warnings.push("no relative has enough reads to be assembled".into());
    }
    for check in assembly.intact_masses.iter().filter(|check| !check.agrees) {
        warnings.push(format!(
            "the intact mass {} Da fits no form of the chains. It is {:+} Da from the nearest: {}",
            check.measured, check.difference, check.form
        ));
    }
    warnings
}
