"""A dispatch list names every job and machine so that it is read back as the same one."""

from pathlib import Path

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import fabsched
from problem.formats.reading import read_schedule
from problem.rules.checking import check

PIECES = [*"aA01 \n\r\t\"'=,;\\-", "\u00a0", "\u200b", "\u3000", "1.2E+05", "_x000A_"]
ids = st.lists(st.sampled_from(PIECES), min_size=1, max_size=4).map("".join).filter(str.strip)
id_lists = st.lists(ids, min_size=1, max_size=5, unique=True)


@pytest.mark.parametrize("file", [Path("plan.csv"), Path("plan.xlsx")], ids=str)
@given(jobs=id_lists, machines=id_lists)
@example(jobs=["a\nb"], machines=["M"])
@example(jobs=["a", "A", " a", '" a"'], machines=["M", "M "])
@example(jobs=["_x000A_"], machines=["_x000A_"])
@settings(max_examples=60)
def test_a_list_with_any_ids_is_valid_and_is_a_start_that_moves_nothing(file, jobs, machines):
    instance = fabsched.Instance.model_validate(
        {
            "machines": [{"id": name} for name in machines],
            "jobs": [
                {"id": name, "recipe": "r", "times": {machines[n % len(machines)]: n + 1}}
                for n, name in enumerate(jobs)
            ],
        }
    )
    first = fabsched.solve(instance, algorithm="fifo")
    first.write(file)
    assert check(instance, read_schedule(file, instance)).objective == first.objective
    second = fabsched.solve(instance, algorithm="fifo", initial=file)
    assert (second.moved, second.added, second.removed) == ((), (), ())
