import pytest

import learnsched as ls
from tests.io.advice.following import assert_advice_works


@pytest.fixture
def read(tmp_path):
    """Read text or bytes as a file. In text, " / " ends a line.

    Whenever a test meets a refusal, every flag that the refusal offers is followed, and must work.
    """

    def read(content, name="jobs.csv", **keywords):
        data = content if isinstance(content, bytes) else content.replace(" / ", "\n").encode()
        (tmp_path / name).write_bytes(data)
        try:
            return ls.read(tmp_path / name, **keywords)
        except ls.InputError as error:
            assert_advice_works(tmp_path / name, str(error), keywords)
            raise

    return read
