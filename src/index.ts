export { solveConvexProgram, type ConvexProgram } from './api/convex-program.js';
export * from './api/variables/calls.js';
export { solveSync } from './api/solve-sync.js';
export { atLeast, atMost, constant, equal } from './api/tensor-exports.js';
export type { NamedProblem, NamedResult } from './api/variables/types.js';
export { layer, type Layer } from './api/layer.js';
export type { Distance } from './api/distance.js';
export type { Ranges } from './model/ranges.js';
export type { Verification } from './model/verification.js';
export { absoluteLoss, lasso, leastSquares, logistic } from './api/fits.js';
export type { Prepared } from './api/prepare.js';
export { listBackends, type BackendInfo } from './api/backends.js';
export { InputError } from './core/errors.js';
export type { ReadOptions } from './formats/options.js';
export { readProblem } from './formats/read-problem.js';
export type { InputFile } from './formats/source.js';
export { geometricSchedule, powerSchedule, type Parameters, type Schedule } from './model/schedules.js';
export type { Method } from './model/method.js';
export { denseMatrix, sparseMatrix } from './model/matrix.js';
export {
  elasticNet,
  entropy,
  l1Norm,
  leastViolation,
  linear,
  quadratic,
  smoothNorm,
  squaredNorm,
  type StatedObjective as Objective,
} from './model/objectives.js';
export { rounded } from './model/rounded.js';
export type { Problem } from './model/problem.js';
export type { RankedLevel, SlackInput as Slack } from './model/ranks.js';
export type { ConvexSet } from './model/sets.js';
export * from './model/sets/catalogue.js';
export type { Options } from './model/options.js';
export type { Progress, Result, Status } from './model/result.js';
export type { Sweep } from './api/sweep/points.js';
export type { SweepPoint } from './api/sweep/run.js';
export type { SweepOptions } from './api/sweep/sweep.js';
