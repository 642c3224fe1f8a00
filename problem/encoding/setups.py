"""The setup tables of an instance, numbered and laid out for the kernels."""

from collections.abc import Callable, Iterable, Iterator, Mapping

import numpy as np

from configs.input.errors import error_at
from problem.encoding.arrays import Ints
from problem.model.instance import Instance
from problem.model.machine import Setup
from problem.model.quantities import Number

MAX_SETUP_ENTRIES = 50_000_000


def _distinct_tables(instance: Instance) -> tuple[list[Setup], list[int]]:
    """The distinct setup tables, and for each machine the index of its table among them."""
    own = [instance.setup_of(machine) for machine in instance.machines]
    distinct: list[Setup] = []
    numbers: dict[int, int] = {}
    alike: dict[object, list[int]] = {}
    for table in {id(table): table for table in own}.values():
        # The sums tell most tables apart, so that few have to be compared in full.
        sums = table.default, *(sum(row.values()) for row in table.between.values())
        candidates = alike.setdefault(sums, [])
        number = next((n for n in candidates if distinct[n] == table), len(distinct))
        if number == len(distinct):
            candidates.append(number)
            distinct.append(table)
        numbers[id(table)] = number
    return distinct, [numbers[id(table)] for table in own]


class SetupTables:
    """The setups between the `recipes` that are in use. Without any, all recipes count as one."""

    def __init__(self, instance: Instance, recipes: Iterable[str]) -> None:
        self._name = instance.name
        self._tables, self._table_numbers = _distinct_tables(instance)
        self._numbers = dict.fromkeys(recipes, 0)
        if any(table.default or table.between for table in self._tables):
            self._numbers = {name: number for number, name in enumerate(self._numbers)}
        self.recipe_count = max(self._numbers.values(), default=-1) + 1

    def number_of(self, recipe: str | None) -> int:
        """For None, which is no recipe at all, this is `recipe_count`."""
        return self.recipe_count if recipe is None else self._numbers[recipe]

    def offset_of(self, machine: int) -> int:
        """Where a machine's table begins in `array`."""
        return self._table_numbers[machine] * (self.recipe_count + 1) * self.recipe_count

    def times(self) -> set[Number]:
        """Every length that a setup can have."""
        times = {table.default for table in self._tables}
        for table in self._tables:
            for _, row in self._listed_rows(table):
                times.update(row.values())
        return times

    def array(self, ticks: Callable[[Number], int]) -> Ints:
        recipes = self.recipe_count
        if len(self._tables) * recipes**2 > MAX_SETUP_ENTRIES:
            raise error_at(
                self._name,
                f"{recipes:,} recipes in {len(self._tables):,} setup tables "
                f"pass the limit of {MAX_SETUP_ENTRIES:,} setup times; give jobs that need the "
                "same setup the same recipe",
                kind="too_large",
            )
        setups = np.zeros((len(self._tables), recipes + 1, recipes), np.int64)
        for times, table in zip(setups, self._tables, strict=True):
            times[:recipes] = ticks(table.default)
            np.fill_diagonal(times, 0)
            for before, row in self._listed_rows(table):
                afters = [self._numbers[recipe] for recipe in row]
                times[before, afters] = list(map(ticks, row.values()))
        return setups.ravel()

    def _listed_rows(self, table: Setup) -> Iterator[tuple[int, Mapping[str, Number]]]:
        """For each recipe in use that has a row: its number, and the row's recipes in use."""
        used = self._numbers
        for before, row in table.between.items():
            if before not in used:
                continue
            if not row.keys() <= used.keys():
                row = {after: time for after, time in row.items() if after in used}
            yield used[before], row
