"""Imported by the process that `isolation` forks from, so that its children need not import."""

import gc
from importlib import import_module

from coordinator.families.resolution import load_settings
from fabsched.service.models import RunOptions
from problem.model.instance import Instance

for _name in ("isolation", "actuals", "cases", "file_kinds", "keeping", "preview", "run_view"):
    import_module(f"fabsched.service.{_name}")
for _name in ("fabsched.cli", "jinja2", "openpyxl", "xlsxwriter"):
    import_module(_name)
# pydantic builds a model's validator when it is first used.
Instance.model_validate(
    {"machines": [{"id": "M"}], "jobs": [{"id": "J", "recipe": "A", "times": {"M": 1}}]}
)
RunOptions()
load_settings()
gc.freeze()
