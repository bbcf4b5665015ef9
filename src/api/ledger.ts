/** The record of one solve: where each instance stands, and the results that follow from it. */
import { judge, type Accepted, type Judgement } from '../certify/certificate.js';
import { UNMEASURED, type Diagnosis, type Estimate, type Verdict } from '../certify/claim.js';
import type { Task } from '../core/task.js';
import { Workspace } from '../core/workspace.js';
import type { Device } from '../device/tensor/device.js';
import { concatenate, indicesWhere } from '../linalg/vector.js';
import { ANSWER } from '../model/answer.js';
import { fieldAt } from '../model/data.js';
import { interceptRule, valueAt } from '../model/evaluate.js';
import { nameOfMethod } from '../model/method.js';
import { asStated, hasIntercept, type Objective } from '../model/objectives.js';
import type { Settings } from '../model/options.js';
import { variableNames, type CheckedProblem } from '../model/problem.js';
import { hasMoreLevels, levelsOf, upperRank } from '../model/ranks.js';
import type { Restatement, Substitute } from '../model/restatement.js';
import { isClaim, type Result, type Snapshot, type Status } from '../model/result.js';
import type { Reviewer, Setback } from '../solvers/job.js';
import { isAsGoodAsInherited } from '../strategies/best-point.js';
import { Clock, Shares } from './clock.js';
import { addToHistory } from './history.js';
import { Turns } from '../core/turns.js';
import { planOf } from './plan.js';

const MESSAGES: Record<Status, string> = {
  optimal: 'The optimality conditions of both levels hold.',
  'iteration-limit': 'Stopped at the iteration limit. Raise it, or loosen the tolerance.',
  'time-limit': 'Stopped at the time limit. Raise it, or loosen the tolerance.',
  stalled: 'The residuals stopped falling before they met the tolerance. Loosen it, or rescale the data.',
  cancelled: 'Cancelled. This is the best point so far.',
  infeasible: 'No point satisfies the constraints.',
  unbounded: 'The objective has no minimum.',
};

const ALL_HOLD = 'The optimality conditions of every level hold.';

/** Hears of each instance as it ends, which in a batch may be long before the rest. */
export type ResultListener = (instance: number, result: Result) => void;

/** What a caller that runs many solves adds to one. */
export interface Host {
  readonly onResult?: ResultListener;
  /** Charges each instance only its share of the work, in its `seconds` and against the time limit. */
  readonly hasOwnClocks?: boolean;
  readonly workspace?: Workspace;
  /** Set where the solve cannot wait. */
  readonly isSync?: boolean;
  /** Has each result carry its answer. */
  readonly keepsAnswers?: boolean;
}

export interface Waiting {
  readonly instance: number;
  readonly estimate: Estimate;
  readonly verdict: Verdict;
  readonly judgement: Judgement;
}

/** One form of the problem, for the instances that it stands for. */
export interface Attempt extends Substitute, Pick<Restatement, 'remarks'> {
  readonly workspace: Workspace;
  /** Set where its endings are not final until `confirm` is called. */
  readonly isProvisional?: boolean;
  /** The same, where they have yet to be tested against the rounding of the data. */
  readonly isHeld?: boolean;
}

interface Entry {
  /** These lists are replaced and never changed, so that instances can share them. */
  solvers: readonly string[];
  warnings: readonly string[];
  /** The place among the solvers at which the present attempt began. */
  attemptStart?: number;
  /** Why the last of the solvers left it open. */
  setback?: Setback;
  /** The best point of an engine that has handed the instance over. */
  inherited?: Estimate;
  firstLower?: number;
  iterations: number;
  gpuIterations: number;
  history?: Snapshot[];
  estimate?: Estimate;
  /** The upper level's value there, in the form of the problem that is being solved. */
  innerUpper?: number;
  /** Where a claim stands that is not yet final. One that is refuted waits for the next engine. */
  stage?: 'waiting' | 'in review' | 'refuted';
  verdict?: Verdict;
  /** The form in which it was last worked on. */
  attempt?: Attempt;
}

const NONE: readonly string[] = [];

const including = (list: readonly string[], item: string): readonly string[] =>
  list.includes(item) ? list : [...list, item];

/** A solver is named once in each attempt. */
function addSolver(entry: Entry, solver: string): void {
  const { solvers, setback, attemptStart = 0 } = entry;
  entry.setback = undefined;
  if (setback && solvers.length > 0) {
    entry.solvers = [...solvers.slice(0, -1), `${solvers.at(-1)} (${setback})`, solver];
    entry.attemptStart = solvers.length;
  } else if (!solvers.includes(solver, attemptStart)) entry.solvers = [...solvers, solver];
}

