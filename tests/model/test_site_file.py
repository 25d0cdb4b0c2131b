import unicodedata
from pathlib import Path

import pytest

from coiltest.model.site import Site, read_site

TEXT = 'station = "Nová Ves"\nnominal_kv = 22\n'


@pytest.mark.parametrize(
    "content",
    [
        unicodedata.normalize("NFD", TEXT).encode(),
        TEXT.replace(" ", "\xa0").encode(),
        f"```toml\n{TEXT}```\n".encode(),
        TEXT.replace("\n", "\r\n").encode("utf-16"),
    ],
    ids=["accents apart", "no-break spaces", "code fence", "Notepad's Unicode"],
)
def test_a_pasted_site_file_is_the_same(tmp_path, content):
    (tmp_path / "site.toml").write_bytes(content)
    assert read_site(tmp_path / "site.toml").stated() == {"station": "Nová Ves", "nominal_kv": 22}


def test_the_manual_lists_every_key():
    page = (Path(__file__).parents[2] / "docs" / "files.md").read_text(encoding="utf-8")
    assert [key for key in Site.model_fields if f"`{key}`" not in page] == []
