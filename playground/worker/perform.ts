/** Solves the chosen problem by each chosen method. */
import { InputError, solve, solveBatch } from '../../src/index.js';
import { checkOptions, METHODS, type MethodName } from '../../src/model/options.js';
import { instanceLabel } from '../../src/report/wording.js';
import { METHOD } from '../examples/fields.js';
import { EXAMPLES } from '../examples/index.js';
import type { Choices, Run, Scene } from '../messages.js';
import { planFor } from './plan.js';
import { Recorder } from './recorder.js';

const MILLISECONDS_BETWEEN_SCENES = 200;

function chosenMethods({ example, text }: Choices): MethodName[] {
  if (!EXAMPLES[example].fields.some(({ name }) => name === METHOD.name)) return ['auto'];
  const methods = METHODS.filter((method) => text.method?.split(', ').includes(method));
  if (methods.length === 0) throw new InputError('tick at least one --method');
  return methods;
}

export async function perform(choices: Choices, signal: AbortSignal, show: (scene: Scene) => void): Promise<Scene> {
  const methods = chosenMethods(choices);
  const { problem, optionsOf, labels, reference, scene } = await planFor(choices);
  const tolerance = checkOptions(optionsOf(methods[0])).tol;
  const answer = reference && (await solve(reference, { backend: 'cpu' })).x;
  const notes = scene?.notes ?? [];
  const recorders = methods.map(
    (method) =>
      new Recorder((instance, batch) => {
        if (batch === 1) return method;
        return (methods.length > 1 ? `${method}, ` : '') + instanceLabel(instance, labels);
      }),
  );
  const sceneOf = (shown: Recorder[]): Scene => ({
    ...scene,
    tracks: shown.flatMap((recorder) => recorder.tracks()),
    x: shown.find(({ latest }) => latest)?.latest,
    answer,
    tolerance,
    notes,
  });
  let timer: ReturnType<typeof setTimeout> | undefined;

  async function attempt(method: MethodName, recorder: Recorder): Promise<Run[]> {
    const results = await solveBatch(problem, {
      ...optionsOf(method),
      signal,
      onProgress(progress) {
        recorder.record(progress);
        timer ??= setTimeout(() => {
          timer = undefined;
          show(sceneOf(recorders));
        }, MILLISECONDS_BETWEEN_SCENES);
      },
    });
    const batch = results.length;
    results.forEach((result, instance) => recorder.record({ ...result, instance, batch }));
    return results.map((result, instance) => ({ label: recorder.labelOf(instance, batch), result }));
  }

  // Solves give each other turns, so the methods advance side by side.
  const outcomes = await Promise.allSettled(methods.map((method, k) => attempt(method, recorders[k])));
  clearTimeout(timer);
  const runs = outcomes.flatMap((outcome) => (outcome.status === 'fulfilled' ? outcome.value : []));
  outcomes.forEach((outcome, k) => {
    if (outcome.status === 'fulfilled') return;
    if (runs.length === 0 || !(outcome.reason instanceof InputError)) throw outcome.reason;
    notes.push(`${methods[k]} is left out: ${outcome.reason.message}.`);
  });
  return { ...sceneOf(recorders.filter((_, k) => outcomes[k].status === 'fulfilled')), runs };
}
