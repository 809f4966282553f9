"""An error, in the words that the page shows."""

from allerta.core import InputError
from allerta.support.errors import describe


def in_words(error: BaseException) -> str:
    return str(error) if isinstance(error, InputError) else describe(error)


def with_its_line(error: BaseException) -> str:
    """After an edit, even bad input is the doing of some line, such as an `ask` for no method."""
    words = describe(error)
    return words.partition(": ")[2] if isinstance(error, InputError) else words
