import pytest

from support.sheet_files import as_bytes
from torquepass.sheets.opening import open_grids


@pytest.fixture
def grids(tmp_path):
    """The grids of a file with this content, and the remarks on the whole file."""

    def opened(content, encoding=None, sheet=None):
        (tmp_path / "list.xls").write_bytes(as_bytes(content))
        return open_grids(tmp_path / "list.xls", encoding, sheet)

    return opened


@pytest.fixture
def seen(grids):
    """Each line of a file's first grid as text with its marks, and then the grid's remarks."""

    def described(content, **hints):
        grid = grids(content, **hints)[0][0]
        return [*map(_described, grid.lines), *grid.remarks]

    return described


def _described(line):
    marks = filter(None, (line.left_out, line.fault, line.is_banner and "banner"))
    return ";".join(map(str, line.cells)) + "".join(f" [{mark}]" for mark in marks)