function inGivenTerms({ lower, upper }: Substitute, estimate: Estimate, instance: number): Estimate {
  if (!lower && !upper) return estimate;
  return {
    ...estimate,
    lower: lower ? lower.valueFrom(estimate.lower, instance) : estimate.lower,
    upper: upper ? upper.valueFrom(estimate.upper, instance) : estimate.upper,
  };
}

/** As stated. The estimate has `lower` and `upper` in the given terms already. */
function levelValues(problem: CheckedProblem, { x, lower, upper, levels }: Estimate, instance: number): number[] {
  return levelsOf(problem).map((level, rank) => {
    if (rank === 0 || rank === upperRank(problem)) return asStated(level, rank === 0 ? lower : upper);
    const value = levels?.[rank] ?? (typeof level === 'function' ? NaN : valueAt(level, x, instance));
    return problem.valuesFrom?.[rank]?.(value, instance) ?? asStated(level, value);
  });
}

export class Ledger {
  reviewer?: Reviewer;
  /** Whether another engine follows the one that is running. */
  hasSuccessor = false;
  /** Whether any instance has a point yet. */
  hasReported = false;
  gpu?: Device;
  readonly turns: Turns;
  private readonly entries: Entry[] = [];
  private attempt: Attempt;
  private warnings = NONE;
  private readonly names: readonly string[];
  private interceptAt?: ReturnType<typeof interceptRule>;
  private finished = 0;
  private readonly waiting: Waiting[] = [];
  private readonly clock = new Clock();
  private readonly shares?: Shares;
  private lastPlan?: { attempt: Attempt; solvers: readonly string[]; gpu?: string; text: string };

  constructor(
    private readonly given: CheckedProblem,
    readonly settings: Settings,
    readonly host: Host = {},
  ) {
    this.attempt = { problem: given, remarks: NONE, workspace: host.workspace ?? new Workspace() };
    this.names = variableNames(given);
    this.turns = new Turns(host.isSync);
    if (host.hasOwnClocks) this.shares = new Shares(this.clock, given.batch);
    for (let instance = 0; instance < given.batch; instance++)
      this.entries.push({ solvers: NONE, warnings: NONE, iterations: 0, gpuIterations: 0 });
  }

  get problem(): CheckedProblem {
    return this.attempt.problem;
  }

  get workspace(): Workspace {
    return this.attempt.workspace;
  }

  /** False if none of its instances is open. */
  begin(attempt: Attempt): boolean {
    this.attempt = attempt;
    const open = this.openInstances();
    for (const instance of open) this.entries[instance].attempt = attempt;
    return open.length > 0;
  }

  seconds(instance: number): number {
    return this.shares?.of(instance) ?? this.clock.total;
  }

  /** Loading code and opening a named device are no part of a solve's time. */
  *untimed<Outcome>(task: Task<Outcome>): Task<Outcome> {
    const began = this.clock.total;
    const outcome = yield* task;
    this.clock.rewind(began);
    return outcome;
  }

  isActive(instance: number): boolean {
    const { verdict, stage } = this.entries[instance];
    return !verdict && stage !== 'waiting' && stage !== 'refuted' && (this.attempt.instance ?? instance) === instance;
  }

  openInstances(): number[] {
    return this.instancesWhere((instance) => this.isActive(instance));
  }

  isFinished(): boolean {
    return this.finished === this.entries.length;
  }

  get unfinished(): number {
    return this.entries.length - this.finished;
  }

  stepsOf(instances: readonly number[]): number {
    return instances.reduce((most, instance) => Math.max(most, this.entries[instance].iterations), 0);
  }

  /** A GPU that could not finish an instance is not given it again. */
  gpuFor(instances: readonly number[]): Device | undefined {
    return instances.some((instance) => this.entries[instance].gpuIterations > 0) ? undefined : this.gpu;
  }

  /** The work from now on is for these instances. With none, it is for all that are open. */
  workFor(instances: readonly number[]): void {
    this.shares?.workFor(instances);
  }

  handOver(instances: readonly number[], setback: Setback): void {
    for (const entry of instances.map((instance) => this.entries[instance])) {
      entry.inherited = entry.estimate;
      entry.setback ??= setback;
    }
  }

  describe(instances: readonly number[], solver: string): void {
    for (const instance of instances) if (this.isActive(instance)) addSolver(this.entries[instance], solver);
  }

  warn(message: string, instance?: number): void {
    if (instance === undefined) this.warnings = including(this.warnings, message);
    else this.entries[instance].warnings = including(this.entries[instance].warnings, message);
  }

  countSteps(instance: number, steps: number, isOnGpu: boolean): void {
    if (!this.isActive(instance)) return;
    this.entries[instance].iterations += steps;
    if (isOnGpu) this.entries[instance].gpuIterations += steps;
  }

