"""A TOML file, however it was saved."""

import tomllib
from typing import Any

from gpurel.model.errors import error_at
from gpurel.readers.files.document import open_document
from gpurel.readers.reading import Reading


def read_toml(path: str) -> dict[str, Any]:
    try:
        return tomllib.loads(open_document(path, Reading()).text)
    except tomllib.TOMLDecodeError as error:
        raise error_at(path, None, f"this is not valid TOML: {error}.") from None
    except RecursionError:
        raise error_at(path, None, "it nests too deeply.") from None
