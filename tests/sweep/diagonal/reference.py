"""The paper's transfer matrix on the turned lattice, in plain Python: no dropping, no crediting and no mirror.

Edge q lies between columns q - 1 and q. Site i takes in edges i and i + 1, and gives them out again.
"""

from collections import Counter

from tests.sweep.rows.reference import STEMS, joins, partners


def sites_are_sound(digits, i):
    """Whether no site of the cut-line after site i has two lines but a loop's."""
    sites = [*range((i - 1) % 2, i, 2), *range(i + 2, len(digits) - 1, 2)]
    return all(digits[x : x + 2] == (1, 2) or not set(digits[x : x + 2]) <= set(STEMS) for x in sites)


def successors(digits, i):
    """(digits, monomers added, contacts added) after site i."""
    D, incoming = len(digits) - 2, digits[i : i + 2]
    lines = [digit for digit in incoming if digit in STEMS]
    if len(lines) == 2:
        options = [(i, 4, 4, 4)]
    elif lines:
        options = [(i, 4, lines[0], 4), (i, 4, 4, lines[0])] + [(i, 4, 4, 4)] * (lines == [3])
    else:
        yield digits[:i] + (0, 0) + digits[i + 2 :], 0, 0
        first = [(i, 4, 3, 4), (i, 4, 4, 3), (i, 4, 3, 3)]
        options = joins(digits, i) if any(digit in STEMS for digit in digits) else first
    for q, far, left, right in options:
        new = list(digits)
        new[q] = far
        new[i : i + 2] = left * (i > 0), right * (i < D)
        if (i > 0 or left == 4) and (i < D or right == 4) and sites_are_sound(tuple(new), i):
            yield tuple(new), 1, incoming.count(4)


def fewest_left(digits, v, row):
    """A crude bound, which the widest lanes cannot do without. Each row and column that is missing takes a step.

    A piece that goes to both borders covers the shorter way twice. If two share them, one of those is not the climber.
    A loop joins its two stems, and if it climbs it comes down again.
    """
    D, stems = len(digits) - 2, [q for q, digit in enumerate(digits) if digit in STEMS]
    left, right = (0 if v & 1 else max(stems[0] - 1, 0)), (0 if v & 2 else max(D - stems[-1], 0))
    climb, across, spans = D - row - 1, left + right, sum(b - a - 1 for a, b in partners(digits).items())
    steps = max(across + spans, climb + min(spans, climb), min(climb, across) + min(left, right))
    return digits.count(1) + digits.count(3) + steps


def sweep(N, D, parity):
    """Undirected walks by (n, K). One that is taller than wide counts twice."""
    table, walks, row = {((0,) * (D + 2), 0): Counter({(0, 0): 1})}, Counter(), 0
    while table:
        for i in range((row + parity) % 2, D + 1, 2):
            old, table = table, {}
            for (digits, v), counts in old.items():
                for new, monomer, contacts in successors(digits, i):
                    touched = v | (monomer and i == 0) | 2 * (monomer and i == D)
                    if any(digit in STEMS for digit in new):
                        most, times, home = N - fewest_left(new, touched, row), 1, None
                    elif monomer:
                        most, times, home = N * (touched == 3 and row >= D), 1 + (row > D), walks
                    else:
                        most, times, home = 0 if i + 2 <= D else -1, 1, None
                    for (n, k), count in counts.items():
                        if n + monomer <= most:
                            into = table.setdefault((new, touched), Counter()) if home is None else home
                            into[n + monomer, k + contacts] += times * count
        row += 1
    return walks
