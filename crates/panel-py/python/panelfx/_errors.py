"""What the package raises and warns of."""


class Error(Exception):
    """Any failure of a command."""


class UsageError(Error, ValueError):
    """The call is at fault, whatever the data hold. The program exits with 2 on it."""


class DataError(Error, ValueError):
    """The data or the model is at fault."""


class ColumnError(DataError):
    """The data have no column of a name that the call uses."""


class FileError(Error, OSError):
    """A file cannot be opened or written."""


class PanelWarning(UserWarning):
    """Something that a reader of the result should know.

    Attributes:
        code: A stable name for its kind, such as `small-panel`.
    """

    def __init__(self, message: str, code: str = "") -> None:
        super().__init__(message)
        self.code = code


class ConvergenceWarning(PanelWarning):
    """An iteration did not converge."""
