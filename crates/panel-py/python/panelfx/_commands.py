"""One function for each command, the estimators of the registry among them."""

from ._functions import functions

globals().update(_functions := functions())
__all__ = list(_functions)
