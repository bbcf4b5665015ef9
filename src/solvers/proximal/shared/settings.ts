/** The proximal solver's parameters. None decides a status: the thresholds that do are in core/tolerances.ts. */
export const SETTINGS = {
  /** Rounding may halt the rounds this far short of the residual's goal. */
  nearGoal: 10,
  /** Caps are met to this share of the error's goal, which leaves the judge room for its own rounding. */
  capMargin: 0.1,
  /** Where rows and caps have no solution, the multipliers soon price their violation at this many times the level. */
  divergence: 30,

  /** The search for the caps' weights at one prox. */
  projection: {
    /** From far below, Newton steps raise a quadratic cap's weight by only half each. These span 1e14. */
    mostSteps: 80,
    /** A step is cut back while the excess along it has changed sign, and keeps more than this share of its size. */
    overshoot: 0.5,
    /** Each cut at least halves the step, and one from a flat piece may be too long by the inverse of the ridge. */
    mostCuts: 60,
    /** This share of the curvature that a cap would have with no entry on a bound keeps the Newton step finite. */
    ridge: 1e-10,
    /** An excess under this share of the cap's terms is rounding. */
    rounding: 4e-16,
    /** Under this share it may be, in a long sum, so the steps end once they stop gaining. */
    nearRounding: 1e-11,
    /** The weight at which an atom's prox still keeps to its domain, and does nothing else. */
    leastWeight: 1e-100,
    /** An entry whose prox moves by less than this share of its input is on the edge of its atom's domain. */
    onEdge: 1e-12,
  },

  lineSearch: {
    /** A device that cannot stop early takes few trials. An instance that needs more goes on in the next step. */
    trials: { adaptive: 16, fixed: 2 },
    /** From a slope under this share of the first, one Newton step is as good as exact. */
    nearlyLevel: 0.2,
    /** So it is where the slope has risen in a straight line, to within this share. */
    nearlyStraight: 0.1,
    /** Neither holds for a Newton step that goes beyond this many times the last trial. */
    trusted: 1.5,
    /** On a flat piece, a trial is at most this many times the last. */
    growth: 30,
  },

  quasiNewton: {
    /** Rounds without progress after which the level is given up. Far from rounding, active sets change for long. */
    idleRounds: { near: 12, far: 240, tentative: 240 },
    /** The same in steps, besides as many as led up to the last progress. A wrong guess must be cheap. */
    idleSteps: { usual: 4000, tentative: 200 },
    /** After so many without progress, the last level and one under caps settle for what is enough. */
    slowRounds: 8,
    /** Either of these without progress shows that float32 has stopped helping. */
    idleInSingle: { rounds: 4, steps: 320 },
    /** A descent may take so many steps, or as many as all before it. The first is short, since a guess may be wrong. */
    steps: { first: 32, least: 120 },
    /** A proximal step is solved to this share of its first gradient: more would be undone by the next centre. */
    inexactness: 0.03,
    /** It is solved further where the rows lag this far behind the slopes. */
    lag: 30,
    /** The first descent of a strongly convex level mostly finds the active set, which the next is preconditioned for. */
    firstReduction: 1e-2,
    /** A descent that gained less would not be worth its round. */
    leastReduction: 0.3,
    /** One descent's own rounding allows no more. */
    greatestReduction: 1e-12,
    /** Float32 loses the gradient soon after this. Stopping far sooner would waste the steps up to the next read. */
    singleReduction: 1e-4,
    /** Where the rows have no solution the dual is unbounded. Beyond this fall, float32 would overflow before the next read. */
    singleDecrease: 1e7,
    /** Steps in float32 on the cpu. */
    rough: {
      /** A smaller matrix stays in the cache. */
      leastEntries: 2 ** 19,
      /** One descent's rounding allows no more. */
      reduction: 2e-6,
      /** They take in the variables that a move of this many times the expected one would free. */
      margin: 10,
      /** A preconditioner hides a condition number that they cannot bear, if a digit took more steps than this without it. */
      mostPace: 20,
      /** As a share of a step in float64. */
      cost: 0.35,
    },
    /** A descent aims this far beyond the goal, so that one more is seldom needed. */
    overshoot: 3,
    /** The step size grows by `growth`, up to `mostGrowth` in all, while the moves shrink by less than `contraction`. */
    stepSize: { contraction: 0.15, growth: 3, mostGrowth: 1e10 },
    /** The first step size, in the level's own scale. A long one ends in fewer rounds, and makes each harder. */
    firstStep: 10,
    /**
     * On a bound z(v) is flat, but a step may leave the bound, so the preconditioner counts this share of the slope. It
     * falls with the residual, or it would swamp a row whose free entries are faint.
     */
    activeShare: 0.03,
    /**
     * An equation's multiplier gets a proximal term of this share of its diagonal. Rounding leaves dependent equations
     * slightly inconsistent, and the dual would otherwise fall without end.
     */
    dualRidge: 1e-12,
    /** Rows that may have no solution get that term once their residual is under this, since it hides divergence. */
    nearlyMet: 1e-6,
    /** On inconsistent rows the gradient grows without end. So a descent ends once its squares rebound by this factor. */
    rebound: 100,
    /** Float32 pairs soon go stale, and each is more shader code. */
    mostPairs: { cpu: 10, gpu: 4 },
    /** A pair is worth its passes for every so many entries in a row. Beyond `few` instances, products cost each far less. */
    entriesPerPair: { alone: 24, shared: 96, few: 8 },
    caps: {
      /** Curvature that a cap alone supplies keeps this share as a proximal term, in case its weight falls to zero. */
      leastPenalty: 1e-6,
      /** One round takes at most about this share off a curved cap's weight. Beyond that its tangent misleads. */
      mostFall: 0.75,
      /** With its entries on their kinks a cap has no curvature, and its row's preconditioner counts this share. */
      leastCurvature: 1e-3,
      /** Rows are not scaled apart while K adds under this many times their own diagonal, since that could gain little. */
      clustered: 30,
      /** A cap is left out after so many rounds with no weight. Each return raises that, so the set cannot cycle. */
      inactiveRounds: { first: 3, growth: 2 },
      /** A descent is halved while the true dual's slope at its end is uphill by this share of the first. */
      backtracking: { overshoot: 0.5, most: 30 },
      /** The centre moves once the prox is this near to the iterate, as a share of the step: Rockafellar's criterion. */
      settled: 0.3,
      /** A round is solved to the share by which the last one changed the weights, and at least to this. */
      inexactness: 0.1,
    },
    /** The dense preconditioner. */
    gram: {
      /** It takes 8 bytes times the square of this. */
      mostRows: 6000,
      /** So many instances stand for a whole batch. */
      sample: 32,
      /** As a share of the diagonal. It is larger while the active set changes, and where columns may not span the rows. */
      ridge: { least: 1e-9, fewColumns: 1e-4, most: 1e-2 },
      /** The free columns, as a share of the rows, below which it is not formed, and above which they surely span them. */
      freeShare: { least: 0.7, spanning: 1.2 },
      /** An operation of a product with one vector waits for memory, and takes as long as this many in a large product. */
      memoryBound: 2,
      /** Steps that gain a digit sooner than this would gain little from it. */
      slowSteps: 8,
      /** It must be expected to save this many times its cost. */
      payback: 2,
    },
  },

  newton: {
    /** Rounds without progress after which the level is given up. By then the step and the ridge are at their least. */
    idleRounds: { near: 16, far: 16, tentative: 6 },
    idleSteps: { usual: Infinity, tentative: Infinity },
    /** As a share of the ratio between the sizes of x and of the slopes. A shorter one magnifies rounding too much. */
    step: { first: 0.3, least: 1e-9 },
    /** The step shrinks by the first factor after a round of few Newton steps, and by the last after one of many. */
    shrinking: [
      { steps: 3, by: 0.1 },
      { steps: 8, by: 0.25 },
      { steps: 20, by: 0.5 },
    ],
    /** The proximal term on x, in the same scale. It goes below `least` only at a minimum as flat as that of x⁴. */
    ridge: { first: 1e-2, least: 1e-8, flat: 1e-100, shrink: 0.1 },
    /** Such a minimum shows by moves that keep this share of the last. */
    slowMove: 0.4,
    /** The least share of all slopes that the ridge is measured against. */
    leastActive: 1e-8,
    /** Rounds that gain this much need no shorter step, and are worth going on with. */
    goodGain: 0.1,
    /** A round ends when its gradient is this share of what it has moved, as in Rockafellar's criterion. */
    inexactness: 0.1,
    /** After so many steps, new multipliers help more than further steps. */
    mostSteps: 40,
    /** So many rounds in a row that take all of them suggest that a smooth term has a kink after all. */
    kinkedRounds: 3,
    /** Where only the ridge curves, a direction may be too long by more than one line search can take back. */
    searches: 4,
    /** Beside a smooth term, a step is halved while the slope at its end is uphill by this share of the first. */
    backtracking: { overshoot: 0.5, most: 50 },
    /** The least of the atoms' slopes that the residuals are to resolve, as a share of a typical one. */
    slopeRange: 1e-4,
    /** Conjugate gradients for the direction. */
    direction: {
      /** With this few entries in z, factoring is tried at once. */
      small: 2 ** 14,
      /** The steps after which the diagonal has failed, the most in all, and the most with a factorisation. */
      steps: { diagonal: 60, most: 500, factored: 30 },
      /** A step costs about as much for each entry of z or of K as this many operations of a factorisation. */
      operations: { line: 40, entry: 4 },
      /** The share of the gradient that may be left. With a factorisation, more digits cost next to nothing. */
      forcing: { diagonal: 0.03, factored: 1e-4 },
      /** Without pivoting, a factorisation needs this share of the whole diagonal in each variable's own pivot. */
      leastPivot: 1e-13,
      /** Rows with no more entries than this go first, which makes the factorisation Cholesky's, and as stable. */
      shortRow: 30,
    },
    /** Differences of a smooth term's gradients. */
    differences: {
      /** Their length as a share of x, which balances rounding against truncation. */
      length: 3e-8,
      /** Random directions for the Hessian's diagonal. One alone may cancel. */
      probes: 2,
      /** A difference of this length that shows so many times less curvature gives a kink away. */
      kink: { length: 1e-3, factor: 100 },
    },
  },
} as const;
