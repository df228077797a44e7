import shutil

import pytest
from pins import RELEASES, read_yaml


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def stored(request, tmp_path):
    """A copy of a release's folder, since runs write beside their files."""
    return shutil.copytree(request.param, tmp_path / "stored")


@pytest.fixture
def names(stored):
    return read_yaml(stored / "names.yaml")
