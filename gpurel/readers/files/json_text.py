"""Parses JSON, and says where a broken file goes wrong."""

import json
from typing import Any

from gpurel.readers.files.document import Document
from gpurel.readers.links import Links


def parse_json(document: Document, links: Links, **parsers: Any) -> Any:
    try:
        return json.loads(document.text, **parsers)
    except json.JSONDecodeError as error:
        hint = (
            ""
            if document.text.rstrip().endswith(("}", "]"))
            and error.pos < len(document.text.rstrip())
            else " Is it cut off?"
        )
        raise links.error(error.lineno, f"the JSON is broken: {error.msg}.{hint}") from None
    except RecursionError:
        raise links.error(None, "the JSON nests too deeply.") from None
    except ValueError as error:
        raise links.error(None, f"the JSON is broken: {error!s:.80}.") from None
