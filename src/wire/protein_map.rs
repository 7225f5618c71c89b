//! The places of peptides, their proteins, and a database's files.

use crate::{
    protein::{DatabaseFile, MapPage, PeptideKey, Protein, SequencePiece, Site},
    wire::proto,
};

/// The most that a `MapPeptidesRequest` may take.
pub const MAX_MAP_REQUEST_BYTES: usize = 1 << 20;

impl From<&DatabaseFile> for proto::DatabaseFile {
    fn from(DatabaseFile { name, sha256 }: &DatabaseFile) -> Self {
        Self { name: name.clone(), sha256: sha256.clone() }
    }
}

impl From<proto::DatabaseFile> for DatabaseFile {
    fn from(proto::DatabaseFile { name, sha256 }: proto::DatabaseFile) -> Self {
        Self { name, sha256 }
    }
}

impl From<&PeptideKey> for proto::PeptideKey {
    fn from(PeptideKey { sequence, is_decoy }: &PeptideKey) -> Self {
        Self { sequence: sequence.clone(), is_decoy: *is_decoy }
    }
}

impl From<proto::PeptideKey> for PeptideKey {
    fn from(proto::PeptideKey { sequence, is_decoy }: proto::PeptideKey) -> Self {
        Self { sequence, is_decoy }
    }
}

impl From<MapPage> for proto::MapPeptidesResponse {
    fn from(MapPage { proteins, pieces, sites }: MapPage) -> Self {
        let protein = |(number, protein)| {
            let Protein { accession, description, gene, organism, taxon, length, digest, .. } =
                protein;
            proto::Protein { number, accession, description, gene, organism, taxon, length, digest }
        };
        let piece = |SequencePiece { protein, offset, letters }| proto::SequencePiece {
            protein,
            offset,
            letters,
        };
        let of_peptide = |(peptide, sites): (u32, Vec<Site>)| {
            let site = |Site { protein, start }| proto::Site { protein, start };
            proto::PeptideSites { peptide, sites: sites.into_iter().map(site).collect() }
        };
        Self {
            proteins: proteins.into_iter().map(protein).collect(),
            pieces: pieces.into_iter().map(piece).collect(),
            sites: sites.into_iter().map(of_peptide).collect(),
        }
    }
}

impl From<proto::MapPeptidesResponse> for MapPage {
    fn from(message: proto::MapPeptidesResponse) -> Self {
        let protein = |sent: proto::Protein| {
            let proto::Protein {
                accession,
                description,
                gene,
                organism,
                taxon,
                length,
                digest,
                ..
            } = sent;
            let sequence = None;
            let protein =
                Protein { accession, description, gene, organism, taxon, length, digest, sequence };
            (sent.number, protein)
        };
        let piece = |proto::SequencePiece { protein, offset, letters }| SequencePiece {
            protein,
            offset,
            letters,
        };
        let of_peptide = |proto::PeptideSites { peptide, sites }| {
            let site = |proto::Site { protein, start }| Site { protein, start };
            (peptide, sites.into_iter().map(site).collect())
        };
        Self {
            proteins: message.proteins.into_iter().map(protein).collect(),
            pieces: message.pieces.into_iter().map(piece).collect(),
            sites: message.sites.into_iter().map(of_peptide).collect(),
        }
    }
}
