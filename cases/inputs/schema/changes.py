"""Setting values by dotted key, such as `layers.peat.wn`, in the plain data of a case."""

from collections.abc import Mapping
from typing import Any

from peatfem.cases.inputs.errors import Refusal, suggestion
from peatfem.params.worksheet import ALTERNATIVES

from .base import Table
from .tables import LISTS, TABLES, CaseTables, Layer

Data = dict[str, Any]


def as_toml_data(value: Any) -> Any:
    """A copy made of what TOML gives: dicts, lists and Python scalars."""
    if isinstance(value, Table):
        value = value.model_dump(by_alias=True, exclude_unset=True, exclude_none=True)
    if hasattr(value, "tolist"):  # numpy scalars and arrays
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: as_toml_data(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [as_toml_data(item) for item in value]
    return value


def changed(case: CaseTables, changes: Mapping[str, object]) -> Data:
    """The case's data with the changes made in order. None removes a key or an item."""
    data: Data = as_toml_data(case)
    for path, new in changes.items():
        value = as_toml_data(new)
        head, dot, rest = path.partition(".")
        if dot and head in LISTS:
            _set_in_list(data.setdefault(head, []), head, rest, value, changes)
        elif dot and head in TABLES:
            if head in data or value is not None or rest not in TABLES[head].file_keys():
                _set(data.setdefault(head, {}), TABLES[head], rest, value, path)
        elif dot and head in CaseTables.file_keys():
            raise Refusal(path, value, f"unknown key; {head} is not a table, so it has no keys")
        else:
            _set(data, CaseTables, head, value, path)
    return data


def _set(table: Any, model: type[Table], key: str, value: object, path: str) -> None:
    if not isinstance(table, dict):
        raise Refusal(path, value, "an earlier change put something else in place of this table")
    if value is None and key in model.file_keys():
        table.pop(key, None)
    else:
        table[key] = value  # validation refuses an unknown key, and names the nearest


def _set_in_list(items: Any, head: str, rest: str, value: object, changes: Mapping[str, object]) -> None:
    path = f"{head}.{rest}"
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise Refusal(head, None, "must be a list of tables")
    names = [str(item.get("name")) for item in items]
    matches = [name for name in names if f"{rest}.".startswith(f"{name}.")]
    if not matches:
        wanted = rest.partition(".loads.")[0] if ".loads." in rest else rest.rpartition(".")[0] or rest
        raise Refusal(path, value, f'none of the {head} is named "{wanted}"; {suggestion(wanted, names)}')
    name = max(matches, key=len)  # names may hold dots
    index, key = names.index(name), rest[len(name) + 1 :]
    item = items[index]

    if not key and value is None:
        del items[index]
    elif not key:
        items[index] = {"name": name} | value if isinstance(value, dict) else value
    elif head == "stages" and key.startswith(("loads.", "fills.")):
        table, _, entry = key.partition(".")
        _set_load(item.setdefault(table, {}), entry, value, path)
    else:
        _set(item, LISTS[head], key, value, path)
        if LISTS[head] is Layer and value is not None:
            for other in _alternatives(key):
                if f"{head}.{name}.{other}" not in changes:
                    item.pop(other, None)


def _set_load(loads: Any, name: str, value: object, path: str) -> None:
    if not isinstance(loads, dict):
        raise Refusal(path, value, "an earlier change put something else in place of this table")
    if value is not None:
        loads[name] = value
    elif loads.pop(name, None) is None:
        raise Refusal(path, None, "the stage sets no such load, so there is none to remove")


def _alternatives(key: str) -> list[str]:
    return [other for group in ALTERNATIVES if key in group for other in group if other != key]
