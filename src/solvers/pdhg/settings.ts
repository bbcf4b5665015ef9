/** PDHG's parameters. None decides a status. */
export const SETTINGS = {
  /** A run between two checks takes this share of the steps so far. A check costs about as much as five steps. */
  run: { share: 0.125, least: 16, most: 256 },
  /** The restart rule of Lu and Yang: the step has shrunk this much, or this much and now grows, or the epoch is this long. */
  restart: { sufficient: 0.2, necessary: 0.5, longest: 0.36 },
  /** Over-relaxed steps reach a good image in half as many as anchored ones, which win later on. Reflection would be 2. */
  relaxed: { steps: 256, factor: 1.8 },
  weight: {
    /** The primal weight goes this share of the way, in logarithms, to the ratio of the dual move to the primal one. */
    gain: 0.5,
    /** One epoch's ratio may be a freak. */
    largestChange: 100,
    /** Around the first weight. A problem with no solution would drive it to overflow. */
    range: 1e8,
    /** A move below this share of the point is rounding, and says nothing of the distance left. */
    noise: 1e-13,
  },
  /** Lanczos steps approach the operator's norm from below, and the margin covers the rest as a rule. */
  norm: { steps: { block: 3, level: 6, program: 30 }, margin: 1.03 },
  /** Steps without progress after which float32 is left. */
  idleInSingle: 4096,

  level: {
    /** With fewer variables, the proximal solver is over before these steps would have a good point. */
    leastColumns: 1000,
    /** Kinked rows for each variable. An image has two. With one, as in a group lasso, Newton steps are quicker. */
    leastKinks: 1.5,
    /** The detail of an image, which sets the best step, is about this share of its values. */
    detail: 0.3,
    /** From this residual on, the active set is known well enough for the proximal solver to be quicker. */
    handOver: 1e-7,
    /** It also takes over after so many steps without progress, besides as many as led up to the last. */
    patience: 4000,
  },

  program: {
    /** Passes of Ruiz's equilibration, before Pock and Chambolle's. More change nothing. */
    ruizPasses: 6,
    /** A point is offered from this error or this step on, and then whenever the error or the steps have changed so much. */
    offers: { error: 1e-4, steps: 256, decay: 100, spacing: 3 },
    /** There is no solver to hand over to, so it waits for these steps and this multiple of the earlier ones. */
    patience: { steps: 500_000, multiple: 8 },
    /** Under this error it is at the floor of rounding, and waits far less. */
    nearRounding: { error: 1e-12, steps: 256, multiple: 0.5 },
  },
} as const;
