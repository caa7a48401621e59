"""MATLAB files, v5 and v7.3: dSPACE ControlDesk's struct of X and Y, or one plain vector a channel."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from trackside_producers.files.tables import Column, Contents, Format, Table, numeric_column
from trackside_producers.files.units import SIZES, symbol
from trackside_schemas.errors import InputError

_MOST_COLUMNS = 64  # of a matrix that is taken for channels side by side


def recognises(head: bytes) -> bool:
    return head.startswith(b"MATLAB") and head[126:128] in (b"IM", b"MI")


def read(path: Path) -> Contents:
    with path.open("rb") as file:
        is_hdf5 = file.read(10) == b"MATLAB 7.3"
    if is_hdf5:
        import h5py

        with h5py.File(path, "r", locking=False) as root:
            variables = _from_hdf5(root)
    else:
        from scipy.io import loadmat

        variables = loadmat(str(path), appendmat=False, simplify_cells=True)
    return Contents(list(_tables(variables, "")))


def _from_hdf5(node: Any) -> Any:
    """What `loadmat` would give: a dict for a struct, a list of them for a struct array, text, arrays."""
    if hasattr(node, "keys"):
        fields = {name: node[name] for name in node if not name.startswith("#")}
        values = {name: _from_hdf5(field) for name, field in fields.items()}
        if fields and all(map(_is_field_of_array, fields.values())):
            return [dict(zip(values, row, strict=True)) for row in zip(*values.values(), strict=True)]
        return values
    if node.attrs.get("MATLAB_empty"):
        return np.empty(0)
    data = np.asarray(node[()])
    if data.dtype == object:
        return [_from_hdf5(node.file[reference]) for reference in data.flat]
    if node.attrs.get("MATLAB_class") in (b"char", "char"):
        return data.astype("<u2").tobytes().decode("utf-16-le", "replace")
    return data.T.squeeze()


def _is_field_of_array(node: Any) -> bool:
    """References with no class of their own; a cell array has one."""
    return getattr(node, "dtype", None) == np.dtype(object) and "MATLAB_class" not in node.attrs


def _tables(struct: dict[str, Any], name: str) -> Iterator[Table]:
    if all(_is_struct(_listed(struct.get(axis))[0], "Data") for axis in "XY"):
        yield from _control_desk(_listed(struct["X"]), _listed(struct["Y"]))
        return
    by_length: dict[int, list[Column]] = {}
    for key, value in struct.items():
        if isinstance(value, dict):
            yield from _tables(value, f"{name}/{key}".lstrip("/"))
        elif isinstance(value, np.ndarray) and value.size > 1 and value.dtype.kind in "biuf":
            for column in _vectors(key, value):
                by_length.setdefault(len(column.values), []).append(column)
    yield from (Table(columns, name=name) for columns in by_length.values())


def _vectors(name: str, array: Any) -> list[Column]:
    if array.ndim == 2 and min(array.shape) <= _MOST_COLUMNS:
        rows = array if array.shape[0] < array.shape[1] else array.T
        return [numeric_column(f"{name}({index + 1})", "", row) for index, row in enumerate(rows)]
    return [numeric_column(name, "", array)]


def _control_desk(rasters: list[Any], signals: list[Any]) -> Iterator[Table]:
    """Each Y names its X, counting from 1, by XIndex."""
    for number, raster in enumerate(rasters, 1):
        unit = symbol(_text(raster.get("Unit")) or "s", "time")
        if unit is None:
            raise InputError(f"its X axis is in {raster['Unit']!r}, which is no unit of time")
        time = np.atleast_1d(raster["Data"]).astype(np.float64) * SIZES["time"][unit]
        columns = [
            numeric_column(_full_name(signal), _text(signal.get("Unit")), np.atleast_1d(signal["Data"]))
            for signal in signals
            if int(signal.get("XIndex", 1)) == number
        ]
        for column in (column for column in columns if len(column.values) != len(time)):
            raise InputError(f"{column.name!r} has {len(column.values)} values for {len(time)} times")
        yield Table(columns, time, _text(raster.get("Name")))


def _full_name(signal: dict[str, Any]) -> str:
    """Simulink's outputs are mostly called Out1 or Value, so only the path tells them apart."""
    return "/".join(part for part in (_text(signal.get("Path")), _text(signal.get("Name"))) if part)


def _is_struct(value: Any, field: str) -> bool:
    return isinstance(value, dict) and field in value


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) and value else [value]


def _text(value: Any) -> str:
    return value.strip() if isinstance(value, str) else ""


FORMAT = Format("MATLAB", (".mat",), recognises, read, extra="mat", native=True)
