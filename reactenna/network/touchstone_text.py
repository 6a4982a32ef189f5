"""The parser of Touchstone files, of versions 1 and 2.

`!` starts a comment. One option line, like `# GHz S RI R 50`, gives the unit of frequency, the parameter, the form of
its complex numbers (RI, MA or DB, with angles in degrees) and the reference resistance. Version 2 adds keywords in
square brackets. Then comes a record for each frequency, on any number of lines: the frequency, and the matrix row by
row. A two-port's matrix is given column by column, unless version 2 says otherwise.

scikit-rf's parser reads meaning into comments, and is wrong on Y-parameters of version 1 and on triangular two-ports.
"""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray, IntArray
from reactenna.basics.errors import InputError, quoted

_MAX_PORTS = 2000
_MAX_NUMBER = 1e100
_HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?", re.IGNORECASE | re.ASCII)
_PORT_IMPEDANCE = re.compile(r"\s*port impedance(?=[\s\d.+-])", re.IGNORECASE)
_WRITTEN_BY_A_SOLVER = re.compile(r"not renormalized|exported from (hfss|ansys)|data exported", re.IGNORECASE)
# Version 1 divides a parameter's row for each port, and its column, by this power of the port's resistance.
_NORMALIZING_EXPONENTS = {"s": 0.0, "z": 0.5, "y": -0.5, "h": (0.5, -0.5), "g": (-0.5, 0.5)}
# The lines that follow these keywords are not the network's data.
_SECTIONS = ("begin information", "noise data", "reference")
_NOISE_COLUMNS = 5
# Where the parts of a segmented sweep meet, an analyser measures one frequency twice, and S agrees to this.
_REPEATABILITY = 0.02


@dataclass(frozen=True)
class _Statement:
    """The option line or a keyword: the number of its line, and the words that follow the `#` or the `]`."""

    line: int
    words: list[str]


@dataclass(frozen=True)
class _Comment:
    """The text after a `!`, with the number of its line and how many numbers of the network come before that line."""

    line: int
    numbers_before: int
    text: str


def _numbers_in(text: str) -> list[float]:
    """Return the numbers of a text that holds nothing else. Any other text gives an empty list."""
    words = text.split()
    if not all(_NUMBER.fullmatch(word) for word in words):
        return []
    return [float(word) for word in words]


