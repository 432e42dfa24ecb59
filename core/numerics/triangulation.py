"""A constrained Delaunay triangulation that takes new vertices one at a time.

scipy's has no constraints, and splitting sides until it honours them never ends on a sliver.
"""

from collections import deque
from collections.abc import Iterator

Side = tuple[int, int]
Triangle = tuple[int, int, int]
# Three vertices are in line when their angle's sine is under this.
FLAT = 1e-11


class Triangulation:
    """Within the unit circle. The first three vertices lie far outside it."""

    def __init__(self) -> None:
        self.places = [-9 - 5j, 9 - 5j, 11j]
        self.apex: dict[Side, int] = {}
        """The third vertex of the triangle to the left of each side."""
        self.fixed: set[Side] = set()
        self.made: deque[Triangle] = deque()
        """New triangles, for a caller that refines them."""
        self._neighbour: dict[int, int] = {}
        self._add(0, 1, 2)

    def triangles(self) -> list[Triangle]:
        return [(a, b, c) for (a, b), c in self.apex.items() if a < b and a < c]

    def remove(self, a: int, b: int, c: int) -> None:
        del self.apex[a, b], self.apex[b, c], self.apex[c, a]

    def turn(self, a: int, b: int, place: complex) -> int:
        """1 if the place is left of the side, −1 if right, and 0 if in line."""
        seen = (place - self.places[a]) * (self.places[b] - self.places[a]).conjugate()
        return 0 if abs(seen.imag) <= FLAT * abs(seen.real) else 1 if seen.imag > 0 else -1

    def in_circle(self, a: int, b: int, c: int, place: complex) -> bool:
        p, q, r = self.places[a], self.places[b], self.places[c]
        opposite_angles = (q - r) * (p - r).conjugate() * (p - place) * (q - place).conjugate()
        return opposite_angles.imag < -1e-9 * abs(opposite_angles)

    def walk(self, side: Side, place: complex) -> tuple[Side, bool]:
        """From a triangle to the one that holds the place, or (False) to a fixed side before it."""
        for _ in range(len(self.apex)):
            (a, b), c = side, self.apex[side]
            beyond = [s for s in ((a, b), (b, c), (c, a)) if self.turn(*s, place) < 0]
            ways = [s for s in beyond if s not in self.fixed]
            if not ways:
                return (beyond[0], False) if beyond else (side, True)
            side = ways[0][1], ways[0][0]
        return side, False

    def around(self, vertex: int) -> Side:
        return vertex, self._neighbour[vertex]

    def insert(self, side: Side, place: complex) -> int:
        """Within the triangle to the left of the side, or on its edge."""
        (a, b), c = side, self.apex[side]
        sides = [(a, b), (b, c), (c, a)]
        for each in sides:
            if self.turn(*each, place) == 0:
                return self.split(each, place)
        self.remove(a, b, c)
        return self._fan(place, sides)

    def split(self, side: Side, place: complex) -> int:
        sides, new = [], len(self.places)
        for a, b in (side, side[::-1]):
            if (c := self.apex.get((a, b))) is not None:
                self.remove(a, b, c)
                sides += [(b, c), (c, a)]
            if (a, b) in self.fixed:
                self.fixed.remove((a, b))
                self.fixed |= {(a, new), (new, b)}
        return self._fan(place, sides)

    def fix(self, start: int, end: int) -> None:
        """Make this a side, for good. No vertex may lie on it."""
        crossing, flipped = deque(self._crossed(start, end)), []
        while crossing:
            a, b = crossing.popleft()
            c, d = self.apex[a, b], self.apex[b, a]
            if not self._flip(a, b):
                crossing.append((a, b))
            elif self.turn(start, end, self.places[c]) * self.turn(start, end, self.places[d]) < 0:
                crossing.append((c, d))
            else:
                flipped.append((c, d))
        self.fixed |= {(start, end), (end, start)}
        self._restore(flipped)

    def _crossed(self, start: int, end: int) -> Iterator[Side]:
        if (start, end) in self.apex:
            return
        right = self._neighbour[start]
        left = self.apex[start, right]
        while not (
            self.turn(start, end, self.places[right]) < 0 < self.turn(start, end, self.places[left])
        ):
            right, left = left, self.apex[start, left]
        while end not in (right, left):
            yield right, left
            ahead = self.apex[left, right]
            is_left = self.turn(start, end, self.places[ahead]) > 0
            right, left = (right, ahead) if is_left else (ahead, left)

    def _add(self, a: int, b: int, c: int) -> None:
        self.apex[a, b], self.apex[b, c], self.apex[c, a] = c, a, b
        self._neighbour[a], self._neighbour[b], self._neighbour[c] = b, c, a
        self.made.append((a, b, c))

    def _fan(self, place: complex, sides: list[Side]) -> int:
        new = len(self.places)
        self.places.append(place)
        for a, b in sides:
            self._add(a, b, new)
        self._restore(sides)
        return new

    def _restore(self, doubtful: list[Side]) -> None:
        """Flip sides until each is Delaunay."""
        while doubtful:
            a, b = doubtful.pop()
            c, d = self.apex.get((a, b)), self.apex.get((b, a))
            if c is None or d is None or (a, b) in self.fixed:
                continue
            if self.in_circle(a, b, c, self.places[d]) and self._flip(a, b):
                doubtful += [(a, d), (d, b), (b, c), (c, a)]

    def _flip(self, a: int, b: int) -> bool:
        c, d = self.apex[a, b], self.apex[b, a]
        if not self.turn(d, c, self.places[b]) < 0 < self.turn(d, c, self.places[a]):
            return False
        del self.apex[a, b], self.apex[b, a]
        self._add(d, c, a)
        self._add(c, d, b)
        return True
