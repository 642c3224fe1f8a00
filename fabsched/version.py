"""The version of fabsched, and those of the libraries that it runs on."""

import platform

__version__ = "0.3.0"

_LIBRARIES = ("ray", "numba", "numpy", "mlflow", "pydantic", "optuna", "highspy", "ortools")


def library_versions() -> dict[str, str]:
    """The versions of Python and of the main libraries, found without importing them."""
    from importlib.metadata import PackageNotFoundError, version

    versions = {"python": platform.python_version()}
    for name in _LIBRARIES:
        try:
            versions[name] = version(name)
        except PackageNotFoundError:
            versions[name] = "not installed"
    return versions
