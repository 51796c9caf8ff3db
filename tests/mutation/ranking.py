"""Puts first the tests that are likeliest to kill a mutant for the time that they take."""

import re
from collections import Counter, defaultdict

_START_S = 0.002


def _words(text):
    return {word.removesuffix("s") for word in re.findall("[a-z]{3,}", text.lower())}


class Ranking:
    def __init__(self, name_of_test, source_of_test, lines_of_test, cost_s):
        self._name_of, self._cost_s = name_of_test, cost_s
        self._killers = defaultdict(Counter)
        self._tests_with = defaultdict(set)
        for test, name in name_of_test.items():
            for word in _words(name + source_of_test[test]):
                self._tests_with[word].add(test)
        # A test that runs lines of a file which few others run is about that file.
        runs = Counter(
            (path, line) for each in lines_of_test.values() for path, lines in each.items() for line in lines
        )
        self._rarity = {
            (path, test): sum(1 / runs[path, line] for line in lines)
            for test, each in lines_of_test.items()
            for path, lines in each.items()
        }

    def learn(self, mutant, killer):
        """A test that has killed a mutant is likely to kill its neighbours."""
        self._killers[mutant.path][killer] += 1
        for distance in range(-4, 5):
            self._killers[mutant.path, mutant.line + distance][killer] += 1 if distance else 5

    def best_first(self, mutant, tests):
        nearby, in_file = self._killers[mutant.path, mutant.line], self._killers[mutant.path]
        shared_words = Counter()
        for word in _words(str(mutant)):
            for test in self._tests_with[word]:
                shared_words[test] += 1 / len(self._tests_with[word])
        price = {}
        for test in tests:
            name, rarity = self._name_of[test], self._rarity.get((mutant.path, test), 0)
            promise = 1 + 20 * nearby[name] + 5 * in_file[name] + 50 * rarity + 500 * shared_words[test]
            price[test] = (self._cost_s[test] + _START_S) ** 0.7 / promise
        cases = Counter()
        for test in sorted(price, key=lambda test: (price[test], test)):
            function = self._name_of[test].partition("[")[0]
            cases[function] += 1  # a test's tenth case is less likely to tell than another's first
            price[test] *= cases[function] ** 0.3
        return sorted(price, key=lambda test: (price[test], test))