  report(instance: number, reported: Estimate): void {
    if (!this.isActive(instance)) return;
    const entry = this.entries[instance];
    const estimate = (entry.estimate = inGivenTerms(this.attempt, reported, instance));
    entry.innerUpper = reported.upper;
    entry.firstLower ??= estimate.lower;
    this.hasReported = true;
    const { history, onProgress } = this.settings;
    if (history) addToHistory((entry.history ??= []), history, this.snapshot(instance, estimate), estimate.x);
    if (!onProgress) return;
    const counts = { instance, finished: this.finished, batch: this.problem.batch };
    onProgress({ ...this.snapshot(instance, estimate), x: estimate.x.slice(), ...counts });
  }

  /** The ending waits if the reviewer wants it, and otherwise is final. */
  finish(instance: number, verdict: Verdict): void {
    if (!this.isActive(instance)) return;
    const entry = this.entries[instance];
    const { estimate, inherited, firstLower = 0 } = entry;
    if (!isClaim(verdict.status) && estimate && inherited && !isAsGoodAsInherited(estimate, inherited, firstLower))
      entry.estimate = inherited;
    const judgement = judge(this.problem, instance, this.estimateOf(instance), verdict, this.settings);
    const { grade, residuals } = judgement;
    if (residuals && estimate) entry.estimate = { ...estimate, residuals };
    const isPassedOn = grade === 'refuted' && this.hasSuccessor;
    if (!isPassedOn && !entry.stage && estimate && this.reviewer?.wants(verdict, judgement)) {
      this.waiting.push({ instance, estimate: this.estimateOf(instance), verdict, judgement });
      entry.stage = 'waiting';
      entry.setback = verdict.status === 'stalled' ? 'stalled' : 'not certified';
      return;
    }
    entry.stage = isPassedOn ? 'refuted' : undefined;
    if (!isPassedOn) this.conclude(instance, { ...verdict }, judgement);
  }

  /** Ends an instance at an answer that has passed its judge already. */
  accept(instance: number, { estimate, verdict, judgement, steps }: Accepted, solvers: readonly string[]): void {
    const entry = this.entries[instance];
    if (entry.solvers === NONE) entry.solvers = solvers;
    else for (const solver of solvers) addSolver(entry, solver);
    entry.iterations += steps;
    this.report(instance, estimate);
    this.conclude(instance, verdict, judgement);
  }

  /** The one way to a status. It keeps the verdict, and may change it. */
  private conclude(
    instance: number,
    verdict: Verdict,
    { grade, objection, accuracy, remark, warning }: Judgement,
  ): void {
    const entry = this.entries[instance];
    if (warning) this.warn(warning, instance);
    const ending: Verdict =
      grade === 'refuted' ? { status: 'stalled', message: objection, cause: 'precision' } : verdict;
    if (this.host.keepsAnswers && ending.proof) Object.assign(ending, { [ANSWER]: ending.proof.answer });
    if (ending.proof) delete ending.proof;
    if (remark && grade !== 'refuted') ending.message = `${ending.message} ${remark}`;
    if (this.attempt.lower?.hasSameSlopes === false) delete ending.duals;
    const { upper } = this.attempt;
    if (upper && ending.selection) {
      const [best, gain] = [entry.innerUpper ?? NaN, ending.selection.gain];
      ending.selection = {
        ...ending.selection,
        gain: upper.valueFrom(best + gain, instance) - upper.valueFrom(best, instance),
      };
    }
    if (Number.isFinite(accuracy)) ending.accuracy = accuracy;
    entry.verdict = ending;
    this.finished++;
    this.shares?.close(instance);
    if (!this.attempt.isProvisional && !this.attempt.isHeld) this.confirm(instance);
  }

  /** The endings that these forms led to. */
  endingsIn(attempts: ReadonlySet<Attempt>): (Estimate & { instance: number; verdict: Verdict })[] {
    return this.entries.flatMap(({ attempt, verdict }, instance) =>
      attempt && verdict && attempts.has(attempt) ? [{ ...this.estimateOf(instance), instance, verdict }] : [],
    );
  }

  /** Turns a claim that is not yet confirmed into a stall. */
  withdraw(instance: number, diagnosis: Diagnosis): void {
    this.entries[instance].verdict = { status: 'stalled', ...diagnosis };
  }

  confirm(instance: number): void {
    const announce = (): void => this.host.onResult?.(instance, this.resultOf(instance));
    if (this.shares) this.shares.free(announce);
    else announce();
  }

  /** Opens the instance for another form. Its point stays in the running only if its figures can be trusted. */
  retract(instance: number, setback: Setback): void {
    const entry = this.entries[instance];
    entry.setback = undefined;
    if (setback !== 'stalled') entry.estimate = entry.firstLower = undefined;
    entry.verdict = undefined;
    entry.warnings = NONE;
    this.finished--;
    this.shares?.reopen(instance);
    this.handOver([instance], setback);
  }

