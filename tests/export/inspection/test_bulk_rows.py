"""The compiled writer of long tables, against Python's own formatting."""

import csv

import numpy as np
import pytest

from flankwright.export.inspection import files, point_tables, write_inspection
from flankwright.export.inspection.bulk_rows import bulk_text
from flankwright.export.inspection.digits import Choices, table_text
from flankwright.geometry import load_design
from flankwright.metrology import inspect, simulate


@pytest.mark.parametrize("decimals", [0, 1, 3, 6, 7])
def test_cells_are_those_of_format(decimals):
    rng = np.random.default_rng(decimals)
    values = np.append(rng.normal(size=3000) * 10.0 ** rng.integers(-9, 6, 3000), [0, -0.0, 9, 10, -99, 100, np.nan])
    names, index = ["plain", 'a "rib", č', ""], rng.integers(-1, 3, len(values))
    columns = [(np.arange(len(values)), 0), (values, decimals), (index, Choices(names)), (-values, decimals)]
    text = bytes(bulk_text(columns))

    def cell(value):
        return "" if np.isnan(value) else f"{value:z.{decimals}f}"

    rows = [[str(row), cell(value), names[index[row]], cell(-value)] for row, value in enumerate(values)]
    assert list(csv.reader(text.decode().splitlines())) == rows
    assert text == table_text(columns)


def test_a_report_is_the_same_in_batches_on_threads(samples, tmp_path, monkeypatch):
    part = load_design(samples / "hirth.toml")
    points = simulate(part, count=3000).points.copy()
    points[5::97] += 50
    result = inspect(part, points)
    assert result.unmatched
    one = {path.name: path.read_bytes() for path in write_inspection(result, tmp_path / "one")}
    monkeypatch.setattr(files, "BULK", 0)
    monkeypatch.setattr(point_tables, "BULK", 0)
    monkeypatch.setattr(point_tables, "_BULK_ROWS", 170)
    many = {path.name: path.read_bytes() for path in write_inspection(result, tmp_path / "many")}
    assert list(many) == ["report.html", "report.json", "characteristics.csv", "deviations.csv"]
    assert many == one


@pytest.mark.parametrize(("value", "decimals"), [(99_999_999.4, 0), (-99_999_999.96, 1), (3e11, 3), (0.123456789, 9)])
def test_the_longest_numbers(value, decimals):
    assert bytes(bulk_text([(np.array([value, 1]), decimals)])).decode() == f"{value:.{decimals}f}\n{1:.{decimals}f}\n"
