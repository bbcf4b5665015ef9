/** A gradient cannot be computed rightly. The message says why, as a clause that follows "since". */
export class NoDerivative extends Error {}
