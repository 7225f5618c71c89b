"""What novostream raises and warns of. Each has the message that the command would print."""


class NovostreamError(Exception):
    """The base of all the others."""


class OptionError(NovostreamError, ValueError):
    """An option is unknown, or its value cannot be used."""


class InputError(NovostreamError, ValueError):
    """A file is missing or damaged, or an object is no spectrum."""


class ModelError(NovostreamError):
    """The model is missing or damaged, or no engine here can run it."""


class ServerError(NovostreamError):
    """No server could be reached within the retries, or one refused the call."""


class NovostreamWarning(UserWarning):
    """Something to know before trusting the results, such as a modification that seems missing."""
