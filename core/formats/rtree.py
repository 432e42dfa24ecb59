"""SQLite's R-tree over points, packed at once instead of grown a point at a time.

The layout of its three tables is the one that SQLite's rtree.c sets out as its file format.
"""

import math
import sqlite3

import numpy as np

from ..arrays import Array
from .sql import insert_columns, quoted

# The box is the least and greatest x, and then the same of y.
ENTRY = np.dtype([("key", ">i8"), ("box", ">f4", 4)])
HEADER_BYTES, ROOT = 4, 1


def fill_rtree(database: sqlite3.Connection, name: str, keys: Array, x: Array, y: Array) -> None:
    """The tree must be empty."""
    nodes = f"{name}_node"
    (size,) = database.execute(f"SELECT length(data) FROM {quoted(nodes)}").fetchone()
    database.execute(f"DELETE FROM {quoted(nodes)}")
    capacity = (size - HEADER_BYTES) // ENTRY.itemsize
    boxes = np.column_stack([*_either_side(x), *_either_side(y)])
    depth, next_node = 0, ROOT + 1
    while True:
        order = _tiled(boxes, capacity)
        starts = np.arange(0, keys.size, capacity)
        is_root = starts.size == 1
        numbers = np.array([ROOT]) if is_root else next_node + np.arange(starts.size)
        pages = _pages(keys[order], boxes[order], capacity, depth * is_root)
        data = [page.ljust(size, b"\0") for page in pages]
        insert_columns(database, nodes, {"nodeno": numbers.tolist(), "data": data})
        holders = np.empty(keys.size, int)
        holders[order] = numbers[np.arange(keys.size) // capacity]
        links, own, holder = (
            ("parent", "nodeno", "parentnode") if depth else ("rowid", "rowid", "nodeno")
        )
        insert_columns(database, f"{name}_{links}", {own: keys.tolist(), holder: holders.tolist()})
        if is_root:
            return
        least, most = (bound.reduceat(boxes[order], starts) for bound in (np.minimum, np.maximum))
        keys, boxes = numbers, np.where([True, False, True, False], least, most)
        depth, next_node = depth + 1, next_node + starts.size


def _either_side(values: Array) -> tuple[Array, Array]:
    """In single precision, rounded outward."""
    nearest = values.astype(np.float32)
    return np.nextafter(nearest, np.float32(-np.inf)), np.nextafter(nearest, np.float32(np.inf))


def _tiled(boxes: Array, capacity: int) -> Array:
    """An order in which each run of `capacity` is compact: strips along x, each sorted along y."""
    per_strip = capacity * math.ceil(math.sqrt(len(boxes) / capacity))
    along = np.argsort(boxes[:, 0])
    strips = np.split(along, range(per_strip, along.size, per_strip))
    return np.concatenate([strip[np.argsort(boxes[strip, 2])] for strip in strips])


def _pages(keys: Array, boxes: Array, capacity: int, depth: int) -> list[bytes]:
    entries = np.empty(keys.size, ENTRY)
    entries["key"], entries["box"] = keys, boxes
    runs = (entries[start : start + capacity] for start in range(0, keys.size, capacity))
    return [depth.to_bytes(2, "big") + len(run).to_bytes(2, "big") + run.tobytes() for run in runs]
