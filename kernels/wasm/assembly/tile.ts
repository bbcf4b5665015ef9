// The dense product for a tile of up to four instances, whose vectors lie `pitch` bytes apart. A short tile repeats its last row.

/** The four instances' values at one index, and then that index's place in a panel. */
const ENTRY_BYTES: usize = 40;

function rowAt(first: usize, pitch: usize, row: i32, rows: i32): usize {
  return first + pitch * min(row, rows - 1);
}

function addProduct(sum: v128, a: v128, b: v128): v128 {
  return f64x2.add(sum, f64x2.mul(a, b));
}

/** The room that `denseTile` needs. */
export function tileBytes(inner: i32): i32 {
  return (<i32>ENTRY_BYTES + 4) * (inner + 2);
}

/** Lists the indices at which any instance is not zero. `starts` gets, for each index, the first entry from there on. */
function listEntries(rows: i32, inner: i32, x: usize, pitch: usize, starts: usize, entry: usize): void {
  const x1 = rowAt(x, pitch, 1, rows),
    x2 = rowAt(x, pitch, 2, rows),
    x3 = rowAt(x, pitch, 3, rows);
  const zero = f64x2.splat(0);
  for (let at: usize = 0; at < (<usize>inner) << 3; at += 8, starts += 4) {
    const early = v128.load64_lane(x1 + at, v128.load64_zero(x + at), 1);
    const late = v128.load64_lane(x3 + at, v128.load64_zero(x2 + at), 1);
    store<usize>(starts, entry);
    v128.store(entry, early);
    v128.store(entry, late, 16);
    store<usize>(entry, at << 2, 32);
    entry += ENTRY_BYTES * <usize>v128.any_true(f64x2.ne(v128.or(early, late), zero));
  }
  store<usize>(starts, entry);
}

/**
 * The matrix is in panels of four outputs. `bands` holds three integers for each: its first index, the one after its last,
 * and the address that index 0 would have. Each row of `out` has room for a whole last panel.
 */
// prettier-ignore
export function denseTile(
  rows: i32, inner: i32, outputs: i32, bands: usize,
  x: usize, pitch: usize, out: usize, outPitch: usize, room: usize,
): void {
  listEntries(rows, inner, x, pitch, room, room + ((4 * inner + 11) & ~7));
  const out1 = rowAt(out, outPitch, 1, rows), out2 = rowAt(out, outPitch, 2, rows), out3 = rowAt(out, outPitch, 3, rows);
  for (let at: usize = 0; at < (<usize>outputs) << 3; at += 32, bands += 12) {
    let left0 = f64x2.splat(0), left1 = left0, left2 = left0, left3 = left0;
    let right0 = left0, right1 = left0, right2 = left0, right3 = left0;
    const end = load<usize>(room + (load<usize>(bands, 4) << 2));
    const panel = load<usize>(bands, 8);
    for (let entry = load<usize>(room + (load<usize>(bands) << 2)); entry != end; entry += ENTRY_BYTES) {
      const line = panel + load<usize>(entry, 32);
      const left = v128.load(line), right = v128.load(line, 16);
      let value = v128.load64_splat(entry);
      left0 = addProduct(left0, value, left);
      right0 = addProduct(right0, value, right);
      value = v128.load64_splat(entry, 8);
      left1 = addProduct(left1, value, left);
      right1 = addProduct(right1, value, right);
      value = v128.load64_splat(entry, 16);
      left2 = addProduct(left2, value, left);
      right2 = addProduct(right2, value, right);
      value = v128.load64_splat(entry, 24);
      left3 = addProduct(left3, value, left);
      right3 = addProduct(right3, value, right);
    }
    storeFour(out + at, left0, right0);
    storeFour(out1 + at, left1, right1);
    storeFour(out2 + at, left2, right2);
    storeFour(out3 + at, left3, right3);
  }
}

function storeFour(at: usize, left: v128, right: v128): void {
  v128.store(at, left);
  v128.store(at, right, 16);
}
