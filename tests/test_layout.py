import ast
import re

import pytest
from helpers import ROOT

SOURCE = ROOT / "src" / "caliburn"
ORDER = re.findall(r"^\| `(\w+)` \|", (ROOT / "docs" / "architecture.md").read_text().split("\n## ")[0], re.MULTILINE)


def imported_modules(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            yield from (prefix + alias.name for alias in node.names)


def test_the_architecture_page_lists_every_subpackage():
    assert sorted(ORDER) == sorted(path.parent.name for path in SOURCE.glob("*/__init__.py"))


@pytest.mark.parametrize("name", ORDER)
def test_a_subpackage_imports_only_from_those_before_it(name):
    later = {f"caliburn.{other}" for other in ORDER[ORDER.index(name) + 1 :]}
    for path in (SOURCE / name).rglob("*.py"):
        assert not later & {".".join(module.split(".")[:2]) for module in imported_modules(path)}, path
