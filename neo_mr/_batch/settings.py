"""A batch's settings as plain values, by which a later run knows whether they are the same."""

import functools
import hashlib
import json
import os
from collections.abc import Mapping
from types import CodeType
from typing import Any

import numpy as np
import quantities as pq

from neo_mr._base.times import exact_seconds


def plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, pq.Quantity):
        if value.ndim == 0 and value.simplified.dimensionality == pq.s.dimensionality:
            return f"{float(exact_seconds(value, 'A time'))!r} s"
        return f"{value.magnitude.tolist()} {value.dimensionality}"
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    if isinstance(value, set | frozenset):
        return sorted(map(plain, value), key=str)
    if isinstance(value, functools.partial):
        return [plain(value.func), plain(value.args), plain(value.keywords)]
    if callable(value):
        name = getattr(value, "__qualname__", type(value).__qualname__)
        return f"{name} {digest(plain(getattr(value, '__code__', None)))[:8]}"
    if isinstance(value, CodeType):
        return [value.co_code.hex(), plain(value.co_consts), value.co_names]
    if value is None or isinstance(value, str | int | float):
        return value
    return os.fspath(value) if isinstance(value, os.PathLike) else repr(value)


def digest(settings: Any) -> str:
    return hashlib.sha256(json.dumps(settings, sort_keys=True).encode()).hexdigest()[:32]


def differences(earlier: dict[str, Any], now: dict[str, Any]) -> list[str]:
    found = []
    for name in sorted(earlier | now):
        before, after = earlier.get(name), now.get(name)
        if isinstance(before, dict) and isinstance(after, dict):
            found += differences(before, after)
        elif before != after:
            before, after = ("not given" if value is None else value for value in (before, after))
            found.append(f"{name}: {before}, now {after}")
    return found
