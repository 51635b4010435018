"""Numbers as tables spell them."""

import re
from collections.abc import Collection
from decimal import Decimal

from icosian.actors.errors import InputError
from icosian.actors.wording import brief

is_number = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?").fullmatch
_FLOAT = re.compile(r"[-+]?[0-9]{1,99}(\.[0-9]{0,99})?([eE][-+]?[0-9]{1,3})?")


def as_integer(text: str) -> str:
    """A whole number that was saved as a float, such as 7.0 or 1e+05, in digits. Else the text."""
    if (found := _FLOAT.fullmatch(text)) and found.lastindex:
        number = Decimal(text)
        if number == int(number):
            return str(int(number))
    return text


def check_spellings(labels: Collection[str]) -> None:
    """Refuses two labels for one number. A bare 1e5 is let be, since it may be hexadecimal."""
    seen: dict[str, str] = {}
    for label in labels:
        if ("." in label or "+" in label) and (digits := as_integer(label)) != label:
            twin = digits if digits in labels else seen.setdefault(digits, label)
            if twin != label:
                raise InputError(
                    f"the labels {brief(label)} and {brief(twin)} differ only as 7.0 and 7 do: "
                    "write them all one way"
                )
