-- Each table ends in the CRC-32 of its row, as SQLite itself does not notice a changed byte.

CREATE TABLE run (
    spectra INTEGER NOT NULL,
    candidates INTEGER NOT NULL,
    files INTEGER NOT NULL,
    proteins INTEGER NOT NULL,
    sites INTEGER NOT NULL,
    searches TEXT NOT NULL,         -- JSON: the version, settings and checksums of each search
    early_warnings TEXT NOT NULL,   -- JSON
    late_warnings TEXT NOT NULL,    -- JSON
    outage TEXT,                    -- why the workers or the servers failed
    crc INTEGER NOT NULL
);

CREATE TABLE files (
    id INTEGER PRIMARY KEY,         -- from 0
    name TEXT NOT NULL,
    location TEXT NOT NULL,
    search INTEGER NOT NULL,        -- an index into run.searches
    notes TEXT NOT NULL,            -- JSON: sha256, left_out, warnings, hints, failure
    crc INTEGER NOT NULL
);

CREATE TABLE spectra (
    id INTEGER PRIMARY KEY,         -- from 0, in input order
    file INTEGER NOT NULL,
    format TEXT NOT NULL,
    file_index INTEGER NOT NULL,    -- among the file's MS2 spectra
    position INTEGER NOT NULL,      -- among the file's scans
    spectrum_id TEXT NOT NULL,
    scan TEXT,
    retention_time REAL,            -- in seconds
    precursor_mz REAL,
    status TEXT NOT NULL,
    message TEXT NOT NULL,
    details TEXT NOT NULL,          -- JSON: charges, acquisition, and any label or DIA feature
    crc INTEGER NOT NULL
);

CREATE TABLE candidates (
    spectrum INTEGER NOT NULL,
    rank INTEGER NOT NULL,          -- from 1
    peptidoform TEXT NOT NULL,
    score REAL,
    confidence REAL,
    charge INTEGER NOT NULL,
    ppm_error REAL,
    isotope_error INTEGER NOT NULL,
    tag TEXT,
    residues BLOB NOT NULL,         -- two f32 for each: its confidence and its log-probability
    database_match TEXT,            -- JSON: the match, the decoy and the novel peptide
    crc INTEGER NOT NULL
);

CREATE TABLE peaks (
    spectrum INTEGER PRIMARY KEY,
    mz BLOB NOT NULL,               -- f64
    intensity BLOB NOT NULL,        -- f32
    elution BLOB NOT NULL,          -- six f32 for each peak of a DIA feature
    runners_up TEXT NOT NULL,       -- JSON: the search's next best peptides with their confidences
    crc INTEGER NOT NULL
);

CREATE INDEX candidates_of_spectrum ON candidates (spectrum);

CREATE TABLE proteins (
    id INTEGER PRIMARY KEY,         -- from 0
    accession TEXT NOT NULL,
    description TEXT NOT NULL,
    gene TEXT NOT NULL,
    organism TEXT NOT NULL,
    taxon INTEGER,
    length INTEGER NOT NULL,
    digest INTEGER NOT NULL,        -- tells proteins of one accession apart
    sequence TEXT,                  -- null for most members of a very large family
    crc INTEGER NOT NULL
);

CREATE TABLE sites (
    peptide TEXT NOT NULL,          -- with L for I
    is_decoy INTEGER NOT NULL,
    sites BLOB NOT NULL,            -- zstd of u32 pairs: the step in proteins.id, and the start
    crc INTEGER NOT NULL
);
