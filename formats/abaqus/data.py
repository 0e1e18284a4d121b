"""The data lines of the keywords that hold an Abaqus mesh.

Regular blocks go through NumPy's parser. Any other is read line by line, which is also how a fault finds its line.
"""

import re
from array import array
from collections.abc import Iterator
from itertools import islice

import numpy as np

from ...fem.arrays import Floats, Ints, lengths, unit
from ...fem.kernels.rotations import quaternions_of, rotate
from ..text import label, number
from .keywords import Keyword, Place, fields

MOST_GENERATED = 100_000_000
# For each family of types: its number of nodes, and whether it is a line.
_TYPES = {
    r"(B[23][13]|PIPE[23]1|ELBOW31|FRAME[23]D|T[23]D2)[A-Z]*": (2, True),
    r"(B[23]2|PIPE[23]2|ELBOW32|T[23]D3)[A-Z]*": (3, True),
    r"STRI3|US3": (3, False),
    r"STRI65": (6, False),
} | {rf"(S|DS|M3D|CPS|CPE){size}([A-Z]+5?)?": (size, False) for size in (3, 4, 6, 8, 9)}
# These join or weigh nodes and have no shape, so the mesh is whole without them.
SHAPELESS = re.compile(r"MASS|ROTARYI|HEATCAP|(SPRING|DASHPOT|GAP|JOINT)\w*|(CONN|DCOUP)[23]D2?")


def element_type(name: str) -> tuple[int, bool] | None:
    return next((shape for pattern, shape in _TYPES.items() if re.fullmatch(pattern, name)), None)


def _words(line: str) -> list[str]:
    return fields(line) if "," in line or '"' in line else line.split()


def _label(word: str, place: Place) -> int:
    if (value := label(word)) is None:
        raise place.error(f"{word!r:.40} is not a label, which is a positive whole number.")
    return value


def _reals(words: list[str], place: Place) -> list[float]:
    """An empty field is zero."""
    values = []
    for word in words:
        if (value := number(word) if word else 0.0) is None:
            raise place.error(f"{word!r:.40} is not a finite number.")
        values.append(value)
    return values


def nodes(keyword: Keyword) -> tuple[Ints, Floats]:
    table = keyword.quick_table(float)
    if (
        table is None
        or not 2 <= table.shape[1] <= 4
        or (table[:, 0] % 1 + (table[:, 0] < 0) + (table[:, 0] > 1e15)).any()
    ):
        values = array("d")
        for place, line in keyword.lines():
            words = _words(line)
            if len(words) > 4 and "." not in line and re.search(r"\d,\d", line) and re.search(r",\s", line):
                raise place.error("the numbers seem to have decimal commas. Write them with points.")
            if not 2 <= len(words) <= 7:
                raise place.error(f"a node has a label and up to three coordinates, but the line is {line!r:.60}.")
            values.extend([_label(words[0], place), *_reals(words[1:], place), 0, 0][:4])
        table = np.array(values).reshape(-1, 4)
    points = np.pad(table[:, 1:], ((0, 0), (0, 4 - table.shape[1])))
    system = keyword.parameters.get("system", "R").upper()
    if system == "C":
        r, theta = points[:, 0].copy(), np.radians(points[:, 1])
        points[:, 0], points[:, 1] = r * np.cos(theta), r * np.sin(theta)
    elif system != "R":
        raise keyword.place.error(f"system={system} is not read. Give the nodes in rectangular or cylindrical form.")
    return table[:, 0].astype(np.int64), points


def _records(keyword: Keyword, size: int | None) -> Iterator[tuple[Place, list[str]]]:
    """An element's values. A line that ends in a comma goes on in the next, unless the element is complete."""
    record: list[str] = []
    for place, line in keyword.lines():
        if not record:
            start = place
        record += _words(line)
        if not line.endswith(",") or (size is not None and len(record) > size):
            yield start, record
            record = []
    if record:
        yield start, record


def row_place(keyword: Keyword, row: int) -> Place:
    """Where a node or an element of this keyword stands."""
    shape = element_type(keyword.parameters.get("type", "").upper())
    rows = keyword.lines() if keyword.name == "node" else _records(keyword, shape[0] if shape else None)
    return next((place for place, _ in islice(rows, row, None)), keyword.place)


