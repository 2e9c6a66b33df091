"""The course's data. Large sets are downloaded once, checked, and kept in a cache."""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
