"""The compiled module beside its stub, and the digest that tells when it is stale."""

import ast
import shutil
from pathlib import Path

from gpurel.model import extension


def public(names):
    return {name for name in names if not name.startswith("_")}


def test_the_stub_has_just_the_names_of_the_module(native):
    stub = ast.parse((Path(__file__).parents[2] / "_gpurel_native.pyi").read_text()).body
    declared = {each.name: each for each in stub if hasattr(each, "name")}
    module = extension.load()

    assert {*declared, "source_digest"} == public(dir(module))
    for name, each in declared.items():
        if isinstance(each, ast.ClassDef):
            assert public(method.name for method in each.body) == public(dir(getattr(module, name)))


def test_an_edit_changes_the_digest_and_an_editors_own_files_do_not(tmp_path):
    folder = shutil.copytree(extension.CPP_FOLDER, tmp_path / "cpp")
    for name in ".word.h.swp", "word.h~", "#word.h#", "4913", "word.h.orig":
        (folder / "host" / name).write_text("unsaved")
    (folder / "host" / ".#word.h").symlink_to("someone@somewhere.1234")
    assert extension.source_digest(folder) == extension.source_digest()

    (folder / "host" / "word.h").write_text("edited")
    assert extension.source_digest(folder) != extension.source_digest()
