import pytest

from gpurel.readers.networks import read_network
from gpurel.readers.reading import Reading


def links_of(network):
    return [(network.names[a], network.names[b]) for a, b in network.ends.tolist()]


@pytest.fixture
def read(tmp_path):
    """Saves text or bytes under a file name, and reads it as a network."""

    def save_and_read(name, content, **reading):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_network(path, Reading(**reading))

    return save_and_read
