"""Writes src/chemistry/unimod/table.tsv from Unimod's unimod_tables.xml, plain or gzipped.

Unimod publishes that file at https://www.unimod.org/downloads.html, and the Python package psims
has a copy.
"""

import argparse
import gzip
from collections import Counter, defaultdict
from pathlib import Path
from xml.etree import ElementTree

Row = dict[str, str]

TABLE = Path(__file__).resolve().parents[2] / "src/chemistry/unimod/table.tsv"
HEADER = """\
# An extract of Unimod (https://www.unimod.org; Creasy and Cottrell, Proteomics 4, 1534, 2004), as
# of {date}. Copyright (C) 2002-2006 Unimod. It may be copied, distributed and modified under the
# Design Science License, in the file LICENSE beside this one, and comes WITHOUT ANY WARRANTY. The
# novostream project chose the columns and respelled the sites, with
# scripts/generate/unimod_table.py. Do not edit.
# accession, name, monoisotopic mass, usual sites, all sites, other names
"""


def rows(root: ElementTree.Element, table: str) -> list[Row]:
    return [row.attrib for row in root.iterfind(f"{{*}}{table}/*")]


def spell_sites(specificities: list[Row], positions: dict[str, str]) -> str:
    """As a modification rule spells them. A protein's terminus becomes the peptide's."""
    letters, termini = set(), set()
    for specificity in specificities:
        site, terminus = (
            specificity["one_letter"],
            positions[specificity["position_key"]].split()[-1],
        )
        if site.endswith("-term"):
            termini.add(site)
        elif site not in "ACDEFGHIKLMNPQRSTVWY":
            continue
        elif terminus.endswith("-term"):
            termini.add(f"{terminus}:{site}")
        else:
            letters.add(site)
    return ",".join(filter(None, ["".join(sorted(letters)), *sorted(termini)]))


def name_of(modification: Row) -> str:
    """The PSI-MS name, or the interim name where there is none."""
    return (modification.get("ex_code_name") or modification["code_name"]).strip()


def other_names(modification: Row) -> list[str]:
    """The interim name, and a description of one word such as Amidation."""
    description = modification["full_name"].strip()
    names = [modification["code_name"].strip(), *([description] if description.isalpha() else [])]
    return list(
        {
            name.lower(): name for name in names if name.lower() != name_of(modification).lower()
        }.values()
    )


def table(root: ElementTree.Element) -> str:
    modifications = sorted(rows(root, "modifications"), key=lambda row: int(row["record_id"]))
    positions = {row["record_id"]: row["position"] for row in rows(root, "positions")}
    specificities = defaultdict(list)
    for row in rows(root, "specificity"):
        specificities[row["mod_key"]].append(row)
    uses = Counter(
        name.lower() for row in modifications for name in [name_of(row), *other_names(row)]
    )

    lines = [HEADER.format(date=max(row["date_time_modified"] for row in modifications)[:10])]
    for row in modifications:
        every = specificities[row["record_id"]]
        # Unimod hides rare sites. Where it hides them all, only a lone group of sites can be called
        # usual.
        lone_group = len({site["spec_group"] for site in every}) == 1
        usual = [site for site in every if site["hidden"] == "0" or lone_group]
        sites = [spell_sites(usual, positions), spell_sites(every, positions)]
        unambiguous = [name for name in other_names(row) if uses[name.lower()] == 1]
        fields = [row["record_id"], name_of(row), row["mono_mass"], *sites, *unambiguous]
        lines.append("\t".join(fields).rstrip() + "\n")
    return "".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("unimod_tables", type=Path)
    source: Path = parser.parse_args().unimod_tables
    text = gzip.decompress(source.read_bytes()) if source.suffix == ".gz" else source.read_bytes()
    TABLE.write_text(table(ElementTree.fromstring(text)), encoding="utf-8")


if __name__ == "__main__":
    main()
