/** The `--report` flag's file. */
import { basename } from 'node:path';
import { InputError } from '../core/errors.js';
import { checkOptions } from '../model/options.js';
import type { Run } from '../report/run.js';
import { checkWritable, writeAtomically } from './files.js';
import type { InputFlags, SolverFlags } from './flags.js';
import { solverOptions } from './solver-options.js';
import { spareSweep } from './sweep/signature.js';

type Flags = InputFlags & SolverFlags & { point?: string };

export function checkReportPath(path: string, inputs: readonly string[]): void {
  if (!/\.html?$/i.test(path)) throw new InputError(`--report must end in .html, and ${path} does not`);
  checkWritable(path, inputs);
  spareSweep(path);
}

/** Files go by their own names, since a report is passed on and a folder's name may be private. */
function describeProblem(flags: Flags, hasRanges: boolean, tolerance?: number): string {
  const {
    upper = 'l2',
    then = [],
    point,
    near = point,
    weights,
    bounds,
    slack,
    noise,
    digits,
    set,
    loss,
    method,
  } = flags;
  const levels = [upper, ...then].map((level) => level.replace(/(?<=^(?:linear|fit):).*/s, (path) => basename(path)));
  const parts = [
    hasRanges
      ? 'Ranges among the solutions'
      : `Upper level ${levels.join(', then ')}${near ? `, measured from ${basename(near)}` : ''}`,
    weights && `weights ${basename(weights)}`,
    bounds && `bounds ${basename(bounds)}`,
    slack && `slack ${slack}`,
    noise && `noise ${noise}`,
    digits && `${digits} digits`,
    loss && `loss ${loss}`,
    set && `set ${set}`,
    flags.vertex && 'vertex',
    method && `method ${method}`,
    tolerance && `tolerance ${tolerance.toExponential()}`,
  ];
  return parts.filter(Boolean).join(' · ');
}

export async function writeReport(
  path: string,
  file: string,
  flags: Flags,
  runs: readonly Run[],
  planned = runs.length,
): Promise<void> {
  const { renderReport } = await import('../report/page.js');
  const isSwept = runs.some(({ settings }) => settings?.tol !== undefined);
  const tolerance = isSwept ? undefined : checkOptions(solverOptions(flags)).tol;
  const unbegun = planned > runs.length ? ` · ${planned - runs.length} of ${planned} points were not begun` : '';
  const subtitle = describeProblem(flags, runs[0]?.ranges !== undefined, tolerance) + unbegun;
  writeAtomically(path, renderReport({ title: basename(file), subtitle, runs, tolerance }));
}
