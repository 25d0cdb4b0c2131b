"""Test instrument and analyzer for Petersen (arc-suppression) coils.

The names in `__init__.pyi` and in `coiltest.studies` are the public API; every other module may change. Each
is imported when first used, so that the command line starts quickly.
"""

import lazy_loader

from coiltest.model.version import __version__ as __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
