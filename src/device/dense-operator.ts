/** An operator as one dense matrix in the heap. */
import { DenseColumns } from '../../kernels/wasm/columns.js';
import type { Address, Arena } from '../../kernels/wasm/heap.js';
import { SingleColumns } from '../../kernels/wasm/singles.js';
import { explicit, type Block, type Operator } from '../model/operator.js';
import type { Resident, WithSquares } from './resident.js';

export interface DenseOperator extends WithSquares {
  /** Where it lies, column after column. */
  readonly columnsAt: Address;
  /** For one vector at a time: in float32, and with only these columns. Valid until the next call. */
  inSingles(columns: readonly number[]): Resident;
}

/** Writes rows of the operator over whatever the target holds, row after row. */
function writeRows({ columns, blocks }: Operator, first: number, end: number, target: Float64Array): void {
  const write = ({ matrix: given, firstRow, firstColumns }: Block): void => {
    const matrix = explicit(given);
    for (let i = Math.max(0, first - firstRow); i < Math.min(matrix.rows, end - firstRow); i++) {
      for (const start of firstColumns.map((column) => (firstRow + i - first) * columns + column)) {
        if (matrix.kind === 'dense')
          target.set(matrix.values.subarray(i * matrix.columns, (i + 1) * matrix.columns), start);
        else
          for (let k = matrix.rowStarts[i]; k < matrix.rowStarts[i + 1]; k++)
            target[start + matrix.columnIndices[k]] = matrix.values[k];
      }
    }
  };
  target.fill(0);
  blocks.forEach(write);
}

export function denseOperator(arena: Arena, operator: Operator): DenseOperator {
  const { rows, columns } = operator;
  const matrix = new DenseColumns(arena, rows, columns, (first, end, target) =>
    writeRows(operator, first, end, target),
  );
  const products = (isSquared: boolean): Resident => ({
    rows,
    columns,
    mostLanes: Infinity,
    multiply: (x, out) =>
      x.panels.all.forEach((panel) => matrix.multiply(x.panels.lanes, x.address(panel), out.address(panel), isSquared)),
    multiplyTransposed: (y, out) =>
      y.panels.all.forEach((panel) =>
        matrix.multiplyTransposed(y.panels.lanes, y.address(panel), out.address(panel), isSquared),
      ),
  });
  let singles: SingleColumns | undefined;
  const inSingles = (kept: readonly number[]): Resident => {
    const copy = (singles ??= new SingleColumns(arena, rows, columns, matrix.address));
    copy.keepOnly(kept);
    return {
      rows,
      columns,
      mostLanes: 1,
      multiply: (x, out) => copy.multiply(x.address(0), out.address(0)),
      multiplyTransposed: (y, out) => copy.multiplyTransposed(y.address(0), out.address(0)),
    };
  };
  return { ...products(false), squares: products(true), columnsAt: matrix.address, inSingles };
}
