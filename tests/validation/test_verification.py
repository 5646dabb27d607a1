import pytest
from verification.catalogue import GROUPS

CHECKS = {name: check for checks in GROUPS.values() for name, check in checks.items()}


@pytest.mark.parametrize("name", CHECKS)
def test_agrees_with_its_reference(name):
    rows = list(CHECKS[name]())
    assert rows
    assert [row for row in rows if not row.holds] == []
