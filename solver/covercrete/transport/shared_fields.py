"""A field that is read outside its own process gets a table, which all its readers share."""

from typing import Any

from covercrete.kernel.groups import Groups
from covercrete.kernel.layout import FieldTable, FieldValue, SharedField
from covercrete.values.fields import FIELDS, PORE_FIELDS


def is_shared_field(name: str) -> bool:
    """Tell whether a field needs a shared table.

    Those of the pores have the kernel's own record.
    """
    return name not in (field.name for field in PORE_FIELDS)


class SharedFields:
    def __init__(self, groups: Groups[Any], sites: int, read: set[str]) -> None:
        """Make a table for each field that is read.

        A field that no process of the case provides keeps its value in sound concrete.
        """
        self.names = sorted(filter(is_shared_field, read))
        values = {name: groups.table(FieldValue, sites) for name in self.names}
        self._holders = [FieldTable.of(groups.lanes, values=table) for table in values.values()]
        listed = groups.table(SharedField, len(self.names))
        listed.column("table")[:] = [holder.address for holder in self._holders]
        inputs = [FIELDS[name].law_input for name in self.names]
        listed.all.fresh = [own.sound_value if own else 0.0 for own in inputs]
        self.tables = {**values, "shared_fields": listed}
