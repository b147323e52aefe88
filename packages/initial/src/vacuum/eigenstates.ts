/** A direction in field space in which small waves have one mass. */
export interface Eigenstate {
  readonly eigenvalue: number;
  /** A unit vector, by field. */
  readonly direction: readonly number[];
}

/** Jacobi's method converges quadratically, in under ten sweeps as a rule. */
const MOST_SWEEPS = 60;

/**
 * Diagonalises a symmetric matrix by Jacobi's rotations. They leave a field that mixes with no other exactly as it is,
 * and keep the digits of a light state beside a heavy one.
 */
export function eigenstatesOf(given: readonly (readonly number[])[]): Eigenstate[] {
  const matrix = given.map((row) => [...row]);
  const directions = given.map((row, state) => row.map((_, field) => Number(field === state)));

  function rotate(p: number, q: number): void {
    const [first, second, mixing] = [matrix[p][p], matrix[q][q], matrix[p][q]];
    const angle = Math.atan(mixing / ((first - second) / 2)) / 2;
    const [cosine, sine] = [Math.cos(angle), Math.sin(angle)];
    for (const rows of [matrix, directions]) {
      const [one, other] = [rows[p], rows[q]];
      rows[p] = one.map((value, index) => cosine * value + sine * other[index]);
      rows[q] = other.map((value, index) => cosine * value - sine * one[index]);
    }
    for (const [index, row] of matrix.entries()) [row[p], row[q]] = [matrix[p][index], matrix[q][index]];
    matrix[p][p] = first + Math.tan(angle) * mixing;
    matrix[q][q] = second - Math.tan(angle) * mixing;
    matrix[p][q] = matrix[q][p] = 0;
  }

  for (let sweep = 0, isDiagonal = false; sweep < MOST_SWEEPS && !isDiagonal; sweep++) {
    isDiagonal = true;
    for (let p = 0; p < matrix.length; p++) {
      for (let q = p + 1; q < matrix.length; q++) {
        const rounding = Number.EPSILON * Math.min(Math.abs(matrix[p][p]), Math.abs(matrix[q][q]));
        if (Math.abs(matrix[p][q]) <= rounding) continue;
        rotate(p, q);
        isDiagonal = false;
      }
    }
  }
  return directions.map((direction, state) => ({ eigenvalue: matrix[state][state], direction }));
}
