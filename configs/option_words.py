"""The options `column` and `sheet`, which may be repeated, as keys of `ReadOptions`."""

import re
from typing import Any

# A heading may hold "=" in brackets, and so may the words after the role, as in
# "Priority (1=top)=weight, Hot=5".
_HEADING_AND_MEANING = re.compile(r"((?:\([^()]*\)|[^(])*?)=(\s*[\w -]+(?:,.*)?)", re.DOTALL)


def columns_from(pairs: list[str]) -> dict[str, str]:
    columns: dict[str, str] = {}
    for pair in pairs:
        if "=" not in pair:
            raise ValueError(f"got {pair!r}; write HEADING=MEANING")
        found = _HEADING_AND_MEANING.fullmatch(pair)
        heading, meaning = found.groups() if found else pair.rsplit("=", 1)
        role, _, details = meaning.strip().partition(",")
        earlier = columns.get(heading.strip(), "")
        # Two answers about one column add up.
        base = earlier if earlier.partition(",")[0] == role else role
        columns[heading.strip()] = f"{base},{details}" if details else base
    return columns


def sheets_from(names: list[str]) -> dict[str, Any]:
    kinds = "jobs|machines|times|qualifications|setups|downtime|shifts|holds|batch_limits"
    kinds += "|settings|ignore"
    pairs = {name: re.fullmatch(rf"(.*)=({kinds})", name) for name in names}
    sheets = {pair[1]: pair[2] for pair in pairs.values() if pair}
    of_jobs = [name for name in names if not pairs[name]]
    return {"sheets": sheets} | ({"sheet": of_jobs[-1]} if of_jobs else {})
