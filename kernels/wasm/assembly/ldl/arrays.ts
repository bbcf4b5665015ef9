// What the factorisations in doubles and in double-double share.

export function intAt(array: usize, index: i32): i32 {
  return load<i32>(array + ((<usize>index) << 2));
}

export function setInt(array: usize, index: i32, value: i32): void {
  store<i32>(array + ((<usize>index) << 2), value);
}

export function offset(array: usize, index: i32): usize {
  return array + ((<usize>index) << 3);
}

export function doubleAt(array: usize, index: i32): f64 {
  return load<f64>(offset(array, index));
}

/** Puts a finished supernode in the list of the next target that it updates. */
export function enqueue(source: i32, nextRow: i32, target: i32, waiting: usize, link: usize, progress: usize): void {
  setInt(progress, source, nextRow);
  setInt(link, source, intAt(waiting, target));
  setInt(waiting, target, source);
}
