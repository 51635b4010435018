import doctest
import importlib
import pkgutil

import icosian


def test_the_examples_in_docstrings_run():
    names = [module.name for module in pkgutil.walk_packages(icosian.__path__, "icosian.")]
    results = [doctest.testmod(importlib.import_module(name)) for name in names]
    assert sum(r.attempted for r in results) > 10 and not any(r.failed for r in results)
