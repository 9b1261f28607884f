"""Hybrid in float64, from samples to intent, as docs/methods.md describes it.

It shares only the recipe and the choice of exemplar windows with the device. It is for a ring of
up to twelve channels, with no filters.
"""

from itertools import combinations
from types import SimpleNamespace

import numpy as np
from scipy.optimize import nnls

from support.methods import exemplars

DRAWS = np.arange(32)


def moments(samples, step, is_envelope=False):
    """Windows x channels x (three powers, and two products)."""

    def mean(values):
        return np.lib.stride_tricks.sliding_window_view(values, 5 * step, axis=0)[::step].mean(-1)

    if is_envelope:
        return np.maximum(mean(samples), 0)[..., None] ** 2
    first = np.diff(samples, axis=0, prepend=0) / 2
    second = np.diff(first, axis=0, prepend=0) / 2
    products = [samples * np.roll(samples, -n, axis=1) for n in (1, 2)]
    return np.stack([mean(x) for x in (samples**2, first**2, second**2, *products)], axis=-1)


def spread(low, high, stride, start=0):
    return (low + (high - low) * ((DRAWS * stride + start) % 32 + 0.5) / 32)[:, None, None]


class Hybrid:
    def __init__(self, windows, recipe):
        """`windows` has each label's moments."""
        self.recipe = r = SimpleNamespace(**recipe)
        self.kept = {m: (e := exemplars(w))[DRAWS % len(e)] for m, w in windows.items()}
        self.quiet = next(w for label, w in self.kept.items() if not any(label))
        self.rest = self.quiet.mean(0)
        typical = np.mean([w.mean((0, 1)) for m, w in self.kept.items() if any(m)], axis=0)
        self.floors = (r.rest_floor * self.rest + r.signal_floor * typical)[:, :3]
        self.singles = sorted(
            (m for m in self.kept if np.count_nonzero(m) == 1),
            key=lambda m: (np.flatnonzero(m)[0], -sum(m)),
        )
        self.rises = {
            m: np.maximum(self.kept[m].mean(0) - self.rest, 0)[:, 0] for m in self.singles
        }
        self.efforts = np.log2([r.lowest_effort, r.highest_effort])
        recorded = list(self.recorded_clouds())
        self.whitening = np.linalg.inv(np.linalg.cholesky(self.covariance(recorded))).T
        clouds = [
            (m, self.features(w).mean(0), cost, self.rise(self.kept[m].mean(0)))
            for m, w, cost in recorded
        ]
        clouds += [*self.clenches(), *self.made_up(clouds)]
        self.labels, centres, costs, rises = map(np.array, zip(*clouds, strict=True))
        self.centres, self.strengths = centres @ self.whitening, np.maximum(rises, self.noise)
        opens = self.labels[:, int(r.opening_dof) - 1] < 0 if r.opening_dof else False
        self.costs = costs + opens * r.opening_cost * abs(self.labels).sum(1)
        own = self.distances(np.concatenate([self.kept[m] for m in self.singles]))
        self.usual = own[np.arange(len(own)), (own + self.costs).argmin(1)].mean()

    def distances(self, windows):
        whitened = self.features(windows) @ self.whitening
        return np.log2(1 + ((whitened[:, None] - self.centres) ** 2).sum(-1))

    @property
    def noise(self):
        return self.rest[:, 0].sum()

    def rise(self, windows):
        return np.maximum(windows[..., 0].sum(-1) - self.noise, 0)

    def features(self, windows):
        above = windows - self.rest
        powers = np.maximum(above[..., :3], 0) + self.floors
        logs = np.log2(powers)
        level = logs[..., 0].mean(-1, keepdims=True)
        found = [level, logs[..., 0] - level, *np.moveaxis(np.diff(logs), -1, 0)]
        for n in range(1, windows.shape[-1] - 2):
            both = powers[..., 0] * np.roll(powers[..., 0], -n, axis=-1)
            found.append(np.clip(above[..., 2 + n] / np.sqrt(both), -1, 1))
        return np.concatenate(found, axis=-1)

    def at_efforts(self, windows, low, high):
        gains = 4 ** spread(low, high, 13)
        return gains * windows + np.maximum(1 - gains, 0) * self.quiet

    def recorded_clouds(self):
        r, edges = self.recipe, np.linspace(*self.efforts, 4)
        for label, windows in self.kept.items():
            if not any(label):
                yield label, windows * 4 ** spread(*np.log2([0.8, r.loudest_rest]), 13), r.rest_cost
            for band in range(3 * any(label)):
                cost = r.recorded_cost + r.faint_cost * (band == 0)
                yield label, self.at_efforts(windows, *edges[band : band + 2]), cost

    def covariance(self, recorded):
        r, total = self.recipe, 0
        for label, windows, _ in recorded:
            own, mean = np.cov(self.features(windows).T, bias=True), windows.mean(0)
            shift = self.features(0.75 * mean + 0.25 * np.roll(mean, -1, 0)) - self.features(mean)
            total += (own + r.shift_weight * np.outer(shift, shift)) / 3 if any(label) else own
        pooled, added = total / len(self.kept), np.zeros(len(total))
        added[0], added[1 : 1 + len(self.rest)] = r.level_spread**2, r.gain_spread**2
        return (1 - r.shrinkage) * pooled + np.diag(
            r.shrinkage * pooled.diagonal() + added + 2**-12
        )

    def mixed(self, parts, gains):
        orders = [(5, 0), (11, 7), (23, 19)]
        total = sum(
            np.roll(self.kept[part], 7 * p, 0)
            * gain**2
            * 4 ** spread(-1.875, 1.875, *orders[p % 3])
            for p, (part, gain) in enumerate(zip(parts, gains, strict=True))
        )
        return self.features(self.at_efforts(total, *self.efforts)).mean(0)

    def clenches(self):
        groups = [p for p in combinations(self.singles, 2) if not np.add(*p).any()]
        for parts in groups + [self.singles] * (len(self.singles) > 2):
            centre = self.mixed(parts, [np.sqrt(2 / len(parts))] * len(parts))
            yield 0 * np.array(parts[0]), centre, self.recipe.clench_cost, 0

    def made_up(self, recorded):
        r = self.recipe
        for parts in (*combinations(self.singles, 2), *combinations(self.singles, 3)):
            label = tuple(np.sum(parts, axis=0))
            if np.count_nonzero(label) < len(parts) or label in self.kept:
                continue
            rise = 0.81 * sum(self.rises[part].sum() for part in parts)
            centre = np.mean([centre for m, centre, *_ in recorded if m in parts], axis=0)
            centre[0] += r.combined_level * np.log2(len(parts))
            yield label, centre, r.pair_cost if len(parts) == 2 else r.triple_cost, rise
            for gains in [(r.lesser_part, 1), (1, r.lesser_part)] * (len(parts) == 2):
                yield label, self.mixed(parts, gains), r.pair_cost + r.unequal_cost, rise

    def shares(self, label, window):
        parts = [tuple(row) for row in np.diag(label) if row.any()]
        if len(parts) < 2:
            return label
        own = np.maximum(window - self.rest, 0)[:, 0]
        columns = np.transpose([self.rises[part] for part in parts])
        columns *= own.sum() / columns.sum()
        size = own + columns.sum(1) + 2 * (self.rest[:, 0] + self.floors[:, 0])
        prior = np.sqrt(0.002 * len(own)) * np.eye(len(parts))
        rows, wanted = np.r_[columns / size[:, None], prior], np.r_[own / size, prior.diagonal()]
        efforts = np.sqrt(nnls(rows, wanted)[0])
        return np.clip(1.2 * efforts, 0.3 * efforts.max(), efforts.max()) @ np.array(parts)

    def intent(self, windows):
        r, distances = self.recipe, self.distances(windows)
        averages, moving, best, span, found = distances[0], 0 * self.labels[0], 0, 1.75, []
        for window, now in zip(windows, distances, strict=True):
            goes_on = moving.any() and (now + self.costs)[best] <= (now + self.costs).min() + r.jump
            span = min(span + 1, 8) if goes_on else 1.75
            averages = averages + (now - averages) / span
            best = (costs := averages + self.costs).argmin()
            novelty = averages[best] - np.log2(len(self.whitening))
            near = self.labels[
                costs <= costs[best] + r.margin + r.margin_rise * max(novelty - 0.75, 0)
            ]
            effort = np.sqrt(self.rise(window) / self.strengths[best])
            has_effort = effort > (r.stop_effort if moving.any() else r.start_effort)
            excess = averages[best] - self.usual
            strangeness = min(excess, novelty + 0.5) if abs(self.labels[best]).sum() > 1 else excess
            farthest = (r.farthest_novelty or np.inf) + 0.375 * moving.any()
            is_known = strangeness < farthest
            moving = near[0] * (near == near[0]).all(0) * (has_effort and is_known)
            found.append(np.clip(effort * self.shares(moving, window) / 0.9, -1, 1))
        return np.array(found)
