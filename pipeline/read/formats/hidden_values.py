"""Finds a sheet's cells that look filled but hold no value of their own. openpyxl reads them as empty, or as 0."""

import re
from collections import defaultdict

from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

_FORMULA = re.compile(
    rb'<(?:\w+:)?c r="(?P<cell>[A-Z]+[0-9]+)"(?P<attributes>[^>]*)><(?:\w+:)?f\b[^>]*?(?:/>|>[^<]*</(?:\w+:)?f>)'
    rb"(?P<value><(?:\w+:)?v>[^<])?"
)
_MERGE = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+[0-9]+:[A-Z]+[0-9]+)"')
UNCALCULATED = "holds a formula that has not been calculated; open the workbook in Excel and save it"
_MERGED = "is merged with another cell; unmerge it, and give each cell its value"


class HiddenValues:
    def __init__(self, sheet_xml: bytes, is_calculated: bool) -> None:
        """Indexes the sheet's uncalculated formulas and merged ranges.

        `is_calculated` is false if the workbook asks for a full calculation on opening, as it does when a program
        wrote formulas without their results.
        """
        self._formulas: dict[int, set[int]] = defaultdict(set)
        for found in _FORMULA.finditer(sheet_xml):
            if not is_calculated or not (found["value"] or b't="str"' in found["attributes"]):
                line, column = coordinate_to_tuple(found["cell"].decode())
                self._formulas[line].add(column - 1)
        merges = (range_boundaries(found.decode()) for found in _MERGE.findall(sheet_xml))
        self._merges_ahead = sorted(merges, key=lambda merge: merge[1], reverse=True)
        self._merges: list[tuple[int, int, int, int]] = []

    def fault_on(self, line: int, places: list[int]) -> tuple[int, str] | None:
        """The first of these places that hides its value, and why. Call it with lines in ascending order."""
        while self._merges_ahead and self._merges_ahead[-1][1] <= line:
            self._merges.append(self._merges_ahead.pop())
        self._merges = [merge for merge in self._merges if merge[3] >= line]
        for place in places if self._merges or line in self._formulas else ():
            if place in self._formulas.get(line, ()):
                return place, UNCALCULATED
            if any(
                left <= place + 1 <= right and (place + 1, line) != (left, top) for left, top, right, _ in self._merges
            ):
                return place, _MERGED
        return None
