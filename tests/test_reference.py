"""docs/reference.md is what docs/reference.py writes, and covers the public interface."""

import inspect
import re
import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

DOCS = Path(__file__).parent.parent / "docs"


@pytest.fixture(scope="module")
def reference():
    return SimpleNamespace(**runpy.run_path(str(DOCS / "reference.py")))


@pytest.fixture(scope="module")
def page(reference):
    return reference.page()


def test_the_page_is_current(page):
    assert (DOCS / "reference.md").read_text(encoding="utf-8") == page, "run: python docs/reference.py"


def test_every_public_name_and_member_is_listed(reference, page):
    for module in reference.modules():
        for name in module.__all__:
            item = getattr(module, name)
            if not inspect.isclass(item):
                assert re.search(rf"`(homcone\.)?{name}[(`]", page), name
                continue
            section = page.split(f"### `{module.__name__}.{name}`")[1].split("\n#")[0]
            for member in vars(item):
                assert member.startswith("_") or re.search(rf"[-,] `({name}\.)?{member}[(`]", section), (name, member)


def test_the_page_holds_nothing_of_python_or_other_libraries(page):
    assert not re.search(r" at 0x|<class |<function |\) -> \w+`|Alias for field|rmatvec|with_traceback", page)


def test_formulas_survive_markdown(reference):
    assert (
        reference.markdown("K* and <s, x>, as ``a * b``\n  or :meth:`dual`") == r"K\* and \<s, x>, as `a * b` or `dual`"
    )
