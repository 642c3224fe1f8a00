"""On the PYTHONPATH, this makes an island raise or hang, in whichever process it runs.

SABOTAGE is "raise|hang ISLAND|all once|on-ray|always". The product has no hook of its own for this.
"""

import importlib.abc
import importlib.machinery
import os
import sys
import threading
from pathlib import Path


def _sabotage(module):
    action, victim, how_often = os.environ["SABOTAGE"].split()
    mark, honest_run = Path(os.environ["SABOTAGE_MARK"]), module.ThreadHost.run

    def run(host, order):
        host.epochs = getattr(host, "epochs", 0) + 1
        is_trial = len(host._task.arrays.jobs) < 20  # the tiny run that loads the kernels
        is_due = victim in ("all", str(host._number + 1)) and host.epochs > 3 and not is_trial
        # Threads search while Ray starts, and would use the one fault up.
        is_due = is_due and (how_often != "on-ray" or "ray" in sys.modules)
        if is_due and (how_often == "always" or not mark.exists()):
            mark.touch()
            if action == "raise":
                raise ZeroDivisionError("sabotaged")
            threading.Event().wait()
        return honest_run(host, order)

    module.ThreadHost.run = run


class _Finder(importlib.abc.MetaPathFinder):
    def find_spec(self, name, path, target=None):
        if name != "coordinator.search.local":
            return None
        spec = importlib.machinery.PathFinder.find_spec(name, path)
        load = spec.loader.exec_module
        spec.loader.exec_module = lambda module: (load(module), _sabotage(module))
        return spec


sys.meta_path.insert(0, _Finder())
