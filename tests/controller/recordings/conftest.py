import pytest

from myoloop._base.errors import MyoloopError


@pytest.fixture
def save(tmp_path):
    def save(content, name="take.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def refusal():
    """The message with which a reader refuses a file, checked to be one line that names it."""

    def refusal(reader, path):
        with pytest.raises(MyoloopError) as caught:
            reader(path)
        message = str(caught.value)
        assert message.startswith(str(path))
        assert message.endswith(".")
        assert message.isprintable()
        return message

    return refusal
