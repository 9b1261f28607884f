"""Every method in float64, from samples to raw output, as docs/methods.md describes them.

They share only the random numbers and the choice of exemplar windows with the device. Nothing is
rounded as the device rounds it.
"""

from itertools import count, product

import numpy as np

from myoloop._training.recipe import Recipe
from support import reference

PAPER_ALPHAS = {2: 0.5301, 3: 0.3714, 4: 0.2863}


def random_words(seed, skipped=0):
    for index in count(skipped + 1):
        word = (seed + index * 0x9E3779B9) % 2**32
        word = (word ^ word >> 16) * 0x85EBCA6B % 2**32
        word = (word ^ word >> 13) * 0xC2B2AE35 % 2**32
        yield word ^ word >> 16


def moments(samples):
    """Of a Myo's ring: windows x (power, and products with two neighbours) x channels."""
    windows = np.lib.stride_tricks.sliding_window_view(samples, 40, axis=0)[::8]
    return np.stack([(windows * np.roll(windows, -n, axis=1)).mean(-1) for n in range(3)], axis=1)


def amplitudes(windows):
    return np.sqrt(windows[..., 0, :])


def exemplars(windows):
    keys = [(n + 1) * 40503 % 65536 for n in range(len(windows))]
    slots = list(range(min(32, len(windows))))
    for n in range(32, len(windows)):
        largest = max(slots, key=keys.__getitem__)
        if keys[n] < keys[largest]:
            slots[slots.index(largest)] = n
    return windows[slots]


def parts_of(label):
    return [tuple(row) for row in np.diag(label) if row.any()]


class Training:
    """`windows` has each label's moments."""

    def __init__(self, windows, at_once=1, alphas=None):
        self.windows, self.at_once = windows, at_once
        self.banks = {label: exemplars(found) for label, found in windows.items()}
        self.alphas = alphas or (lambda label: [PAPER_ALPHAS[len(parts_of(label))]] * 4)
        self.lowest, self.highest = np.min(list(windows), axis=0), np.max(list(windows), axis=0)
        labels = (label[::-1] for label in product((0, 1, -1), repeat=len(self.lowest)))
        self.repertoire = [m for m in labels if any(m) and (m in windows or self.can_make_up(m))]

    def can_make_up(self, label):
        parts = parts_of(label)
        return 2 <= len(parts) <= self.at_once and all(part in self.windows for part in parts)

    def made_up(self):
        for label in self.repertoire:
            if label not in self.windows:
                parts = [amplitudes(self.banks[part]) for part in parts_of(label)]
                rows = [part[np.arange(32) % len(part)] for part in parts]
                yield label, sum(a * x for a, x in zip(self.alphas(label), rows, strict=False))

    def clip(self, outputs):
        return np.clip(outputs, self.lowest, self.highest)


def stacked(groups):
    return (
        np.concatenate([rows for _, rows in groups]),
        np.concatenate([np.tile(label, (len(rows), 1)) for label, rows in groups]),
    )


class Regression:
    """Ridge on fixed rows, and on a lesson that fades."""

    def __init__(self, training, features, groups, penalty, memory_updates=np.inf):
        inputs, labels = stacked(groups)
        inputs = features(inputs)
        self.gram = inputs.T @ inputs + penalty(inputs) * np.eye(inputs.shape[1])
        self.cross = inputs.T @ labels
        self.adaptation_gram, self.adaptation_cross = 0 * self.gram, 0 * self.cross
        self.training, self.features, self.kept = training, features, 1 - 1 / memory_updates

    def raw(self, windows):
        weights = np.linalg.solve(
            self.gram + self.adaptation_gram, self.cross + self.adaptation_cross
        )
        return self.training.clip(self.features(amplitudes(windows)) @ weights)

    def learn(self, window, target):
        inputs = self.features(amplitudes(window[None]))[0]
        self.adaptation_gram = self.kept * self.adaptation_gram + np.outer(inputs, inputs)
        self.adaptation_cross = self.kept * self.adaptation_cross + np.outer(inputs, target)


