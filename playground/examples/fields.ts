/** The fields of the form, as data. Every value is text, and a tick is 'true'. */
import { LABELS } from '../../src/report/labels.js';
import type { Choices } from '../messages.js';

export interface Field {
  name: string;
  label: string;
  kind: 'text' | 'select' | 'check' | 'range' | 'file' | 'code' | 'methods';
  initial?: string;
  placeholder?: string;
  /** A list's values, with their texts. */
  options?: readonly (readonly [value: string, text?: string])[];
  range?: { min: number; max: number; step: number };
  /** Where this is false for the chosen files, the field is hidden and its value is not used. */
  applies?(files: Choices['files']): boolean;
}

/** The field for one of the command's flags. */
export function flag(name: keyof typeof LABELS, kind: Field['kind'], rest: Partial<Field> = {}): Field {
  return { name, label: LABELS[name], kind, ...rest };
}

const LEVELS = [
  ['l2', 'l2: the least 2-norm'],
  ['l1', 'l1: the least 1-norm'],
  ['elastic:1', 'elastic: both norms'],
  ['smooth', 'smooth: the least rough'],
  ['entropy', 'entropy: the most even'],
] as const;

export const UPPER = flag('upper', 'select', { initial: 'l2', options: LEVELS });
export const METHOD = flag('method', 'methods', { initial: 'auto' });
export const BACKEND = flag('backend', 'select', {
  initial: 'auto',
  options: [['auto'], ['webgl', 'WebGL'], ['webgpu', 'WebGPU'], ['cpu', 'CPU']],
});
export const NOISE = flag('noise', 'text', { placeholder: 'its standard deviation' });
export const TOLERANCE = flag('tol', 'text', { placeholder: '1e-8' });
export const MOST_STEPS = flag('maxIterations', 'text');
export const TIME_LIMIT = flag('timeLimit', 'text', { placeholder: 'none' });
export const LIMITS = [TOLERANCE, MOST_STEPS, TIME_LIMIT];
export const RANKING = [
  flag('then', 'select', { options: [['', 'nothing'], ...LEVELS] }),
  flag('slack', 'text', { placeholder: '0.5, or 5%' }),
  flag('vertex', 'check'),
];
