"""The cells of users' tables: numbers as people write them, and headings with units."""

import csv
import re
import unicodedata

SPACE = " "
"""As a separator: any run of blanks."""
WIDE_SPACE = "  "
"""As a separator: two or more blanks, or a tab, so that a cell may hold single blanks."""

MILLIMETRES = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "um": 1e-3, "nm": 1e-6, "inch": 25.4, "ft": 304.8, "thou": 0.0254}
_SPELLINGS = {
    "mm": "millimeter millimeters millimetre millimetres",
    "cm": "centimeter centimeters centimetre centimetres",
    "m": "meter meters metre metres",
    "um": "μm micron microns micrometer micrometers micrometre micrometres",
    "nm": "",
    "inch": 'in inches zoll pouce pouces pollici pulgadas polegadas palce " ″',
    "ft": "foot feet",
    "thou": "mil mils",
    "deg": "° degree degrees grad",
    "rad": "radian radians",
    "mrad": "",
    "urad": "μrad",
    "arcmin": "",
    "arcsec": "",
    "degC": "°c degc celsius",
    "degF": "°f degf",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in [unit, *words.split()]}

_PLAIN = re.compile(r"[+-]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eEdD][+-]?[0-9]+)?")
_GROUPED = re.compile(
    r"([+-]?[1-9][0-9]{0,2}([.,' \u00a0\u202f\u2009’])[0-9]{3}(?:\2[0-9]{3})*)(?:(?!\2)([.,])([0-9]*))?"
)
_EITHER = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_NOT_FINITE = re.compile(r"[+-]?(?:nan(?:\(\w*\))?|inf|infinity|∞|1[.,]#(?:inf|ind|qnan)0*)", re.IGNORECASE)
_WITH_UNIT = re.compile(r"(.*[0-9.])\s*([^\s0-9.,]+)")
_WITH_WORD = re.compile(r"(.{0,40}[0-9.])\s*((?:[^\W\d_]|[%°])[\w/^·]{0,7})")
_MISSING = {"", "-", "--", "---", "–", "—", "n/a", "na", "#n/a", "null", "none", "?"}


def unit_named(word: str) -> str:
    """The usual short name of a unit of length, angle or temperature; empty for any other word."""
    return _UNITS.get(word.strip().strip("[]()").strip().rstrip(".").lower().replace("\u00b5", "μ"), "")


def split_line(line: str, separator: str) -> list[str]:
    """The cells of a line, without their quotes and padding."""
    if separator == WIDE_SPACE:
        return [cell.strip('"') for cell in re.split(r"\s{2,}|\t", line.strip())]
    if separator == SPACE:
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"(?!\S)|\S+', line)] if '"' in line else line.split()
    if '"' in line and len(separator) == 1 and len(line) < csv.field_size_limit():
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    return [cell.strip() for cell in line.split(separator)]


def is_missing(cell: str) -> bool:
    """Whether a cell is empty, or holds a sign for "no value"."""
    return cell.lower() in _MISSING


def split_number(cell: str) -> tuple[str, str] | None:
    """A cell's number, still as text, and the unit after it; None if it holds no number."""
    if _PLAIN.fullmatch(cell):
        return cell, ""
    if len(cell) > 60:
        return None
    text, unit = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("–", "-").lstrip("'"), ""
    if (found := _WITH_UNIT.fullmatch(text)) and unit_named(found[2]):
        text, unit = found[1], unit_named(found[2])
    text = re.sub(r"^([+-]) +", r"\1", text)
    if text.endswith("-") and text[0] not in "+-":
        text = f"-{text[:-1]}"
    return (text, unit) if _PLAIN.fullmatch(text) or _GROUPED.fullmatch(text) or _NOT_FINITE.fullmatch(text) else None


def unknown_unit(cell: str) -> str:
    """The word after a cell's number, like the s of "0.4 s", if `split_number` cannot read the cell because of it."""
    found = _WITH_WORD.fullmatch(cell)
    return found[2] if found and split_number(found[1]) and not split_number(cell) else ""


def unit_advice(cell: str) -> str:
    """The end of a message about such a cell; empty for any other."""
    unit = unknown_unit(cell)
    return unit and f"; if {unit!r} is a unit, take it out of the cells and put it in the column's heading"


def decimal_mark(number: str) -> str:
    """The decimal mark that a number shows, if any. In 1,234 that is the comma, though it could group thousands."""
    if _PLAIN.fullmatch(number):
        return "." if "." in number else "," if "," in number else ""
    grouped = _GROUPED.fullmatch(number)
    return (grouped[3] or "") if grouped else ""


def could_group(number: str) -> bool:
    """Whether a number reads both ways, like 1,234."""
    return bool(_EITHER.fullmatch(number))


def number_value(number: str, decimal: str, *, decimal_given: bool = False) -> float:
    """The value of a number from `split_number`. Raises ValueError with the reason where it has no sure one."""
    if decimal not in number and could_group(number):
        if not decimal_given:
            raise ValueError(
                f"could have a decimal mark or a thousands separator, as other numbers have {decimal!r} for "
                "their mark; correct it, or give `decimal='point'` or `decimal='comma'`"
            )
        value = float(re.sub("[.,]", "", number))
    elif _PLAIN.fullmatch(number):
        value = float(number.replace(",", ".").lower().replace("d", "e"))
    elif (grouped := _GROUPED.fullmatch(number)) and (grouped[3] or grouped[2] != decimal):
        value = float(f"{grouped[1].replace(grouped[2], '')}.{grouped[4] or 0}")
    elif grouped:
        raise ValueError("has more than one decimal mark")
    else:
        value = float("nan")
    if value - value != 0:
        raise ValueError("is NaN or infinite; correct the value or remove the row")
    return value


def split_heading(heading: str) -> tuple[str, str]:
    """A heading's name, in plain lower-case words, and its unit: "Dwell_1 [°]" gives ("dwell 1", "deg")."""
    unit = ""
    for found in re.finditer(r"[\[(]([^\[\]()]{1,20})[\])]", heading):
        if unit_named(found[1]):
            heading, unit = heading.replace(found[0], " "), unit_named(found[1])
            break
    heading = re.sub(r"^([XYZxyz])(mm|[uµ]m|inch)$", r"\1 \2", heading)
    words = re.findall(r'°?[^\W_]+|[°"″]', heading)
    if not unit and len(words) > 1 and unit_named(words[-1]):
        unit = unit_named(words.pop())
        words = words[:-1] if len(words) > 1 and words[-1].lower() == "in" else words
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", " ".join(words))
    plain = "".join(c for c in unicodedata.normalize("NFKD", spaced.lower()) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", plain)), unit


def shown(text: str, most: int = 60) -> str:
    """A user's text, quoted and cut short for a message."""
    text = text.strip()
    return repr(text if len(text) <= most else f"{text[:most]}…")