def elements(keyword: Keyword, size: int, is_line: bool) -> tuple[Ints, dict[tuple[int, int], str]]:
    """Rows of a label and the nodes' labels; and, by row and column, the nodes that are written as instance.label."""
    most = size + 1 + is_line  # a beam may end with a node that only gives its orientation
    table, foreign = keyword.quick_table(np.int64), {}
    if table is None or not size < table.shape[1] <= most:
        values = array("q")
        for row, (place, words) in enumerate(_records(keyword, size)):
            if not size < len(words) <= most:
                kind = keyword.parameters["type"]
                raise place.error(f"element {words[0]:.20} has {len(words) - 1} nodes, but type {kind} has {size}.")
            values.append(_label(words[0], place))
            for column, word in enumerate(words[1 : size + 1]):
                instance, _, tail = word.rpartition(".")
                is_foreign = bool(instance) and number(word) is None and label(tail) is not None
                values.append(-1 if is_foreign else _label(word, place))
                if is_foreign:
                    foreign[row, column] = word
        table = np.array(values).reshape(-1, size + 1)
    return table[:, : size + 1], foreign


def skipped_labels(keyword: Keyword) -> Ints:
    """The labels of elements that give no cell, which sets may still name."""
    records = [(place, words) for place, words in _records(keyword, None)]
    starts = [(place, words[0]) for place, words in records]
    if len(records) == 1 and len(lines := list(keyword.lines())) > 2:  # every line ends in a comma
        starts = [(place, _words(line)[0]) for place, line in lines]
    return np.array([_label(word, place) for place, word in starts], dtype=np.int64)


def members(keyword: Keyword) -> Iterator[tuple[Place, Ints | tuple[int, int, int] | str]]:
    """What an *Nset or *Elset lists, in order: labels, ranges (first, last, step) and names."""
    if "generate" in keyword.parameters:
        yield from ((place, _range(line, place)) for place, line in keyword.lines())
        return
    data = " ".join(piece for _, piece in keyword.pieces)
    if re.fullmatch(r"[\d,\s]*", data, re.ASCII):
        labels = (
            np.fromstring(data.replace(",", " "), dtype=np.int64, sep=" ") if data.strip(", \t\n") else np.empty(0, int)
        )
        yield keyword.place, labels
        return
    for place, line in keyword.lines():
        for word in filter(None, fields(line)):
            numbers = [label(part) for part in word.split()]
            yield place, word if None in numbers else np.array(numbers, dtype=np.int64)


def label_place(keyword: Keyword, value: int) -> Place:
    written = re.compile(rf"(?<![\w.])0*{value}(?![\w.])")
    return next((place for place, line in keyword.lines() if written.search(line)), keyword.place)


def _range(line: str, place: Place) -> tuple[int, int, int]:
    values = [_label(word, place) for word in _words(line)]
    first, last, step = [*values, 1][:3] if len(values) in (2, 3) else (0, 0, 0)
    if step < 1 or last < first:
        raise place.error(f"generate takes a first label, a last one no lower, and a positive step, not {line!r:.60}.")
    if (last - first) // step >= MOST_GENERATED:
        raise place.error(f"the range is past the limit of {MOST_GENERATED:,} labels. Generate only those in use.")
    return first, last, step


def placed(points: Floats, instance: Keyword) -> Floats:
    """A part's points in the assembly: first moved, then turned about the line from a to b."""
    lines = [(place, _reals(_words(line), place)) for place, line in instance.lines()]
    if len(lines) == 1 and len(lines[0][1]) == 7:  # the line of the translation was left blank
        lines.insert(0, (instance.place, []))
    for index, (place, values) in enumerate(lines):
        if index == 0 and len(values) <= 3:
            points = points + np.array([*values, 0, 0, 0][:3])
        elif index == 1 and len(values) == 7:
            a, b, angle = np.array(values[:3]), np.array(values[3:6]), np.radians(values[6])
            if angle and not (b - a).any():
                raise place.error("the two points of the axis of rotation are the same.")
            if angle:
                turn = np.eye(3) + rotate(quaternions_of(unit(b - a)[None] * angle), np.eye(3))
                points = points @ turn
                points += a - a @ turn
        else:
            raise place.error("an instance takes a line of three numbers to move it, then one of seven to turn it.")
    return points


def local_system(keyword: Keyword) -> tuple[Floats, Floats]:
    """The origin and the axes (rows) that *System gives to the nodes after it."""
    lines = [_reals(_words(line), place) for place, line in keyword.lines()]
    if [len(values) for values in lines] not in ([], [3], [6], [6, 3], [9]):
        raise keyword.place.error("*System takes a line of three or six numbers, and then perhaps one of three.")
    origin, *others = np.reshape([value for values in lines for value in values] or [0.0] * 3, (-1, 3))
    if not others:
        return origin, np.eye(3)
    x = (others[0] - origin) * (1 if len(others) == 2 else np.array([1, 1, 0]))
    z = np.cross(x, others[1] - origin) if len(others) == 2 else np.array([0.0, 0, 1])
    if not lengths(x) or not lengths(z):
        raise keyword.place.error("the points of *System give no axes, as they coincide or lie on one line.")
    return origin, unit(np.array([x, np.cross(z, x), z]))
