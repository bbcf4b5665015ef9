/** One press of Solve: what was asked, and what has come of it. */
import { hasPoint } from '../../src/model/result.js';
import type { Choices, Failure, Run } from '../messages.js';
import { byId } from './elements.js';

export interface Attempt {
  choices: Choices;
  /** `stuck` is a solve that was asked to stop a while ago. */
  phase: 'solving' | 'stopping' | 'stuck' | 'ended';
  runs?: readonly Run[];
  failure?: Failure;
}

function tally(runs: readonly Run[]): string {
  const counts = new Map<string, number>();
  for (const { result } of runs) counts.set(result.status, (counts.get(result.status) ?? 0) + 1);
  return Array.from(counts, ([status, count]) => (counts.size > 1 ? `${count} ${status}` : status)).join(', ');
}

function statusOf({ phase, runs }: Attempt, isStale: boolean): string {
  if (phase === 'solving') return isStale ? 'Solving, with the earlier settings…' : 'Solving…';
  if (phase !== 'ended') return 'Stopping…';
  if (!runs) return 'Not solved.';
  return isStale ? 'Out of date: solve again for the new settings.' : `Finished: ${tally(runs)}.`;
}

/** A screen reader would repeat a text that is only written again. */
function say(id: string, text: string): void {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

/** `isStale` says that the form no longer holds what was asked. */
export function showAttempt(attempt: Attempt | undefined, isStale: boolean): void {
  const { phase, runs = [], failure } = attempt ?? {};
  say('status', attempt ? statusOf(attempt, isStale) : 'Ready.');
  say('error', failure ? (failure.line ? `Line ${failure.line}: ` : '') + failure.message : '');
  document.body.classList.toggle('stale', isStale && !failure);
  // A button that is disabled outright drops the keyboard's place.
  byId('stop').ariaDisabled = String(phase !== 'solving');
  byId('give-up').hidden = phase !== 'stuck';
  const lacksPoint = runs.length > 0 && !runs.some(({ result }) => hasPoint(result));
  for (const button of document.querySelectorAll<HTMLButtonElement>('[data-download]'))
    button.disabled = isStale || runs.length === 0 || (lacksPoint && button.value === 'csv');
  byId('no-point').hidden = isStale || !lacksPoint;
}
