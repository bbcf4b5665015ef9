/** Sets a named method up, or the caller's own: the problem that it steps on, each instance's constants, and their judges. */
import { UNMEASURED } from '../../certify/claim.js';
import { InputError } from '../../core/errors.js';
import type { Task } from '../../core/task.js';
import { cpuDevice, type Device } from '../../device/tensor/device.js';
import { nameOfMethod, type Method } from '../../model/method.js';
import type { CheckedParameters, MethodName } from '../../model/parameters.js';
import type { CheckedProblem } from '../../model/problem.js';
import { hasRows } from '../../model/traits.js';
import { tryOnGpu, type Engine, type Job } from '../../solvers/job.js';
import { instancesOf, type Instance } from '../../solvers/oracle/instance.js';
import { runAll } from '../../solvers/oracle/rounds.js';
import { Oracle } from '../../solvers/oracle/oracle.js';
import type { Sample } from '../../solvers/oracle/routine.js';
import { measureScales } from '../../solvers/oracle/scales.js';
import type { ChooseRoute } from '../review/reference.js';
import { aIrg } from './a-irg.js';
import { checkAssumptions } from './assumptions.js';
import { biSg } from './bi-sg.js';
import { bigSam, inertialBigSam } from './big-sam.js';
import { bundle } from './bundle.js';
import { drive } from './drive.js';
import { epsSubgradient } from './eps-subgradient.js';
import { levelSet } from './level-set.js';
import type { RoutineMethod, Setup, TensorMethod } from './method.js';
import { mng } from './mng.js';
import { Monitor } from './monitor.js';
import { lifted, LIFTED_CURVATURE } from './program/lifted.js';
import { ProgramMonitor } from './program/monitor.js';
import { projectedGradient } from './projected-gradient.js';
import { proximalPoint } from './proximal-point.js';
import { rApm } from './r-apm.js';
import { routineRun } from './routine-run.js';
import { solodov } from './solodov.js';
import { tensorRun } from './tensor-run.js';
import { Tuning } from './tuning.js';

type Name = Exclude<MethodName, 'auto'>;

const METHODS: Record<Name, TensorMethod | RoutineMethod> = {
  solodov,
  mng,
  'big-sam': bigSam,
  'inertial-big-sam': inertialBigSam,
  'level-set': levelSet,
  bundle,
  'proximal-point': proximalPoint,
  'eps-subgradient': epsSubgradient,
  'projected-gradient': projectedGradient,
  'bi-sg': biSg,
  'r-apm': rApm,
  'a-irg': aIrg,
};

const DEFAULT_ITERATIONS = 100_000;

function* setUp(
  job: Job,
  cpu: Oracle,
  parameters: CheckedParameters,
  onStart?: (instance: Instance, start: Sample) => void,
): Task<Setup[]> {
  const instances = instancesOf({ ...job, problem: cpu.problem });
  const starts = yield* runAll(
    cpu,
    instances.map((instance) => instance.start()),
  );
  instances.forEach((instance, i) => onStart?.(instance, starts[i]));
  const scales = yield* runAll(
    cpu,
    instances.map((instance, i) => measureScales(instance, starts[i])),
  );
  const name = nameOfMethod(job.settings.method);
  const warn = (condition: string, instance: number): void =>
    job.warn(`${name} is proved to converge only if ${condition}, which does not hold here.`, instance);
  return instances.map((instance, i) => ({
    instance,
    start: starts[i],
    scales: scales[i],
    tuning: new Tuning(parameters, instance.index, warn),
  }));
}

/** `auto` finds the answers with which a model's points are compared. */
export function namedEngine(
  choice: Name | Method,
  problem: CheckedProblem,
  parameters: CheckedParameters,
  auto: ChooseRoute,
): Engine {
  const [method, name] = [typeof choice === 'string' ? METHODS[choice] : choice, nameOfMethod(choice)];
  const ignoresUpper = method === projectedGradient;
  if (problem.constraints.length > 0) throw new InputError(`${name} cannot hold constraints: use auto`);
  return {
    batched: true,
    defaultIterations: DEFAULT_ITERATIONS,
    *run(job): Task {
      const oracles: Oracle[] = [];
      function* open(form: CheckedProblem, device: Device): Task<Oracle> {
        return oracles[oracles.push(yield* Oracle.open({ ...job, problem: form }, device)) - 1];
      }
      const isLifted = hasRows(job.problem);
      job.describe(isLifted ? `${name} on the optimality conditions` : name);
      try {
        let cpu = yield* open(job.problem, cpuDevice());
        let setups = yield* setUp(job, cpu, parameters, (instance, start) =>
          job.report(instance.index, instance.estimate(start, UNMEASURED)),
        );
        yield* runAll(
          cpu,
          setups.map((setup) => checkAssumptions(method, name, setup)),
        );
        if (isLifted) {
          cpu = yield* open(yield* lifted(job, name, setups), cpuDevice());
          setups = yield* setUp(job, cpu, parameters);
          for (const { scales } of setups) scales.lower.curvature = Math.max(scales.lower.curvature, LIFTED_CURVATURE);
        }
        const judges = setups.map((setup) =>
          isLifted ? new ProgramMonitor(job, setup, ignoresUpper, auto) : new Monitor(job, setup, ignoresUpper),
        );
        const limit = Number.isFinite(job.stepsLeft()) ? Math.max(1, job.stepsLeft()) : DEFAULT_ITERATIONS;
        const run = 'iterate' in method ? routineRun(setups, method.iterate) : tensorRun(method, name, setups, limit);
        yield* drive(job, run, judges, cpu, yield* tryOnGpu(job, (device) => open(cpu.problem, device)));
      } finally {
        for (const oracle of oracles) oracle.dispose();
      }
    },
  };
}
