"""Panel regressions with unobserved common factors.

There is one function for each command of the `panelfx` program, with its options as keywords.

>>> import panelfx
>>> pwt = panelfx.example("pwt")
>>> fit = panelfx.iv(pwt, "D.log(rgdpna) ~ D.log(rnna) + D.log(emp)", unit="isocode", time="year")
>>> fit.params.round(3).to_dict()
{'D.log(rnna)': 0.622, 'D.log(emp)': 0.254, '(Intercept)': 0.005}
"""

from . import _commands, _native
from ._commands import *  # noqa: F403
from ._errors import ColumnError, ConvergenceWarning, DataError, Error, FileError, PanelWarning, UsageError
from ._fit import Fit, WaldTest
from ._plots import Plot, Plots
from ._reports import Calibration, Comparison, Description, Diagnosis, Factors, Replication, Shard, Study
from ._result import Result

__version__: str = _native.VERSION

__all__ = [
    "Calibration",
    "ColumnError",
    "Comparison",
    "ConvergenceWarning",
    "DataError",
    "Description",
    "Diagnosis",
    "Error",
    "Factors",
    "FileError",
    "Fit",
    "PanelWarning",
    "Plot",
    "Plots",
    "Replication",
    "Result",
    "Shard",
    "Study",
    "UsageError",
    "WaldTest",
]
__all__ += _commands.__all__

# Pickles and tracebacks then name the public home of each class, which does not move.
for _class in (globals()[_name] for _name in __all__ if _name[0].isupper()):
    _class.__module__ = __name__
