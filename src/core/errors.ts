/** A fault in what the caller gave: data, a file, an option or an objective. The message names the cause. */
export class InputError extends Error {
  override name = 'InputError';
}

/** A level that is proved not to be convex. */
export class NotConvexError extends InputError {
  constructor(
    readonly level: string,
    reason: string,
  ) {
    super(`${level} is not convex${reason}`);
  }
}

/** The GPU cannot go on: it was lost, is too small, or lacks an op. The message says which, as a clause. */
export class DeviceError extends Error {
  override name = 'DeviceError';
}