class TouchstoneText:
    """A Touchstone file, split into its options, its keywords, its numbers and its comments.

    Attributes:
        parameter: "s", "y", "z", "g" or "h".
        port_names: The names that comments like `Port[1] = feed` give, or "" for a port that has none.
        waves: The definition of the waves, if a comment names it as scikit-rf does.
    """

    def __init__(self, path: Path, text: str) -> None:
        self._path = path
        self._option_line: _Statement | None = None
        self._keywords: dict[str, _Statement] = {}
        self._comments: list[_Comment] = []
        # These are the network's numbers as written, and for each line of them its number and its first word's index.
        self._words: list[str] = []
        self._row_lines: list[int] = []
        self._row_starts: list[int] = []
        self._split(text)

        # The standard's defaults hold for whatever the option line leaves out.
        self.parameter = "s"
        self._unit = "ghz"
        self._form = "ma"
        self._option_resistances: list[float] = []
        self._read_options()
        self._ports = self._port_count()

        self._preamble = "\n".join(comment.text for comment in self._comments if not comment.numbers_before)
        names = dict(re.findall(r"(?m)^ ?Port\[(\d+)\] = (.*\S)", self._preamble))
        self.port_names = [names.get(str(number), "") for number in range(1, self._ports + 1)]
        definition = re.search(r"S-parameter uses the (power|traveling|pseudo) definition", self._preamble)
        self.waves = definition[1] if definition else None

    def _error(self, line: int, message: str) -> InputError:
        return InputError(f"{self._path}, line {line}: {message}")

    def _split(self, text: str) -> None:
        """Sort the lines into comments, keywords, the option line and the network's numbers."""
        section = "network data"
        for number, line in enumerate(text.split("\n"), start=1):
            if "!" in line:
                line, _, comment = line.partition("!")
                self._comments.append(_Comment(number, len(self._words), comment))
            words = line.split()
            if not words:
                continue
            if words[0][0] == "[":
                keyword, _, arguments = line.strip()[1:].partition("]")
                keyword = " ".join(keyword.lower().split())
                if section == "begin information" and keyword != "end information":
                    continue
                if keyword == "end":
                    return
                self._keywords[keyword] = _Statement(number, arguments.split())
                section = keyword if keyword in _SECTIONS else "network data"
            elif words[0][0] == "#":
                # The standard says to pass over any option line after the first.
                if self._option_line is None:
                    self._option_line = _Statement(number, line.lower().replace("#", " ").split())
            elif section == "reference" and len(self._keywords["reference"].words) < self._port_count():
                self._keywords["reference"].words.extend(words)
            elif section in ("network data", "reference"):
                self._row_lines.append(number)
                self._row_starts.append(len(self._words))
                self._words += words

    def _read_options(self) -> None:
        """Take the unit, the parameter, the form and the resistances from the option line, in any order."""
        if self._option_line is None:
            raise InputError(
                f"{self._path}: there is no option line, like `# GHz S RI R 50`. Check that this is a Touchstone file."
            )
        for word in self._option_line.words:
            if word in _HERTZ:
                self._unit = word
            elif word in _NORMALIZING_EXPONENTS:
                self.parameter = word
            elif word in ("db", "ma", "ri"):
                self._form = word
            elif _NUMBER.fullmatch(word.removeprefix("r")):
                self._option_resistances.append(float(word.removeprefix("r")))
            elif word != "r":
                raise self._error(self._option_line.line, f"{quoted(word)} is no option. Write `# GHz S RI R 50`.")

    def _declared_count(self, keyword: str) -> int | None:
        """Return the whole number that follows a keyword, or None if the file does not have the keyword."""
        if keyword not in self._keywords:
            return None
        statement = self._keywords[keyword]
        if not re.fullmatch(r"\d{1,9}", " ".join(statement.words), re.ASCII):
            raise self._error(statement.line, f"[{keyword}] takes one whole number. Correct it.")
        return int(statement.words[0])

    def _declared_choice(self, keyword: str, choices: tuple[str, ...]) -> str:
        """Return the word that follows a keyword. The first of the `choices` is the default."""
        if keyword not in self._keywords:
            return choices[0]
        statement = self._keywords[keyword]
        word = " ".join(statement.words).lower()
        if word not in choices:
            raise self._error(
                statement.line, f"[{keyword}] cannot be {quoted(word)}. Use one of: {', '.join(choices)}."
            )
        return word

    def _port_count(self) -> int:
        """Return the number of ports, from its keyword or else from the file's suffix."""
        suffix = re.fullmatch(r"(?i)\.[syzgh]([0-9]{1,9})p", self._path.suffix)
        in_suffix = int(suffix[1]) if suffix else 0
        count = self._declared_count("number of ports") or in_suffix
        if not 1 <= count <= _MAX_PORTS:
            raise InputError(
                f"{self._path}: its name must end like .s4p, or it must have [Number of Ports], from 1 to {_MAX_PORTS}."
            )
        return count

    @property
    def _is_version_2(self) -> bool:
        return "version" in self._keywords and "".join(self._keywords["version"].words).startswith("2")

    def _line_of(self, word_index: int) -> int:
        """Return the number of the line that holds the network's number with this index."""
        if not self._row_lines:
            return 1
        row = int(np.searchsorted(self._row_starts, word_index, side="right")) - 1
        return self._row_lines[row]

    def _numbers(self) -> FloatArray:
        """Return all numbers of the network in one flat array. -inf is allowed in decibels, where it means 0."""
        try:
            numbers = np.array(self._words, dtype=float)
            is_bad = ~(np.abs(numbers) < _MAX_NUMBER)
            if self._form == "db":
                is_bad &= ~(numbers < 0)
        except ValueError:
            is_bad = np.array([not _NUMBER.fullmatch(word) and word.lower() != "-inf" for word in self._words])
        if is_bad.any():
            first_bad = int(is_bad.argmax())
            raise self._error(
                self._line_of(first_bad),
                f"{quoted(self._words[first_bad])} is not a number. Use decimal points, and start comments with `!`.",
            )
        return numbers

    def _without_noise(self, numbers: FloatArray, record_size: int) -> FloatArray:
        """Return the numbers without the noise parameters of a two-port of version 1.

        No keyword announces those. They follow in rows of five, usually from a frequency that does not rise.
        """
        row_starts = np.array(self._row_starts, dtype=np.intp)
        row_sizes = np.diff(row_starts, append=len(numbers))
        other_rows = np.flatnonzero(row_sizes != _NOISE_COLUMNS)
        if self._ports != 2 or "version" in self._keywords or not len(other_rows):
            return numbers
        # The first of the final rows of five can still be the end of a record that takes two lines.
        rows_of_five = row_starts[other_rows[-1] + 1 :]
        for start in rows_of_five[:2].tolist():
            if start % record_size:
                continue
            frequency_falls = numbers[start] <= numbers[start - record_size]
            has_several_rows = len(numbers) - start > _NOISE_COLUMNS
            if frequency_falls or has_several_rows:
                return numbers[:start]
        return numbers

    def _records(self, record_size: int) -> FloatArray:
        """Return the numbers as written, shaped (record, `record_size`). Each record starts with its frequency."""
        numbers = self._without_noise(self._numbers(), record_size)
        last_line = self._line_of(len(numbers))
        declared = self._declared_count("number of frequencies")
        if declared is not None and len(numbers) != declared * record_size:
            held = len(numbers) / record_size
            raise self._error(
                last_line, f"the file declares {declared} frequencies, and holds {held:.3g}. Export it again."
            )
        count, left_over = divmod(len(numbers), record_size)
        records = numbers[: count * record_size].reshape(count, record_size)
        frequencies = records[:, 0]
        # With a wrong number of ports the count can still come out whole, but then neither of these holds.
        each_starts_a_line = np.isin(record_size * np.arange(count), self._row_starts).all()
        frequencies_rise = (np.diff(frequencies) > 0).all()
        if not count or left_over or not (each_starts_a_line or frequencies_rise) or frequencies.min() < 0:
            raise self._error(
                last_line,
                f"its numbers do not make whole {self._ports}-port matrices. Check that the file is complete, and that "
                "its name has the right number of ports.",
            )
        return records

    def _stated_resistances(self) -> FloatArray:
        """Return each port's reference resistance in ohms: that of [Reference], or of the option line, or 50."""
        assert self._option_line is not None
        line = self._option_line.line
        resistances = self._option_resistances or [50.0]
        if "reference" in self._keywords:
            line = self._keywords["reference"].line
            resistances = _numbers_in(" ".join(self._keywords["reference"].words))
        if len(resistances) not in (1, self._ports) or not all(0 < ohms < _MAX_NUMBER for ohms in resistances):
            raise self._error(line, f"give one positive reference resistance, or one for each of {self._ports} ports.")
        return np.broadcast_to(resistances, self._ports)

    def _impedance_comments(self, record_size: int) -> tuple[dict[int, list[float]], int]:
        """Return the numbers of the `Port Impedance` comments by the record they follow, from 1, and their last line.

        Such a comment can go on in the next lines, with numbers alone.
        """
        by_record: dict[int, list[float]] = {}
        last_line = -1
        for comment in self._comments:
            record, into_next = divmod(comment.numbers_before, record_size)
            label = _PORT_IMPEDANCE.match(comment.text) if record and not into_next else None
            if label:
                numbers = _numbers_in(comment.text[label.end() :])
            elif comment.line == last_line + 1:
                numbers = _numbers_in(comment.text)
            else:
                continue
            if numbers:
                by_record.setdefault(record, []).extend(numbers)
                last_line = comment.line
        return by_record, last_line

    def _commented_impedances(self, record_count: int, record_size: int) -> ComplexArray | None:
        """Return the port impedances (record, port) that HFSS writes in a comment after each matrix, if there are any.

        They replace the option line's resistance. A person's remark that happens to look like one is passed over.
        """
        by_record, last_line = self._impedance_comments(record_size)
        is_from_solver = bool(_WRITTEN_BY_A_SOLVER.search(self._preamble))
        records = range(1, record_count + 1)
        sizes = {len(by_record.get(record, ())) for record in records}
        # A modal solution has an impedance for each port, and a terminal one has a whole matrix of them.
        is_modal = sizes == {2 * self._ports}
        is_terminal = sizes == {2 * self._ports**2}
        if not (is_modal or is_terminal):
            if by_record and is_from_solver and (len(by_record) > 1 or not self._option_resistances):
                raise self._error(last_line, "not every frequency has all its port impedances. Export it again.")
            return None
        if self._option_resistances and record_count == 1 and not is_from_solver:
            return None
        impedances = np.array([by_record[record] for record in records]).view(complex)
        if is_modal:
            return impedances
        diagonal = slice(None, None, self._ports + 1)
        return np.asarray(impedances[:, diagonal])

    def _complex_entries(self, pairs: FloatArray) -> ComplexArray:
        """Return the complex numbers (record, entry) that pairs of reals stand for in the file's form."""
        first = pairs[:, 0::2]
        second = pairs[:, 1::2]
        with np.errstate(all="ignore"):
            if self._form == "ri":
                entries = first + 1j * second
            else:
                magnitude = 10 ** (first / 20) if self._form == "db" else first
                entries = magnitude * np.exp(1j * np.radians(second))
        if not np.isfinite(entries).all():
            raise self._error(
                self._line_of(0), f"its values are too large for {self._form.upper()}. Check the options."
            )
        return np.asarray(entries)

    def _matrices(self, entries: ComplexArray, matrix_format: str) -> ComplexArray:
        """Return matrices (record, port, port) from their entries. A triangle stands for a symmetric matrix."""
        if matrix_format == "full":
            matrices = entries.reshape(-1, self._ports, self._ports)
            if self._ports == 2 and self._declared_choice("two-port data order", ("21_12", "12_21")) == "21_12":
                return matrices.swapaxes(1, 2)
            return matrices
        triangle = np.triu_indices if matrix_format == "upper" else np.tril_indices
        rows, columns = triangle(self._ports)
        symmetric = np.zeros((len(entries), self._ports, self._ports), dtype=complex)
        symmetric[:, rows, columns] = entries
        symmetric[:, columns, rows] = entries
        return symmetric

    def _rising_order(self, frequencies: FloatArray, values: ComplexArray, record_size: int) -> IntArray:
        """Return the records' indices by rising frequency. Of records that repeat each other, the first is kept."""
        _, kept, kept_for_record = np.unique(frequencies, return_index=True, return_inverse=True)
        scale = 1 if self.parameter == "s" else np.abs(values).max(axis=(1, 2))
        differs = np.abs(values - values[kept[kept_for_record]]).max(axis=(1, 2)) > _REPEATABILITY * scale
        if differs.any():
            raise self._error(
                self._line_of(record_size * int(differs.argmax())),
                "this frequency comes a second time, with other values. Keep one sweep in the file.",
            )
        return kept

    def network(self) -> tuple[FloatArray, ComplexArray, ComplexArray]:
        """Return the rising frequencies in Hz, the parameters in SI units, and the reference impedances in ohms.

        Their shapes are (frequency,), (frequency, port out, port in) and (frequency, port).
        """
        if "mixed-mode order" in self._keywords:
            raise self._error(
                self._keywords["mixed-mode order"].line,
                "mixed-mode data has no pattern for each port. Export single-ended parameters.",
            )
        if self.parameter in ("g", "h") and self._ports != 2:
            raise InputError(f"{self._path}: {self.parameter.upper()}-parameters need two ports. Export S-parameters.")
        matrix_format = self._declared_choice("matrix format", ("full", "upper", "lower"))
        entry_count = self._ports**2 if matrix_format == "full" else self._ports * (self._ports + 1) // 2
        record_size = 1 + 2 * entry_count

        records = self._records(record_size)
        resistances = self._stated_resistances()
        values = self._matrices(self._complex_entries(records[:, 1:]), matrix_format)
        if not self._is_version_2:
            scale = resistances ** np.array(_NORMALIZING_EXPONENTS[self.parameter])
            values = values * np.outer(scale, scale)
        impedances = self._commented_impedances(len(records), record_size)
        if impedances is None:
            impedances = np.broadcast_to(resistances, values.shape[:2]).astype(complex)
        order = self._rising_order(records[:, 0], values, record_size)
        return records[order, 0] * _HERTZ[self._unit], values[order], impedances[order]