  /** Forgets the claims that were under way when an engine failed. */
  abandon(): void {
    this.waiting.length = 0;
    for (const instance of this.instancesWhere(() => true))
      Object.assign(this.entries[instance], { stage: undefined, setback: 'refused' });
  }

  /** The endings that the reviewer has yet to see. They are handed out once. */
  takeWaiting(): Waiting[] {
    return this.waiting.splice(0);
  }

  /** Opens the instance again, for an ending that is final. */
  beginReview(instance: number): void {
    this.entries[instance].stage = 'in review';
  }

  /** Opens the instances whose claims were refuted, for the next engine. */
  reopenRefuted(): void {
    const refuted = this.instancesWhere((instance) => this.entries[instance].stage === 'refuted');
    for (const instance of refuted) this.entries[instance].stage = undefined;
    this.handOver(refuted, 'not certified');
  }

  results(): Result[] {
    const results = this.entries.map((_, instance) => this.resultOf(instance, NaN));
    const seconds = this.clock.total;
    for (const result of results) result.seconds = seconds;
    return results;
  }

  /** Among those that the present attempt stands for. */
  private instancesWhere(holds: (instance: number) => boolean): number[] {
    const { instance } = this.attempt;
    return instance === undefined ? indicesWhere(this.entries.length, holds) : [instance].filter(holds);
  }

  private resultOf(instance: number, seconds = this.seconds(instance)): Result {
    const { given, settings } = this;
    const { lower, upper } = this.problem;
    const entry = this.entries[instance];
    const { verdict = { status: 'stalled' }, attempt = this.attempt, iterations, gpuIterations } = entry;
    const estimate = this.estimateOf(instance);
    const { x, residuals } = estimate;
    const gpu = gpuIterations > 0 ? this.gpu?.name : undefined;
    const cpu = iterations - gpuIterations;
    const warnings = this.warnings.concat(entry.warnings);
    if (!gpu && this.gpu?.name === settings.backend) warnings.push(`No step of this solve ran on ${settings.backend}.`);
    if (hasIntercept(given.lower)) this.interceptAt ??= interceptRule(given.lower);
    const result: Result = {
      status: verdict.status,
      message: '',
      x: this.interceptAt ? concatenate([x, [this.interceptAt(x, instance)]]) : x.slice(),
      names: this.names,
      levels: levelValues(attempt.problem, estimate, instance),
      upper: asStated(upper, estimate.upper),
      lower: asStated(lower, estimate.lower),
      residuals: { feasibility: residuals.feasibility, lower: residuals.lower, upper: residuals.upper },
      iterations,
      seconds,
      method: nameOfMethod(settings.method),
      plan: this.planFor(attempt, entry.solvers, gpu),
      backend: gpu ?? 'cpu',
      iterationsByBackend: gpu ? { [gpu]: gpuIterations, cpu } : { cpu },
      warnings,
    };
    if (Object.assign(result, verdict).cause) Reflect.deleteProperty(result, 'cause');
    result.message ||= verdict.status === 'optimal' && hasMoreLevels(given) ? ALL_HOLD : MESSAGES[verdict.status];
    if (settings.history) result.history = entry.history ?? [];
    return result;
  }

  /** Most instances of a batch have the plan of the one before. */
  private planFor(attempt: Attempt, solvers: readonly string[], gpu?: string): string {
    const last = this.lastPlan;
    if (last?.attempt === attempt && last.solvers === solvers && last.gpu === gpu) return last.text;
    return (this.lastPlan = { attempt, solvers, gpu, text: planOf(attempt, solvers, gpu) }).text;
  }

  /** The start stands in for an instance that the solve ended before reaching. */
  private estimateOf(instance: number): Estimate {
    const { estimate, attempt = this.attempt } = this.entries[instance];
    if (estimate) return estimate;
    const { upper, lower } = attempt.problem;
    const x = fieldAt(this.problem.start ?? 0, instance, this.problem.dimension);
    const value = (level: Objective): number => (typeof level === 'function' ? NaN : valueAt(level, x, instance));
    return inGivenTerms(attempt, { x, upper: value(upper), lower: value(lower), residuals: UNMEASURED }, instance);
  }

  private snapshot(instance: number, estimate: Estimate): Snapshot {
    return {
      upper: asStated(this.problem.upper, estimate.upper),
      lower: asStated(this.problem.lower, estimate.lower),
      residuals: { ...estimate.residuals },
      iterations: this.entries[instance].iterations,
      seconds: this.seconds(instance),
    };
  }
}
