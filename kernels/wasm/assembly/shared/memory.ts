// Views of the heap, and the thread's own part of it. Module variables belong to one thread.

export const EPSILON: f64 = f64.EPSILON;

/** A run of doubles at an address. */
@unmanaged
export class Doubles {
  @inline
  @operator('[]')
  get(index: i32): f64 {
    return load<f64>(changetype<usize>(this) + ((<usize>index) << 3));
  }

  @inline
  @operator('[]=')
  set(index: i32, value: f64): void {
    store<f64>(changetype<usize>(this) + ((<usize>index) << 3), value);
  }

  @inline
  from(index: i32): Doubles {
    return changetype<Doubles>(changetype<usize>(this) + ((<usize>index) << 3));
  }

  @inline
  get address(): usize {
    return changetype<usize>(this);
  }
}

@unmanaged
export class Ints {
  @inline
  @operator('[]')
  get(index: i32): i32 {
    return load<i32>(changetype<usize>(this) + ((<usize>index) << 2));
  }

  @inline
  @operator('[]=')
  set(index: i32, value: i32): void {
    store<i32>(changetype<usize>(this) + ((<usize>index) << 2), value);
  }
}

export const NO_DOUBLES = changetype<Doubles>(0);
export const NO_INTS = changetype<Ints>(0);

/** The end of what has been reserved. */
export let top: usize = 0;

export function reserveFrom(address: usize): void {
  top = address;
}

/** Uninitialised bytes, on a cache line of their own. */
export function reserve(bytes: usize): usize {
  const address = top;
  top += (bytes + 63) & ~63;
  return address;
}

export function doubles(count: i32): Doubles {
  return changetype<Doubles>(reserve((<usize>count) << 3));
}

export function ints(count: i32): Ints {
  return changetype<Ints>(reserve((<usize>count) << 2));
}
