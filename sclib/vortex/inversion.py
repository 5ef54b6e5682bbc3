"""Selected inversion: the elements of an inverse on the sites and links, without the rest of it.

For singlet pairing, tau_z (H - i omega) = [[a, b], [-b*, a*]] with a = h - i omega and b = -gap. That is a
matrix of quaternions a + b j, which need half the work and memory of 2 x 2 complex blocks. An array
(rows, 4, columns) holds Re a, Im a, Re b and Im b; a product is then one real matrix product, with its smaller
factor spread out. No pivoting is needed, since i omega keeps every block of H - i omega regular.
"""

import numpy as np

from ..compiled import compiled
from ..results import Array
from .dissection import Dissection, Tree

# Component c of a product pq is the sum over d of SIGN[c ^ d, d] p[c ^ d] q[d].
SIGN = np.array([[1.0, 1, 1, 1], [1, -1, 1, -1], [1, -1, -1, 1], [1, 1, -1, -1]])


def selected_inverse(dissection: Dissection, matrix: Array, factors: Array) -> Array:
    """The inverse's (a, b) on `dissection.entries`, from the matrix's, shape (entry, 2). `factors` is scratch."""
    outer = _eliminate(dissection.tree, matrix.view(float), factors)
    if len(outer):
        outer = _invert_cross(outer, dissection.arm, dissection.turns)
    return _recover(dissection.tree, outer, factors).view(complex)


def multiplications(tree: Tree) -> float:
    """The quaternion multiplications of one inversion, outside the cross; each is 32 floating-point operations."""
    s, b = tree.own.astype(float), tree.border
    return float((s**3 + 3 * s**2 * b + 3 * s * b**2).sum())


def _invert_cross(quadrant: Array, arm: Array, turns: Array) -> Array:
    """Join four turned copies of a quadrant's Schur complement, and invert that one angular momentum at a time.

    A full turn changes the sign, because the gauge holds half the gap's phase. The eigenvalues of a quarter turn
    are thus the fourth roots of -1, and two of them are the particle-hole images of the others.
    """
    a, b = quadrant[:, 0] + 1j * quadrant[:, 1], quadrant[:, 2] + 1j * quadrant[:, 3]
    size = arm.max() + 1
    inverse = np.zeros(quadrant.shape)
    for eigenvalue in (np.pi / 4, 3 * np.pi / 4):
        phase = np.exp(1j * eigenvalue * (turns - turns[:, None]))
        sector = np.zeros((2 * size, 2 * size), complex)
        _fold(a, b, phase, arm, sector)
        _unfold(np.linalg.inv(sector), phase, arm, inverse)
    return inverse


@compiled
def _fold(a: Array, b: Array, phase: Array, arm: Array, sector: Array) -> None:
    for i in range(len(arm)):
        for j in range(len(arm)):
            m, n = 2 * arm[i], 2 * arm[j]
            sector[m, n] += phase[i, j] * a[i, j]
            sector[m, n + 1] += phase[i, j] * b[i, j]
            sector[m + 1, n] -= phase[i, j] * b[i, j].conjugate()
            sector[m + 1, n + 1] += phase[i, j] * a[i, j].conjugate()


@compiled
def _unfold(sector: Array, phase: Array, arm: Array, inverse: Array) -> None:
    for i in range(len(arm)):
        for j in range(len(arm)):
            m, n, back = 2 * arm[i], 2 * arm[j], phase[i, j].conjugate() / 4
            a = back * sector[m, n] + (back * sector[m + 1, n + 1]).conjugate()
            b = back * sector[m, n + 1] - (back * sector[m + 1, n]).conjugate()
            inverse[i, 0, j] += a.real
            inverse[i, 1, j] += a.imag
            inverse[i, 2, j] += b.real
            inverse[i, 3, j] += b.imag


@compiled
def _eliminate(tree: Tree, matrix: Array, factors: Array) -> Array:
    """Going up, fold each node's sites s into its border b. Returns the Schur complement on the outer border."""
    waiting = [np.empty((0, 4, 0))]
    for node in range(len(tree.own)):
        s, b = tree.own[node], tree.border[node]
        front = np.zeros((s + b, 4, s + b))
        for entry in range(tree.entry_start[node], tree.entry_start[node + 1]):
            for c in range(4):
                front[tree.rows[entry], c, tree.columns[entry]] = matrix[entry, c]
        for child in tree.children[node][::-1]:
            if child >= 0:
                _scatter(waiting.pop(), tree.place[tree.place_start[child] :], front)
        if s == 0:
            return front
        inverse, X, Y = _factors(tree, node, factors)
        _copy(front, 0, 0, inverse)
        _invert(inverse)
        upper, lower = np.empty((s, 4, b)), np.empty((b, 4, s))
        _copy(front, 0, s, upper)
        _copy(front, s, 0, lower)
        np.dot(_left(inverse, -1.0), upper.reshape(4 * s, b), X.reshape(4 * s, b))  # X = -A_ss^-1 A_sb
        np.dot(lower.reshape(b, 4 * s), _right(inverse, -1.0), Y.reshape(b, 4 * s))  # Y = -A_bs A_ss^-1
        schur = np.dot(lower.reshape(b, 4 * s), _right(X, 1.0)).reshape(b, 4, b)
        _add(front, s, schur)
        waiting.append(schur)
    return waiting[0]


