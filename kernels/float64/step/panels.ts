/** A dense matrix as assembly/tile.ts reads it. */
import { doublesAt, type Address, type Arena } from '../../wasm/heap.js';

const PANEL = 4;
/** An entry this far below the largest of its row, and of its column too, is lost in the rounding of a product. */
const NEGLIGIBLE = 2 ** -60;

/**
 * Entry (k, j) of the inner × outputs matrix is values[k · innerStride + j · outputStride]. Each panel keeps only the
 * band of k in which it has entries that count, which for a blur or a banded matrix is a small part.
 */
export function placePanels(
  arena: Arena,
  values: Float64Array,
  [inner, innerStride]: [number, number],
  [outputs, outputStride]: [number, number],
): Address {
  const [ofInner, ofOutput] = [new Float64Array(inner), new Float64Array(outputs)];
  for (let j = 0; j < outputs; j++) {
    for (let k = 0; k < inner; k++) {
      const size = Math.abs(values[k * innerStride + j * outputStride]);
      if (size > ofInner[k]) ofInner[k] = size;
      if (size > ofOutput[j]) ofOutput[j] = size;
    }
  }
  const size = PANEL * Math.ceil(outputs / PANEL) * inner;
  const address = arena.doubles(size);
  const [panels, header] = [doublesAt(address, size), [inner]];
  for (let first = 0; first < outputs; first += PANEL) {
    let [from, to] = [inner, 0];
    for (let j = first; j < Math.min(first + PANEL, outputs); j++) {
      for (let k = 0, at = first * inner + j - first; k < inner; k++, at += PANEL) {
        const entry = (panels[at] = values[k * innerStride + j * outputStride]);
        if (Math.abs(entry) <= NEGLIGIBLE * Math.min(ofInner[k], ofOutput[j]) && Number.isFinite(entry)) continue;
        if (k < from) from = k;
        if (k >= to) to = k + 1;
      }
    }
    header.push(Math.min(from, to), to, address + 8 * first * inner);
  }
  return arena.ints(header);
}
