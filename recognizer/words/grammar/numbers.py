"""The ways to say a number. The rules of spelling are Unicode's, which hassil reads numbers by."""

import re
from functools import cache

from hassil.numbers import get_rbnf_engine

from recognizer.text import family_of

EVERYDAY_FORMS = {
    "da": [(r"^et ?(?=hundrede|tusind)", "")],
    "de": [(r"^ein(?=hundert|tausend)", "")],
    "en": [(r"^one (?=hundred|thousand)", "a "), (r"(?<=hundred) ", " and ")],
    "nb": [(r"^et+ ?(?=hundre|tusen)", "")],
    "sv": [(r"^ett ?(?=hundra)|^et(?=tusen)", "")],
}
"""What people also say for part of a number, in each language whose rules know only one way."""


@cache
def spellings(number: float, language: str) -> dict[str, str]:
    """Each way to say it, such as "ein" and "eine", with a way to write it that hassil reads.

    The usual one comes first.
    """
    digits = str(number)
    family = family_of(language)
    if number < 0 and number % 1:  # The rules would drop the fraction of a negative number.
        (minus_one, *_), (one, *_) = spellings(-1, language), spellings(1, language)
        return {minus_one.replace(one, form): digits for form in spellings(-number, language)}
    try:
        spelled = get_rbnf_engine(family + language[len(family) :]).format_number(number)
    except ValueError:  # Without rules for a language, espeak-ng has some.
        return {digits.replace("-", "\N{MINUS SIGN}"): digits}
    forms = {
        form.replace("\N{SOFT HYPHEN}", ""): digits if number % 1 else form
        for form in (spelled.text, *spelled.text_by_ruleset.values())
    }
    for pattern, everyday in EVERYDAY_FORMS.get(family, ()):
        forms |= {re.sub(pattern, everyday, form): written for form, written in forms.items()}
    return forms
