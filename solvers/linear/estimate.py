"""Curves from below, as straight pieces that a linear programme can hold.

On a convex cell they are the tangents at its ends, and on a concave one the chord. On any other,
they are the tangents of the parabola that has the cell's greatest curvature. So the estimate is
never above the curve, and is exact at every knot. Pieces whose slopes rise form a run, and a binary
chooses the run: the multiple-choice model of Vielma, Ahmed and Nemhauser (2010).
"""

from dataclasses import dataclass

import numpy as np

from eedispatch.solvers.fleet import Floats, Ints
from eedispatch.solvers.linear.cells import Cells, Sampler
from eedispatch.solvers.linear.program import NONE, ONE, Program
from eedispatch.solvers.tolerances import AT_BOUND, NOISE_MW

NO_BEND = 1e-13  # of a curve's value: a bend that is worth less is rounding


@dataclass(frozen=True)
class Pieces:
    cells: Cells
    value: Floats  # at the left end
    slope: Floats
    run: Ints  # rising from 0

    @property
    def width(self) -> Floats:
        return self.cells.right - self.cells.left

    @property
    def heads(self) -> Ints:
        """The first piece of each run."""
        return np.flatnonzero(np.diff(self.run, prepend=-1))


def pieces_below(cells: Cells, sample: Sampler, slack: float = 0.0) -> Pieces:
    """A bend the wrong way starts no new run if it is worth under `slack` of the value."""
    a, b, slope_a, slope_b, least, most = cells.sampled(sample)
    width = cells.right - cells.left
    chord = np.where(
        width > NOISE_MW, (b - a) / np.maximum(width, NOISE_MW), (slope_a + slope_b) / 2
    )
    chord = np.where((least == 0) & (most == 0), slope_a, chord)
    is_convex = (least >= 0) & (most > 0)
    bend = np.where(least < 0, np.maximum(most, 0) * width / 2, 0)
    first = np.where(is_convex, slope_a, chord - bend)
    second = np.where(is_convex, slope_b, chord + bend)
    share = np.divide(second - chord, second - first, out=np.ones(len(a)), where=second > first)
    middle = np.where(share >= 1, cells.right, cells.left + np.maximum(share, 0) * width)

    def both(one: np.ndarray, other: np.ndarray) -> Floats:
        return np.column_stack([one, other]).ravel()

    kept = both((middle > cells.left) | (width == 0), middle < cells.right).astype(bool)
    halves = Cells(
        np.repeat(cells.owner, 2), both(cells.left, middle), both(middle, cells.right)
    ).only(kept)
    value, slope = both(a, a + first * (middle - cells.left))[kept], both(first, second)[kept]
    heads = np.flatnonzero(~halves.joins_previous | (np.diff(slope, prepend=0.0) != 0))
    ends = np.append(heads[1:], len(slope))[: len(heads)] - 1
    merged = Cells(halves.owner[heads], halves.left[heads], halves.right[ends])
    value, slope = value[heads], slope[heads]
    width = merged.right - merged.left
    fall = (np.roll(slope, 1) - slope) * np.minimum(width, np.roll(width, 1))
    starts_run = ~merged.joins_previous | (fall > (slack + NO_BEND) * np.abs(value))
    return Pieces(merged, value, slope, np.cumsum(starts_run) - 1)


@dataclass(frozen=True)
class Terms:
    """An estimate as columns of a programme. Its value is the sum of `weights` × `columns`."""

    pieces: Pieces
    fills: Ints  # the column of each piece
    limits: Ints  # the row that keeps each piece within its width × its run's choice, or NONE
    choices: Ints  # the column of each run
    is_binary: np.ndarray  # by run: whether that column is a binary of its own
    owner: Ints
    columns: Ints
    weights: Floats

    def values(self, x: Floats, owners: int) -> Floats:
        return np.bincount(self.owner, self.weights * x[self.columns], owners).astype(float)

    def start(self, outputs: Floats, on: Floats) -> tuple[Ints, Floats]:
        """The binaries that choose the runs which hold these outputs."""
        owners, chosen = np.flatnonzero(on), np.zeros(len(self.choices))
        chosen[self.pieces.run[self.pieces.cells.holding(owners, outputs[owners] + 1e-12)]] = 1.0
        return self.choices[self.is_binary], chosen[self.is_binary]


class Estimate:
    """A family of curves, and the knots at which they are exact so far."""

    def __init__(self, cells: Cells, sample: Sampler, slack: float = 0.0) -> None:
        self.cells, self.sample, self._slack = cells, sample, slack

    def divide(self, error: float, most: int) -> None:
        """Cut convex cells evenly, until the estimate is within this part of each curve's value."""
        cells = self.cells
        samples = cells.sampled(self.sample)
        sag = np.minimum(samples.most_curved, 1e30) * (cells.right - cells.left) ** 2 / 8
        wanted = np.sqrt(np.maximum(sag, 0) / (error * np.abs(samples[:2]).mean(axis=0) + 1e-300))
        parts = np.where(
            samples.least_curved >= 0, np.clip(np.ceil(np.minimum(wanted, most)), 1, most), 1
        )
        self.cells = cells.divided(parts.astype(np.int64))

    def exact(self, owner: Ints, x: Floats) -> Floats:
        """At the nearest allowed output, so that rounding cannot take x across a jump."""
        cells = self.cells
        cell = cells.holding(owner, x + NOISE_MW)
        back = cells.holding(owner, x - NOISE_MW)
        at = [np.clip(x, cells.left[k], cells.right[k]) for k in (cell, back)]
        values = [self.sample(owner, each, each).at_left for each in at]
        return np.asarray(np.where(np.abs(at[1] - x) < AT_BOUND, np.minimum(*values), values[0]))

    def add_knots(self, owner: Ints, x: Floats) -> bool:
        """Where the curves are not straight. True if any is new."""
        cells, before = self.cells, len(self.cells.owner)
        if before:
            k = cells.holding(owner, x)
            curved = self.sample(cells.owner[k], cells.left[k], cells.right[k]).is_curved
            self.cells = cells.split(owner[curved], x[curved])
        return len(self.cells.owner) > before

    def add_to(self, program: Program, columns: Ints, on: Ints, *, defines: bool) -> Terms:
        """`columns` has each owner's variable, and `on` the count of its running units."""
        pieces = pieces_below(self.cells, self.sample, self._slack)
        owner, heads, width = pieces.cells.owner, pieces.heads, pieces.width
        runs = np.bincount(owner[heads], minlength=len(columns))
        is_binary = runs[owner[heads]] > 1
        choices = program.columns(0.0, 1.0, where=is_binary, integer=True)
        choose_one = program.rows(0.0, 0.0, where=runs != 1)
        program.add(choose_one[owner[heads]], choices)
        program.add(choose_one, on, -1.0)
        choices = np.where(is_binary, choices, on[owner[heads]])
        choice = choices[pieces.run]
        fills = program.columns(0.0, width * program.high[choice], where=width > 0)
        limits = program.at_most_zero((width > 0) & (choice != ONE))
        program.add(limits, fills)
        program.add(limits, choice, -width)
        used = fills != NONE
        every, parts = np.r_[owner[heads], owner[used]], np.r_[choices, fills[used]]
        amounts = np.r_[pieces.cells.left[heads], np.ones(used.sum())]
        program.equate(columns, every, parts, amounts, defines=defines)
        weights = np.r_[pieces.value[heads], pieces.slope[used]]
        return Terms(pieces, fills, limits, choices, is_binary, every, parts, weights)
