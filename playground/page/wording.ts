/** The library's messages name flags and options. The page says the same with its fields' labels. */
import { LABELS } from '../../src/report/labels.js';
import { PART } from '../examples/own-file.js';

const quoted = (name: string): string | undefined =>
  Object.hasOwn(LABELS, name) ? `“${LABELS[name as keyof typeof LABELS]}”` : undefined;

/** Text in quotation marks is the user's own, and stays as it is. */
const MENTION =
  /"(?:[^"\\]|\\.)*"|(pass )?(?<![\w-])--(\w+)(?: FILE| or --no-header| (?=\d|point|comma|squares|logistic)(\w+))?|^(tol|maxIterations|timeLimit|noise)(?= must)|as FILE:NAME/g;

export function withLabels(message: string): string {
  return message.replace(MENTION, (text, verb, flag, value, option) => {
    if (text === 'as FILE:NAME') return `under “${PART}”`;
    const label = quoted(flag ?? option ?? '');
    if (!label) return text;
    return `${verb ? 'set ' : ''}${label}${value ? ` ${verb ? 'to' : '='} ${value}` : ''}`;
  });
}
