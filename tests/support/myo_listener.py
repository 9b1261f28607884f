"""Reads a Myo through the real bleak, and keeps all that it gives and says."""

import time

import numpy as np

from myoloop._io.sources.registry import open_source
from support.myo_bench import numbers_in


class Listener:
    def __init__(self, name="myo"):
        self.myo = open_source(name)
        self.rows, self.news = np.empty((0, 8)), []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.myo.close()

    @property
    def numbers(self):
        """Of the rows that were not lost."""
        numbers = numbers_in(self.rows)
        return numbers[~np.isnan(numbers)].astype(int).tolist()

    def has_told(self, text):
        return any(text in news for news in self.news)

    def read_until(self, condition):
        deadline_s = time.monotonic() + 30
        while not condition():
            assert time.monotonic() < deadline_s, self.news
            self.rows = np.concatenate([self.rows, self.myo.read()])
            self.news += self.myo.news()

    def read_more(self, rows=10):
        count = len(self.numbers) + rows
        self.read_until(lambda: len(self.numbers) >= count)
