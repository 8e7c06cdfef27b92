"""The library's messages, as the page shows them. Its user has nowhere to type a flag."""

import re

from recognizer.errors import RecognizerError
from recognizer.web.limits import Refusal

CLAUSE_START = re.compile(r"(?=; |, or |\. [A-Z-])")
FLAG = re.compile(r"(?<= )--[a-z]")


def message_of(error: RecognizerError) -> str:
    """A `Refusal` is the server's own, and was worded for its clients."""
    if isinstance(error, Refusal):
        return str(error)
    return without_flags(str(error).replace("its sample_rate", "its rate"))  # Python's name for it.


def without_flags(message: str) -> str:
    """Without the advice that names one. The first clause says what is wrong, so it stays."""
    first, *advice = CLAUSE_START.split(message)
    return "".join([first, *(clause for clause in advice if not FLAG.search(clause))])
