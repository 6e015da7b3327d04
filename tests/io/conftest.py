import pytest

import learnsched as ls


@pytest.fixture
def read(tmp_path):
    """Read text or bytes as a file. In text, " / " ends a line."""

    def read(content, name="jobs.csv", **keywords):
        data = content if isinstance(content, bytes) else content.replace(" / ", "\n").encode()
        (tmp_path / name).write_bytes(data)
        return ls.read(tmp_path / name, **keywords)

    return read
