"""The text of a Touchstone file of version 1 or 2.

scikit-rf's parser reads meaning into comments, and is wrong on Y-parameters of version 1 and on triangular two-ports.
"""

import re
from pathlib import Path

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray, IntArray
from reactenna.basics.errors import InputError, quoted

_MOST_PORTS = 2000
_HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?", re.IGNORECASE | re.ASCII)
_PORT_IMPEDANCE = re.compile(r"\s*port impedance(?=[\s\d.+-])", re.IGNORECASE)
# The power of each port's resistance by which version 1 divides a parameter's row, and its column.
_NORMALIZED = {"s": 0.0, "z": 0.5, "y": -0.5, "h": (0.5, -0.5), "g": (-0.5, 0.5)}
_NOISE_COLUMNS = 5
# Where the parts of a segmented sweep meet, an analyser measures one frequency twice.
_REPEATABLE = 0.02


def _numbers_in(text: str) -> list[float] | None:
    words = text.split()
    return [float(word) for word in words] if words and all(map(_NUMBER.fullmatch, words)) else None


class TouchstoneText:
    """A file split into its options, its keywords, its rows of numbers and its comments."""

    def __init__(self, path: Path, text: str) -> None:
        self.path, self.keywords = path, dict[str, tuple[int, list[str]]]()
        self._options: tuple[int, list[str]] | None = None
        self._words: list[str] = []
        self._lines: list[int] = []
        self._starts: list[int] = []
        # Each comment's line, and how many numbers of the network come before it.
        self._comments: list[tuple[int, int, str]] = []
        self._split(text)
        self.unit, self.parameter, self.form, self.resistances = self._read_options()
        self.ports = self._port_count()
        self._remarks = "\n".join(text for _, before, text in self._comments if not before)
        names = dict(re.findall(r"(?m)^ ?Port\[(\d+)\] = (.*\S)", self._remarks))
        self.port_names = [names.get(str(number), "") for number in range(1, self.ports + 1)]
        stated = re.search(r"S-parameter uses the (power|traveling|pseudo) definition", self._remarks)
        self.waves = stated[1] if stated else None

    def _fault(self, line: int, message: str) -> InputError:
        return InputError(f"{self.path}, line {line}: {message}")

    def _split(self, text: str) -> None:
        section = "network data"
        for number, line in enumerate(text.split("\n"), start=1):
            if "!" in line:
                line, _, comment = line.partition("!")
                self._comments.append((number, len(self._words), comment))
            if not (words := line.split()):
                continue
            if words[0][0] == "[":
                name, _, rest = line.strip()[1:].partition("]")
                name = " ".join(name.lower().split())
                if section == "begin information" and name != "end information":
                    continue
                if name == "end":
                    return
                self.keywords[name] = (number, rest.split())
                section = name if name in ("begin information", "noise data", "reference") else "network data"
            elif words[0][0] == "#":
                self._options = self._options or (number, line.lower().replace("#", " ").split())
            elif section == "reference" and len(self.keywords[section][1]) < self._port_count():
                self.keywords[section][1].extend(words)
            elif section in ("network data", "reference"):
                self._lines.append(number)
                self._starts.append(len(self._words))
                self._words += words

    def _read_options(self) -> tuple[str, str, str, list[float]]:
        if self._options is None:
            raise InputError(
                f"{self.path}: there is no option line, like `# GHz S RI R 50`. Check that this is a Touchstone file."
            )
        (line, words), unit, parameter, form, resistances = self._options, "ghz", "s", "ma", []
        for word in words:
            if word in _HERTZ:
                unit = word
            elif word in _NORMALIZED:
                parameter = word
            elif word in ("db", "ma", "ri"):
                form = word
            elif _NUMBER.fullmatch(word.removeprefix("r")):
                resistances.append(float(word.removeprefix("r")))
            elif word != "r":
                raise self._fault(line, f"{quoted(word)} is no option. Write `# GHz S RI R 50`.")
        return unit, parameter, form, resistances

    def _count(self, keyword: str) -> int | None:
        if keyword not in self.keywords:
            return None
        line, words = self.keywords[keyword]
        if not re.fullmatch(r"\d{1,9}", " ".join(words), re.ASCII):
            raise self._fault(line, f"[{keyword}] takes one whole number. Correct it.")
        return int(words[0])

    def _word(self, keyword: str, choices: tuple[str, ...]) -> str:
        line, words = self.keywords.get(keyword, (0, [choices[0]]))
        if (word := " ".join(words).lower()) not in choices:
            raise self._fault(line, f"[{keyword}] cannot be {quoted(word)}. Use one of: {', '.join(choices)}.")
        return word

    def _port_count(self) -> int:
        named = re.fullmatch(r"(?i)\.[syzgh]([0-9]{1,9})p", self.path.suffix)
        count = self._count("number of ports") or (int(named[1]) if named else 0)
        if not 1 <= count <= _MOST_PORTS:
            raise InputError(
                f"{self.path}: its name must end like .s4p, or it must have [Number of Ports], from 1 to {_MOST_PORTS}."
            )
        return count

    def _line_of(self, word: int) -> int:
        return self._lines[int(np.searchsorted(self._starts, word, side="right")) - 1] if self._lines else 1

    def _numbers(self) -> FloatArray:
        try:
            numbers = np.array(self._words, dtype=float)
            is_odd = ~(np.abs(numbers) < 1e100) & ~((numbers < 0) & (self.form == "db"))
        except ValueError:
            is_odd = np.array([not _NUMBER.fullmatch(word) and word.lower() != "-inf" for word in self._words])
        if is_odd.any():
            raise self._fault(
                self._line_of(first := int(is_odd.argmax())),
                f"{quoted(self._words[first])} is not a number. Use decimal points, and start comments with `!`.",
            )
        return numbers

    def _without_noise(self, numbers: FloatArray, size: int) -> FloatArray:
        """In version 1, a two-port's noise follows in rows of five, from a frequency that does not rise."""
        starts = np.array(self._starts, dtype=np.intp)
        others = np.flatnonzero(np.diff(starts, append=len(numbers)) != _NOISE_COLUMNS)
        if self.ports != 2 or "version" in self.keywords or not len(others):
            return numbers
        for start in starts[others[-1] + 1 :][:2].tolist():
            if start % size == 0 and (numbers[start] <= numbers[start - size] or len(numbers) - start > _NOISE_COLUMNS):
                return numbers[:start]
        return numbers

    def _records(self, size: int) -> FloatArray:
        """(frequency, number), as written."""
        numbers, declared = self._without_noise(self._numbers(), size), self._count("number of frequencies")
        count, last = len(numbers) // size, self._line_of(len(numbers))
        if declared is not None and len(numbers) != declared * size:
            raise self._fault(
                last, f"the file declares {declared} frequencies, and holds {len(numbers) / size:.3g}. Export it again."
            )
        records = numbers[: count * size].reshape(count, size)
        is_aligned = np.isin(size * np.arange(count), self._starts).all() or (np.diff(records[:, 0]) > 0).all()
        if not count or len(numbers) % size or not is_aligned or records[:, 0].min() < 0:
            raise self._fault(
                last,
                f"its numbers do not make whole {self.ports}-port matrices. Check that the file is complete, and that "
                "its name has the right number of ports.",
            )
        return records

    def _stated_resistances(self) -> FloatArray:
        assert self._options is not None
        line, resistances = self._options[0], self.resistances or [50.0]
        if "reference" in self.keywords:
            line, words = self.keywords["reference"]
            resistances = _numbers_in(" ".join(words)) or []
        if len(resistances) not in (1, self.ports) or not all(0 < own < 1e100 for own in resistances):
            raise self._fault(line, f"give one positive reference resistance, or one for each of {self.ports} ports.")
        return np.broadcast_to(resistances, self.ports)

    def _solvers_impedances(self, count: int, size: int) -> ComplexArray | None:
        """Those that HFSS writes in a comment after each matrix. A person's remark is none of them."""
        blocks: dict[int, list[float]] = {}
        following = 0
        for line, before, text in self._comments:
            mark = _PORT_IMPEDANCE.match(text) if before and before % size == 0 else None
            if (mark or line == following) and (numbers := _numbers_in(text[mark.end() if mark else 0 :])):
                blocks.setdefault(before // size, []).extend(numbers)
                following = line + 1
        is_a_solvers = re.search(r"(?i)not renormalized|exported from (hfss|ansys)|data exported", self._remarks)
        lengths = {len(blocks.get(record, ())) for record in range(1, count + 1)}
        if lengths not in ({2 * self.ports}, {2 * self.ports**2}):
            if blocks and is_a_solvers and (len(blocks) > 1 or not self.resistances):
                raise self._fault(following - 1, "not every frequency has all its port impedances. Export it again.")
            return None
        if self.resistances and count == 1 and not is_a_solvers:
            return None
        pairs = np.array([blocks[record] for record in range(1, count + 1)]).view(complex)
        return np.asarray(pairs[:, :: self.ports + 1] if pairs.shape[1] > self.ports else pairs)

    def _matrices(self, pairs: FloatArray, shape: str) -> ComplexArray:
        first, second = pairs[:, 0::2], pairs[:, 1::2]
        with np.errstate(all="ignore"):
            magnitude = 10 ** (first / 20) if self.form == "db" else first
            entries = first + 1j * second if self.form == "ri" else magnitude * np.exp(1j * np.radians(second))
        if not np.isfinite(entries).all():
            raise self._fault(self._line_of(0), f"its values are too large for {self.form.upper()}. Check the options.")
        if shape == "full":
            matrices = entries.reshape(-1, self.ports, self.ports)
            by_columns = self.ports == 2 and self._word("two-port data order", ("21_12", "12_21")) == "21_12"
            return np.asarray(matrices.swapaxes(1, 2) if by_columns else matrices)
        rows, columns = (np.triu_indices if shape == "upper" else np.tril_indices)(self.ports)
        symmetric = np.zeros((len(entries), self.ports, self.ports), dtype=complex)
        symmetric[:, rows, columns] = symmetric[:, columns, rows] = entries
        return symmetric

    def _in_order(self, frequencies: FloatArray, values: ComplexArray, size: int) -> IntArray:
        """The records by rising frequency, with one of each that is repeated."""
        _, kept, first_of = np.unique(frequencies, return_index=True, return_inverse=True)
        scale = 1 if self.parameter == "s" else np.abs(values).max(axis=(1, 2))
        if (differs := np.abs(values - values[kept[first_of]]).max(axis=(1, 2)) > _REPEATABLE * scale).any():
            raise self._fault(
                self._line_of(size * int(differs.argmax())),
                "this frequency comes a second time, with other values. Keep one sweep in the file.",
            )
        return kept

    def network(self) -> tuple[FloatArray, ComplexArray, ComplexArray]:
        """The frequencies in Hz, the parameters (frequency, port, port) in SI units, and the ports' impedances."""
        if "mixed-mode order" in self.keywords:
            raise self._fault(
                self.keywords["mixed-mode order"][0],
                "mixed-mode data has no pattern for each port. Export single-ended parameters.",
            )
        if self.parameter in "gh" and self.ports != 2:
            raise InputError(f"{self.path}: {self.parameter.upper()}-parameters need two ports. Export S-parameters.")
        shape = self._word("matrix format", ("full", "upper", "lower"))
        size = 1 + (2 * self.ports**2 if shape == "full" else self.ports * (self.ports + 1))
        records, resistances = self._records(size), self._stated_resistances()
        values, impedances = self._matrices(records[:, 1:], shape), self._solvers_impedances(len(records), size)
        if not "".join(self.keywords.get("version", (0, []))[1]).startswith("2"):
            roots = resistances ** np.array(_NORMALIZED[self.parameter])
            values = values * np.outer(roots, roots)
        if impedances is None:
            impedances = np.broadcast_to(resistances, values.shape[:2]).astype(complex)
        order = self._in_order(records[:, 0], values, size)
        return records[order, 0] * _HERTZ[self.unit], values[order], impedances[order]