@compiled
def _recover(tree: Tree, outer: Array, factors: Array) -> Array:
    """Going down, extend the inverse G from each node's border to its own sites."""
    selected = np.empty((len(tree.rows), 4))
    waiting = [outer]
    for node in range(len(tree.own) - 1, -1, -1):
        s, b = tree.own[node], tree.border[node]
        front = known = waiting.pop()
        if s:
            inverse, X, Y = _factors(tree, node, factors)
            times_Y = _right(Y, 1.0)
            upper = np.dot(_left(X, 1.0), known.reshape(4 * b, b))  # G_sb = X G_bb
            lower = np.dot(known.reshape(b, 4 * b), times_Y)  # G_bs = G_bb Y
            own = np.dot(upper.reshape(s, 4 * b), times_Y).reshape(s, 4, s)  # G_ss = A_ss^-1 + G_sb Y
            _add(inverse, 0, own)
            front = np.empty((s + b, 4, s + b))
            _paste(own, 0, 0, front)
            _paste(upper.reshape(s, 4, b), 0, s, front)
            _paste(lower.reshape(b, 4, s), s, 0, front)
            _paste(known, s, s, front)
        for entry in range(tree.entry_start[node], tree.entry_start[node + 1]):
            for c in range(4):
                selected[entry, c] = front[tree.rows[entry], c, tree.columns[entry]]
        for child in tree.children[node]:
            if child >= 0:
                waiting.append(
                    _gather(front, tree.place[tree.place_start[child] : tree.place_start[child + 1]])
                )
    return selected


@compiled
def _factors(tree: Tree, node: int, factors: Array) -> tuple[Array, Array, Array]:
    s, b, start = tree.own[node], tree.border[node], tree.factor_start[node]
    first, second, end = start + 4 * s * s, start + 4 * s * (s + b), start + 4 * s * (s + 2 * b)
    return (
        factors[start:first].reshape(s, 4, s),
        factors[first:second].reshape(s, 4, b),
        factors[second:end].reshape(b, 4, s),
    )


@compiled
def _left(p: Array, sign: float) -> Array:
    """The real matrix that multiplies by `sign * p` from the left."""
    rows, _, columns = p.shape
    spread = np.empty((rows, 4, columns, 4))
    for i in range(rows):
        for k in range(columns):
            for c in range(4):
                for d in range(4):
                    spread[i, c, k, d] = sign * SIGN[c ^ d, d] * p[i, c ^ d, k]
    return spread.reshape(4 * rows, 4 * columns)


@compiled
def _right(q: Array, sign: float) -> Array:
    """The real matrix that multiplies by `sign * q` from the right."""
    rows, _, columns = q.shape
    spread = np.empty((4, rows, 4, columns))
    for d in range(4):
        for k in range(rows):
            for c in range(4):
                factor = sign * SIGN[d, c ^ d]
                for j in range(columns):
                    spread[d, k, c, j] = factor * q[k, c ^ d, j]
    return spread.reshape(4 * rows, 4 * columns)


@compiled
def _invert(q: Array) -> None:
    """Gauss-Jordan elimination, in place."""
    size = len(q)
    rows = q.reshape(size, 4 * size)
    units = np.empty((4, 4 * size))  # the pivot's row, times 1, i, j and k from the left
    for k in range(size):
        norm = q[k, 0, k] ** 2 + q[k, 1, k] ** 2 + q[k, 2, k] ** 2 + q[k, 3, k] ** 2
        w, x, y, z = q[k, 0, k] / norm, -q[k, 1, k] / norm, -q[k, 2, k] / norm, -q[k, 3, k] / norm
        q[k, 0, k], q[k, 1, k], q[k, 2, k], q[k, 3, k] = 1.0, 0.0, 0.0, 0.0
        for j in range(size):
            a, b, c, d = q[k, 0, j], q[k, 1, j], q[k, 2, j], q[k, 3, j]
            q[k, 0, j], q[k, 1, j] = w * a - x * b - y * c - z * d, w * b + x * a + y * d - z * c
            q[k, 2, j], q[k, 3, j] = w * c - x * d + y * a + z * b, w * d + x * c - y * b + z * a
            for unit in range(4):
                for part in range(4):
                    units[unit, part * size + j] = SIGN[unit, part ^ unit] * q[k, part ^ unit, j]
        for i in range(size):
            if i != k:
                w, x, y, z = q[i, 0, k], q[i, 1, k], q[i, 2, k], q[i, 3, k]
                q[i, 0, k], q[i, 1, k], q[i, 2, k], q[i, 3, k] = 0.0, 0.0, 0.0, 0.0
                for j in range(4 * size):
                    rows[i, j] -= w * units[0, j] + x * units[1, j] + y * units[2, j] + z * units[3, j]


# Plain loops over unsigned indices compile and run several times faster than numba's slice assignments.


@compiled
def _copy(source: Array, row: int, column: int, block: Array) -> None:
    for i in range(len(block)):
        for c in range(4):
            for j in range(block.shape[2]):
                block[i, c, j] = source[row + i, c, np.uint64(column + j)]


@compiled
def _paste(block: Array, row: int, column: int, target: Array) -> None:
    for i in range(len(block)):
        for c in range(4):
            for j in range(block.shape[2]):
                target[row + i, c, np.uint64(column + j)] = block[i, c, j]


@compiled
def _add(source: Array, corner: int, block: Array) -> None:
    for i in range(len(block)):
        for c in range(4):
            for j in range(len(block)):
                block[i, c, j] += source[corner + i, c, np.uint64(corner + j)]


@compiled
def _scatter(block: Array, place: Array, front: Array) -> None:
    for i in range(len(block)):
        for j in range(len(block)):
            for c in range(4):
                front[place[i], c, place[j]] += block[i, c, j]


@compiled
def _gather(front: Array, place: Array) -> Array:
    block = np.empty((len(place), 4, len(place)))
    for i in range(len(place)):
        for j in range(len(place)):
            for c in range(4):
                block[i, c, j] = front[place[i], c, place[j]]
    return block