def ridge(training, memory_updates=np.inf):
    groups = [(label, amplitudes(found)) for label, found in training.windows.items()]
    for label, rows in training.made_up():
        weight = np.mean([len(training.windows[part]) for part in parts_of(label)]) / 32
        groups += [(label, rows)] * max(1, int(weight + 0.5))
    return Regression(training, lambda x: x, groups, lambda x: (x**2).mean(), memory_updates)


def with_constant(features):
    return np.column_stack([features, np.ones(len(features))])


def rff(training, seed=0, feature_count=200, width=1.0):
    groups = [(label, amplitudes(bank)) for label, bank in training.banks.items()]
    recorded = stacked(groups)[0]
    sigma, words = width * np.sqrt(recorded.var(axis=0).sum()), random_words(seed)
    phases, frequencies = [], []
    for _ in range(feature_count):
        phases.append(((next(words) >> 16) / 2**16 - 0.5) * 2 * np.pi)
        for _ in range(recorded.shape[1]):
            total = sum(sum(next(words).to_bytes(4)) for _ in range(3))
            frequencies.append(np.clip((total - 1526) // 8, -127, 127) / 32)
    omega = np.reshape(frequencies, (feature_count, -1)) / sigma
    return Regression(
        training,
        lambda x: with_constant(np.cos(x @ omega.T + phases)),
        [*groups, *training.made_up()],
        lambda z: 0.01 * (z**2).sum(axis=0).mean(),
    )


class Draw:
    def __init__(self, training, recipe, words):
        self.training, self.recipe, self.words = training, recipe, words
        self.effort = self.between(recipe.lowest_effort, recipe.highest_effort)
        self.parts, self.adds_amplitudes = [], False

    def between(self, low, high):
        return low + (high - low) * next(self.words) / 2**32

    def add(self, label, gain):
        bank = self.training.banks[label]
        self.parts.append((gain, bank[int(self.between(0, len(bank)))]))

    def lifted(self, share):
        return min(share + self.recipe.part_lift * share * (1 - share), 1)

    def movement(self, label, uses_let):
        """Returns the target."""
        parts = parts_of(label) if self.training.can_make_up(label) else []
        strongest, shares = int(self.between(0, len(parts))), []
        if label not in self.training.windows:
            self.adds_amplitudes = uses_let
            for i, part in enumerate(parts):
                shares.append(1 if i == strongest else self.between(self.recipe.lowest_part, 1))
                weight = self.training.alphas(label)[i] if uses_let else self.recipe.combined_effort
                self.add(part, self.effort * shares[-1] * weight)
        elif parts and int(self.between(0, 2)):
            share = self.between(self.recipe.lowest_part, 1)
            self.add(label, self.effort * share)
            self.add(parts[strongest], self.effort * np.sqrt(1 - share**2))
            shares = [1 if i == strongest else share for i in range(len(parts))]
        else:
            self.add(label, self.effort)
            return np.array(label)
        return np.array([self.lifted(share) for share in shares]) @ parts

    def clench(self, singles):
        for single in singles:
            self.add(single, self.effort * self.between(self.recipe.lowest_clenched, 1))

    def window(self, rest):
        power = 1 if self.adds_amplitudes else 2
        self.add(rest, max(1 - sum(gain**power for gain, _ in self.parts), 0) ** (1 / power))
        mixed = sum(gain**2 * window for gain, window in self.parts)
        if self.adds_amplitudes:
            summed = sum(gain * amplitudes(window) for gain, window in self.parts)
            gains = summed / amplitudes(mixed)
            mixed = mixed * [gains * np.roll(gains, -n) for n in range(3)]
        return mixed


class Synergy:
    def __init__(self, training, seed=0, centre_count=96, uses_let=False):
        self.training, self.recipe = training, Recipe()
        self.rest = (0,) * len(training.lowest)
        self.singles = [m for m in training.repertoire if len(parts_of(m)) == 1]
        rest = training.banks[self.rest].mean(axis=0)
        means = np.array([training.banks[single].mean(axis=0) for single in self.singles])
        self.rest_power = rest[0].sum()
        self.rises = np.maximum(means[:, 0].sum(axis=1) - self.rest_power, self.rest_power)
        self.floors = (
            self.recipe.rest_floor**2 * rest[0] + self.recipe.signal_floor**2 * means[:, 0].mean()
        )
        self.single_patterns, self.single_levels = self.describe(means)

        windows, targets = zip(*self.draws(seed, 32 * centre_count, uses_let), strict=True)
        points = self.points(np.array(windows))
        self.centres = points[16::32]
        self.sigma = self.recipe.kernel_width * np.sqrt(self.centres.var(axis=0).sum())
        inputs = self.features(points)
        penalty = self.recipe.penalty * (inputs**2).sum(axis=0).mean()
        self.weights = reference.ridge(inputs, np.array(targets), penalty)

    def draws(self, seed, total, uses_let):
        opposites = [
            [m, other]
            for m in self.singles
            if max(m) and (other := tuple(-np.array(m))) in self.singles
        ]
        kinds = {
            "rest": [[]],
            "single": self.singles,
            "pair": [m for m in self.training.repertoire if len(parts_of(m)) == 2],
            "higher": [m for m in self.training.repertoire if len(parts_of(m)) > 2],
            "opposite": opposites,
            "clench": [self.singles] if opposites and len(self.singles) > 2 else [],
        }
        shares = [
            round(4096 * getattr(self.recipe, f"{k}_share")) * bool(v) for k, v in kinds.items()
        ]
        edges = np.cumsum([0, *shares]) * total // sum(shares)
        for variants, start, end in zip(kinds.values(), edges[:-1], edges[1:], strict=True):
            for index in range(start, end):
                draw = Draw(self.training, self.recipe, random_words(seed, 64 * index))
                variant, target = (
                    variants[(index - start) * len(variants) // (end - start)],
                    self.rest,
                )
                if isinstance(variant, list):
                    draw.clench(variant)
                else:
                    target = draw.movement(variant, uses_let)
                yield draw.window(self.rest), target

    def describe(self, windows):
        floored = np.sqrt(windows[:, 0] + self.floors)
        heights = np.log2(floored / np.sqrt(self.floors))
        levels = heights.mean(axis=1)
        weights = self.recipe.near_correlation_weight, self.recipe.far_correlation_weight
        correlations = [
            weight * windows[:, n] / (floored * np.roll(floored, -n, axis=1))
            for n, weight in enumerate(weights, 1)
        ]
        patterns = np.column_stack([heights - levels[:, None], *correlations])
        return np.clip(patterns, -127 / 32, 127 / 32), levels

    def points(self, windows):
        patterns, levels = self.describe(windows)
        discounts = 2 * squared_distances(patterns, self.single_patterns) / len(self.floors)
        caps = (self.single_levels - discounts).max(axis=1) + discounts.min(axis=1)
        capped = np.minimum(levels, caps + self.recipe.level_cap)
        return np.column_stack(
            [patterns, capped * self.recipe.level_weight * np.sqrt(len(self.floors))]
        )

    def features(self, points):
        return with_constant(np.exp(-squared_distances(points, self.centres) / (2 * self.sigma**2)))

    def raw(self, windows):
        outputs = self.training.clip(self.features(self.points(windows)) @ self.weights)
        shares = np.maximum(outputs @ np.transpose(self.singles), 0) ** 2
        typical = 2 ** (shares @ np.log2(self.rises) / np.maximum(shares.sum(axis=1), 1e-30))
        effort = np.sqrt(np.maximum(windows[:, 0].sum(axis=1) - self.rest_power, 0) / typical)
        strongest = np.maximum(abs(outputs).max(axis=1), self.recipe.sure_output)
        return outputs * (np.minimum(effort / self.recipe.full_effort, 1) / strongest)[:, None]


def squared_distances(points, others):
    return ((points[:, None] - others) ** 2).sum(axis=2)
