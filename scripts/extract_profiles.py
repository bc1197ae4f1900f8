"""Rebuild the load-profile table from the BDEW 2025 tables that the demandlib package carries.

pip download --no-deps demandlib==0.2.2 && python scripts/extract_profiles.py demandlib-0.2.2-*.whl
"""

import csv
import sys
import zipfile
from decimal import Decimal
from pathlib import Path

TARGET = Path(__file__).parents[1] / "shared/lieferwerk_shared/domain/bdew_profiles.txt"
HEADER = """\
# BDEW standard load profiles of 2025, published by BDEW and extracted from demandlib 0.2.2 (MIT licence,
# oemof developer group) by scripts/extract_profiles.py.
# A line: profile, month, day type, then Wh in each quarter hour for 1,000,000 kWh a year.
"""


def main(wheel: str) -> None:
    lines = []
    with zipfile.ZipFile(wheel) as archive:
        for profile in ("H25", "G25", "L25", "P25", "S25"):
            text = archive.read(f"demandlib/bdew/bdew_data/{profile.lower()}.csv").decode()
            _months, day_types, *rows = csv.reader(text.splitlines())
            for column, day_type in enumerate(day_types[1:]):
                wh = (str(int(Decimal(row[column + 1]) * 1000)) for row in rows)
                lines.append(f"{profile} {column // 3 + 1} {day_type} {' '.join(wh)}\n")
    TARGET.write_text(HEADER + "".join(lines))


if __name__ == "__main__":
    main(sys.argv[1])
