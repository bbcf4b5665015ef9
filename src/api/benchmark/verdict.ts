/** Whether a GPU pays, in a sentence for each job that it is meant for. */
import type { BackendInfo } from '../backends.js';
import type { Measurement } from './run.js';

/** Closer than this, the noise of timing decides. */
const CLEAR_GAIN = 1.25;

function compared(gpu: Measurement, cpu: Measurement): string {
  if (!gpu.passed || !cpu.passed) return 'not known, as a check failed';
  if (gpu.isCutShort && cpu.isCutShort) return 'not known, as both ran out of time';
  const [first, last] = [0, -1].map((run) => (cpu.seconds.at(run) as number) / (gpu.seconds.at(run) as number));
  // A solve that was cut short gives only a bound, which may be on the wrong side to tell.
  if (gpu.isCutShort ? last > CLEAR_GAIN : cpu.isCutShort && last <= CLEAR_GAIN)
    return 'not known, as one ran out of time';
  const bound = cpu.isCutShort ? 'at least ' : gpu.isCutShort ? 'at most ' : '';
  const once = bound ? '' : `, and ${Number(first.toPrecision(2))}× on a first solve`;
  return `${last > CLEAR_GAIN ? 'yes' : 'no'}, ${bound}${Number(last.toPrecision(2))}× the cpu's speed${once}`;
}

export function verdicts(backends: readonly BackendInfo[], measurements: readonly Measurement[]): string[] {
  const hardware = backends.filter(({ name, available, software }) => name !== 'cpu' && available && !software);
  if (hardware.length === 0) return ['There is no GPU here, so these times do not say whether one pays.'];
  return measurements.flatMap((gpu) => {
    const cpu = measurements.find(
      ({ backend, job, size }) => backend === 'cpu' && job === gpu.job && size === gpu.size,
    );
    if (!cpu || !gpu.headline || !hardware.some(({ name }) => name === gpu.backend)) return [];
    return `${gpu.headline}: does ${gpu.backend} pay? ${compared(gpu, cpu).replace(/^./, (letter) => letter.toUpperCase())}.`;
  });
}
