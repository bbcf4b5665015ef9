/** A file and the command's flags, as a problem. Nothing here touches a file system, so it also runs in a browser. */
import { hasIntercept } from '../model/objectives.js';
import type { Problem } from '../model/problem.js';
import type { ConvexSet } from '../model/sets.js';
import { bounded, box } from '../model/sets/catalogue.js';
import { parseSet, parseSlack } from './choices.js';
import { atPrecision, withStatedDigits } from './digits.js';
import { readLower } from './lower.js';
import { checkReadOptions, decimalMarkOf, formatOf, type ReadOptions } from './options.js';
import { extensionOf, type InputFile, type Source } from './source.js';
import { openSource } from './open.js';
import { upperReader } from './upper.js';

export interface Reading {
  problem: Problem;
  /** What was read in one of several possible ways. Show these to whoever gave the file. */
  warnings: string[];
  /** Where the instances come from the columns of a table with a header. */
  instanceNames?: string[];
}

export async function readProblem(file: InputFile, options: ReadOptions = {}): Promise<Reading> {
  const sources: Source[] = [];
  const open = async (each: InputFile): Promise<Source> => sources[sources.push(await openSource(each)) - 1];
  const source = await open(file);
  const mayBeModel = extensionOf(source.name) === 'mat' && !options.rhs;
  const isStruct = mayBeModel && (await import('./binary/cobra.js')).holdsStruct(source);
  const format = isStruct ? 'cobra' : formatOf(source.name);
  checkReadOptions(options, source.name, format);
  const readUpper = upperReader(options, open);
  const chosenSet = options.set === undefined ? undefined : parseSet(options.set);
  const chosenSlack = options.slack === undefined ? undefined : parseSlack(options.slack);

  const stated = await readLower(source, format, options, options.rhs && (await open(options.rhs)));
  const { names, secondary } = stated;
  const variables = { names, hasIntercept: hasIntercept(stated.lower) };
  const levels = await readUpper(variables, stated);
  let set: ConvexSet | undefined = stated.set ?? chosenSet;
  if (options.bounds) {
    const { readBounds } = await import('./bounds.js');
    const { min, max } = await readBounds(await open(options.bounds), variables, decimalMarkOf(options));
    set = chosenSet ? bounded(chosenSet, min, max) : box(min, max);
  }
  const { digits } = options;
  const lower = digits === undefined ? atPrecision(source, stated.lower, stated.digits) : stated.lower;
  if (chosenSlack && stated.slack) source.warn('slack', "--slack replaces the first objective's own tolerance");
  const [slack, { noise }] = [chosenSlack ?? stated.slack, options];
  const ranking = { ...(secondary && { secondary }), ...(slack && { slack }), ...(noise !== undefined && { noise }) };
  const problem = { lower, upper: levels.length > 1 ? levels : levels[0], ...ranking, set, names };
  const instanceNames = sources.find((each) => each.vectorNames)?.vectorNames;
  return {
    problem: digits === undefined ? problem : withStatedDigits(problem, digits),
    warnings: sources.flatMap((each) => each.warnings),
    ...(instanceNames && { instanceNames }),
  };
}
