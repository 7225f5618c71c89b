//! What a FASTA header says of its protein, in the styles of UniProt, NCBI and Ensembl.

/// UniProt's and UniRef's, as in `OS=Homo sapiens`.
const UNIPROT_KEYS: [&str; 9] =
    ["OS=", "OX=", "GN=", "PE=", "SV=", "n=", "Tax=", "TaxID=", "RepID="];

struct Species {
    /// The end of a UniProt name, as in `ALBU_BOVIN`.
    mnemonic: &'static str,
    /// The start of an Ensembl protein's accession, or empty.
    ensembl: &'static str,
    name: &'static str,
    taxon: u32,
}

const fn species(
    mnemonic: &'static str,
    ensembl: &'static str,
    name: &'static str,
    taxon: u32,
) -> Species {
    Species { mnemonic, ensembl, name, taxon }
}

/// For headers that have an accession and little else: the usual samples and contaminants, under
/// UniProt's names.
const SPECIES: [Species; 16] = [
    species("HUMAN", "ENSP0", "Homo sapiens", 9606),
    species("MOUSE", "ENSMUSP0", "Mus musculus", 10090),
    species("RAT", "ENSRNOP0", "Rattus norvegicus", 10116),
    species("BOVIN", "ENSBTAP0", "Bos taurus", 9913),
    species("PIG", "ENSSSCP0", "Sus scrofa", 9823),
    species("SHEEP", "ENSOARP0", "Ovis aries", 9940),
    species("HORSE", "ENSECAP0", "Equus caballus", 9796),
    species("RABIT", "ENSOCUP0", "Oryctolagus cuniculus", 9986),
    species("CHICK", "ENSGALP0", "Gallus gallus", 9031),
    species("DANRE", "ENSDARP0", "Danio rerio", 7955),
    species("XENLA", "", "Xenopus laevis", 8355),
    species("DROME", "", "Drosophila melanogaster", 7227),
    species("CAEEL", "", "Caenorhabditis elegans", 6239),
    species("ARATH", "", "Arabidopsis thaliana", 3702),
    species("YEAST", "", "Saccharomyces cerevisiae (strain ATCC 204508 / S288c)", 559_292),
    species("ECOLI", "", "Escherichia coli (strain K12)", 83333),
];

/// What is unknown is empty.
#[derive(Debug, Default)]
pub(super) struct Header<'a> {
    pub description: &'a str,
    pub gene: &'a str,
    pub organism: &'a str,
    pub taxon: Option<u32>,
}

impl<'a> Header<'a> {
    /// `text` is what follows the accession.
    pub fn parse(accession: &str, text: &'a str) -> Self {
        let mut header = Self::uniprot(text)
            .or_else(|| Self::ensembl(text))
            .or_else(|| Self::ncbi_with_keys(text))
            .unwrap_or_else(|| Self::ncbi_or_plain(text));
        let known = SPECIES.iter().find(|species| match header.organism {
            "" => species.is_in(accession),
            name => name == species.name,
        });
        if let Some(known) = known.filter(|known| header.taxon.is_none_or(|own| own == known.taxon))
        {
            (header.organism, header.taxon) = (known.name, Some(known.taxon));
        }
        header
    }

    fn uniprot(text: &'a str) -> Option<Self> {
        let before_keys = |text: &'a str| {
            let end = UNIPROT_KEYS.iter().filter_map(|key| word_starting(text, key)).min();
            text[..end.unwrap_or(text.len())].trim()
        };
        let value = |key: &str| Some(before_keys(&text[word_starting(text, key)? + key.len()..]));
        let (organism, gene) = (value("OS=").or_else(|| value("Tax=")), value("GN="));
        let taxon = value("OX=").or_else(|| value("TaxID="));
        organism.or(gene).or(taxon).map(|_| Self {
            description: before_keys(text),
            gene: gene.unwrap_or_default(),
            organism: organism.unwrap_or_default(),
            taxon: taxon.and_then(|taxon| taxon.split(' ').next()?.parse().ok()),
        })
    }

    /// Such as `pep chromosome:… gene:ENSG… gene_symbol:KRAS description:a GTPase [Source:…]`.
    fn ensembl(text: &'a str) -> Option<Self> {
        let after = |key: &str| Some(&text[word_starting(text, key)? + key.len()..]);
        let word = |key: &str| after(key)?.split(' ').next();
        let id = word("gene:").filter(|_| word("transcript:").is_some())?;
        let description = after("description:").and_then(|rest| rest.split(" [Source:").next());
        Some(Self {
            description: description.unwrap_or_default(),
            gene: word("gene_symbol:").unwrap_or(id),
            ..Self::default()
        })
    }

    /// Such as `[gene=thrL] [protein=leader peptide]`.
    fn ncbi_with_keys(text: &'a str) -> Option<Self> {
        let value = |key: &str| {
            let rest = text.split_once(key)?.1;
            Some(rest.split_once("] [").map_or(rest.strip_suffix(']').unwrap_or(rest), |own| own.0))
        };
        let [protein, gene, organism] = ["[protein=", "[gene=", "[organism="].map(value);
        protein.or(gene).or(organism).map(|_| Self {
            description: protein.or_else(|| text.split('[').next()).unwrap_or_default().trim(),
            gene: gene.unwrap_or_default(),
            organism: organism.unwrap_or_default(),
            taxon: None,
        })
    }

    /// Such as `albumin precursor [Bos taurus]`.
    fn ncbi_or_plain(text: &'a str) -> Self {
        // A name can have brackets of its own, as in `[[Clostridium] scindens]`.
        let mut depth = 0;
        let opening = text.rfind(|character| {
            depth += i32::from(character == ']') - i32::from(character == '[');
            depth == 0
        });
        let bracketed = opening.and_then(|at| {
            Some((text[..at].trim(), text[at..].strip_prefix('[')?.strip_suffix(']')?))
        });
        // An enzyme's name may end in one bracketed word, as in `superoxide dismutase [Cu-Zn]`.
        let (description, organism) = bracketed
            .filter(|(_, name)| name.contains(' ') && !name.contains('='))
            .filter(|(_, name)| !name.starts_with("Source:"))
            .unwrap_or((text, ""));
        Self { description, organism, ..Self::default() }
    }
}

impl Species {
    fn is_in(&self, accession: &str) -> bool {
        let is_own_name =
            |part: &str| part.rsplit_once('_').is_some_and(|name| name.1 == self.mnemonic);
        accession.split(['|', '#']).any(is_own_name)
            || (!self.ensembl.is_empty() && accession.starts_with(self.ensembl))
    }
}

/// Where the first word that starts like this is.
fn word_starting(text: &str, start: &str) -> Option<usize> {
    text.match_indices(start).map(|found| found.0).find(|&at| at == 0 || text[..at].ends_with(' '))
}
