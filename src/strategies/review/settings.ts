/** When an ending gets a second look, and what that may cost. */
export const REVIEW = {
  /** The operations in one step of a refinement that is not needed for a status: about 50 ms. */
  optionalWork: 1e8,
  /** Up to so many variables and matrix entries, refinement takes milliseconds, so any residual above rounding is worth it. */
  cheapSize: 5e3,
  /** An engine that has taken so many steps on an instance is struggling: by factoring, and by products. */
  stepsBeforeEarlyLook: { factoring: 240, products: 4000 },
} as const;
