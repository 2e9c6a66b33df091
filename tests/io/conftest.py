import gzip

import pytest


@pytest.fixture
def save(tmp_path):
    """Write text or bytes under a name, gzipped if the name says so, and return the path."""

    def write(content, name="file.txt"):
        raw = content.encode() if isinstance(content, str) else content
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(gzip.compress(raw) if name.endswith(".gz") else raw)
        return path

    return write
