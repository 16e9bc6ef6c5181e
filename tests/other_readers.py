"""Checks that pyarrow and DuckDB read intersite's Parquet and CSV files, types and all.

Usage: python tests/other_readers.py target/release/intersite
"""

import contextlib
import json
import math
import re
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import duckdb
import pyarrow.parquet

REPOSITORY = Path(__file__).resolve().parent.parent
SITES = 'name,area\n007,1.5\n"Vårdö, north",2\n'
MODEL = """Model(
    inputs: { "sites": Table("sites.csv") },
    labels: { "Size": ["small", "large"] },
    entities: { "Site": (from: "sites", id: "name", specific: { "area": Column("area") }) },
    starts: ["Never"],
    events: { "Never": (after: "inf") },
    monitors: {
        "kinds": Sample(of: "Site", values: {
            "area": "area",
            "larger": "count(Site, s => s.area > area)",
            "is_large": "area >= 2",
            "size": "if area < 2 { Size.small } else { Size.large }",
            "next": "larger_than(self)",
            "steep": "1 / (2 - area)",
            "root": "sqrt(area - 2)",
        }),
        "long": Sample(every: 0.5, of: "Site", values: { "product": "time * area" }),
        "empty": Log(on: "Never", values: { "n": "count(Site)" }),
    },
    functions: { "larger_than(s)": "if s.area < 2 { find(Site, 'Vårdö, north') } else { none }" },
    run: (until: 50000, replicates: 2, seed: 1),
)"""
KINDS = [
    (replicate, 50000.0, *row)
    for replicate in (1, 2)
    for row in [
        ("007", 1.5, 1, False, "small", "Vårdö, north", 2.0, None),
        ("Vårdö, north", 2.0, 0, True, "large", None, math.inf, 0.0),
    ]
]
# The samples are at k / 2 for k from 0 to 100,000, in more than one row group.
LONG = (2 * 2 * 100_001, 2 * (1.5 + 2) * 100_000 * 100_001 / 4)


class OtherReaders(unittest.TestCase):
    """Each test reads the results of one model, whose every cell is known."""

    command: Path
    folder: Path

    @classmethod
    def setUpClass(cls) -> None:
        cls.folder = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        (cls.folder / "sites.csv").write_text(SITES, encoding="utf-8")
        (cls.folder / "model.ron").write_text(MODEL, encoding="utf-8")
        for kind in ("parquet", "csv"):
            options = ["--quiet", "--format", kind, "--out", kind]
            subprocess.run([cls.command, "run", "model.ron", *options], cwd=cls.folder, check=True)

    def test_pyarrow_reads_every_type(self) -> None:
        table = pyarrow.parquet.read_table(self.folder / "parquet/kinds.parquet")
        types = "int64 double string double int64 bool string string double double"
        self.assertEqual([str(kind) for kind in table.schema.types], types.split())
        self.assertEqual([tuple(row.values()) for row in table.to_pylist()], KINDS)

    def test_pyarrow_reads_a_long_table_and_an_empty_one(self) -> None:
        long = pyarrow.parquet.read_table(self.folder / "parquet/long.parquet")
        self.assertEqual((long.num_rows, sum(long["product"].to_pylist())), LONG)
        empty = pyarrow.parquet.read_table(self.folder / "parquet/empty.parquet")
        self.assertEqual((empty.num_rows, empty.column_names), (0, ["replicate", "time", "n"]))

    def test_pyarrow_finds_the_provenance(self) -> None:
        metadata = pyarrow.parquet.read_metadata(self.folder / "parquet/empty.parquet").metadata
        self.assertEqual(json.loads(metadata[b"intersite"])["seed"], 1)

    def test_duckdb_reads_both_formats_alike(self) -> None:
        for kind in ("parquet", "csv"):
            with self.subTest(kind):
                self.assertEqual(self.select("*", "kinds", kind), KINDS)
                self.assertEqual(self.select("count(*), sum(product)", "long", kind), [LONG])
                self.assertEqual(self.select("replicate, time, n", "empty", kind), [])

    def test_the_manuals_python_and_sql_run_as_they_are_written(self) -> None:
        for name, example in (("community", "community"), ("voles", "metapopulation")):
            model = REPOSITORY / "examples" / example / "model.ron"
            options = ["--quiet", "--replicates", "2", "--out", f"results/{name}-1"]
            subprocess.run([self.command, "run", model, *options], cwd=self.folder, check=True)
        for page in ("analysts.md", "results.md"):
            text = (REPOSITORY / "docs" / page).read_text(encoding="utf-8")
            code = "".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL))
            (query,) = re.findall(r"```sql\n(.*?)```", text, re.DOTALL)
            with contextlib.chdir(self.folder):
                self.assertTrue(subprocess.check_output([sys.executable, "-c", code]))
                self.assertTrue(duckdb.execute(query).fetchall())

    def select(self, columns: str, table: str, kind: str) -> list[tuple[object, ...]]:
        path = str(self.folder / kind / f"{table}.{kind}")
        return duckdb.execute(f"select {columns} from read_{kind}(?)", [path]).fetchall()


if __name__ == "__main__":
    OtherReaders.command = Path(sys.argv.pop(1)).resolve()
    unittest.main()
