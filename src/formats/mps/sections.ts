/** What the data lines of each MPS section mean. Where solvers disagree, this follows HiGHS and warns, or refuses. */
import { forEachEntry, MatrixBuilder, transpose, type SparseMatrix } from '../../linalg/matrix.js';
import { maxAbs } from '../../linalg/vector.js';
import { Entries, NumberList } from '../entries.js';
import { ModelBuilder, type Model } from '../model.js';
import { isSpan, NameTable } from '../names.js';
import { quote } from '../source.js';
import { numberFault, parseBound, type Lines } from '../text.js';
import { areInFields, BOUNDS_WITHOUT_VALUE, type Known, type Layout } from './fields.js';

const OBJECTIVE = -1;
const UNUSED_OBJECTIVE = -2;
/** The objectives with a priority count down from here. */
const FIRST_GOAL = -3;
const BOUND_TYPES = ['LO', 'UP', 'FX', 'LI', 'UI', 'SC', 'SI', ...BOUNDS_WITHOUT_VALUE];

const TWICE = 'Some programs would add the two, and others use one';

export class Sections implements Known {
  private readonly model: ModelBuilder;
  private readonly rows = new NameTable();
  private readonly rowTypes: string[] = [];
  private readonly rowValues = { RHS: new Map<number, number>(), RANGES: new Map<number, number>() };
  private readonly setNames = new Map<string, string>();
  private readonly hasCost: boolean[] = [];
  private readonly hasMin = new Set<number>();
  private readonly hasMax = new Set<number>();
  /** As they are listed, but those of one triangle all in the lower. */
  private readonly products = new Entries();
  /** The line of each entry, and of each product. */
  private readonly linesOf = { entries: new NumberList(), products: new NumberList() };
  private readonly firstSets = new Map<string, string>();
  /** Columns that only BOUNDS has named so far, with the line. The quadratic section may yet use them. */
  private readonly boundOnly = new Map<string, number>();
  private objectiveName?: string;
  private hasSense = false;
  /** The line of PuLP's comment `*SENSE:Maximize`. */
  private senseComment?: number;
  private column = -1;
  private isInteger = false;

  constructor(private readonly lines: Lines) {
    this.model = new ModelBuilder(lines.source);
  }

  isRow(name: string): boolean {
    return this.rows.has(name);
  }

  isColumn(name: string): boolean {
    return this.model.columns.has(name);
  }

  isObjective(name: string): boolean {
    return this.rows.get(name) === OBJECTIVE;
  }

  sense(word: string): void {
    if (!/^(max|min)(imi[sz]e)?$/i.test(word)) this.lines.fail(`OBJSENSE must be MAX or MIN, not ${quote(word)}`);
    this.model.maximize = /^max/i.test(word);
    this.hasSense = true;
  }

  senseInComment(): void {
    this.senseComment = this.lines.number;
  }

  nameObjective(name: string): void {
    if (this.rows.size > 0 && !this.isObjective(name)) this.lines.fail('OBJNAME must come before ROWS');
    this.objectiveName = name;
  }

  row(fields: string[]): void {
    const [type, name] = [fields[0]?.toUpperCase(), fields[1]];
    if (fields.length !== 2 && !(type === 'N' && fields.length === 6)) {
      const more = type === 'N' ? ', and for one of several objectives its priority, weight and two tolerances' : '';
      this.lines.fail(`a line in ROWS must hold a type and a name${more}`);
    }
    if (!['N', 'E', 'L', 'G'].includes(type)) this.lines.fail(`the row type ${quote(type)} is not N, E, L or G`);
    if (this.rows.has(name)) this.lines.fail(`row ${quote(name)} is declared twice`);
    if (type !== 'N') {
      this.rows.add(name, this.model.addRow(name, 0, 0));
      this.rowTypes.push(type);
    } else if (fields.length > 2) {
      const [priority, weight, absTol, relTol] = fields.slice(2).map((text) => this.lines.finite(text));
      const { goals } = this.model;
      this.rows.add(name, FIRST_GOAL - goals.length);
      goals.push({ name, line: this.lines.number, priority, weight, absTol, relTol, cost: new Map(), constant: 0 });
    } else if (this.model.goals.length > 0) {
      this.rows.add(name, UNUSED_OBJECTIVE);
      this.lines.warn('free row', `N row ${quote(name)} is left out, as it has no priority`);
    } else if (name === this.objectiveName || this.objectiveName === undefined) {
      this.objectiveName = name;
      this.rows.add(name, OBJECTIVE);
    } else {
      this.rows.add(name, UNUSED_OBJECTIVE);
      this.lines.warn('free row', `N row ${quote(name)} is left out; the objective is ${quote(this.objectiveName)}`);
    }
  }

  /** Reads a line of COLUMNS in place, if it only adds matrix entries to the column above, as nearly all lines do. */
  plainCoefficients(layout: Layout): boolean {
    const { lines, model, column, rows } = this;
    const { whole, spans } = lines;
    const count = lines.findWords();
    if ((count !== 3 && count !== 5) || column < 0 || !isSpan(model.names[column], whole, spans[0], spans[1]))
      return false;
    if (lines.holds('*') || (layout === 'fixed' && (lines.holds('\t') || !areInFields(lines, count)))) return false;
    const row = rows.get(whole, spans[2], spans[3]) ?? -1;
    const value = lines.numberAt(2);
    const nextRow = count === 5 ? (rows.get(whole, spans[6], spans[7]) ?? -1) : 0;
    const nextValue = count === 5 ? lines.numberAt(4) : 0;
    if (row < 0 || nextRow < 0 || !Number.isFinite(value + nextValue)) return false;
    this.addEntry(row, value);
    if (count === 5) this.addEntry(nextRow, nextValue);
    return true;
  }

  coefficients(fields: string[]): void {
    const { lines, model } = this;
    const isQuotedMarker = lines.holds("'") && fields.includes("'MARKER'");
    if (isQuotedMarker || (fields[1] === 'MARKER' && !this.isRow('MARKER'))) return this.marker(fields);
    const name = fields[0];
    if (name && name !== model.names[this.column]) {
      if (this.isColumn(name)) lines.warn('split column', `column ${quote(name)} resumes here; it is one variable`);
      this.column = model.column(name);
      if (this.isInteger) model.integers.add(this.column);
    }
    if (this.column < 0) lines.fail('the first line in COLUMNS must name its column');
    this.requirePairs(fields, 'a column, then a row and a value');
    for (let k = 1; k < fields.length; k += 2) {
      const row = this.rowIndex(fields[k]);
      const value = lines.finite(fields[k + 1]);
      if (row >= 0) this.addEntry(row, value);
      else if (row === OBJECTIVE) this.setCost(value);
      else if (row <= FIRST_GOAL) this.setGoalCost(model.goals[FIRST_GOAL - row].cost, value);
    }
  }

  rowValue(section: 'RHS' | 'RANGES', fields: string[]): void {
    this.requirePairs(fields, 'a set name, then a row and a value');
    this.noteSet(section, fields[0]);
    const values = this.rowValues[section];
    for (let k = 1; k < fields.length; k += 2) {
      const row = this.rowIndex(fields[k]);
      const value =
        row === OBJECTIVE || row <= FIRST_GOAL ? this.lines.finite(fields[k + 1]) : this.boundValue(fields[k + 1]);
      if (row < 0 && section === 'RANGES') {
        this.lines.warn('free range', `the range on N row ${quote(fields[k])} has no effect`);
      } else if (!values.has(row)) {
        values.set(row, value);
      } else if (row !== UNUSED_OBJECTIVE && values.get(row) !== value) {
        this.keepFirst(section, `row ${quote(fields[k])} is in ${section} twice`);
      }
    }
  }

  bound(fields: string[]): void {
    const { lines, model } = this;
    const [word = '', set, name, text] = fields;
    const type = word.toUpperCase();
    if (!BOUND_TYPES.includes(type))
      lines.fail(`the bound type ${quote(word)} is not one of ${BOUND_TYPES.join(', ')}`);
    const needsValue = !BOUNDS_WITHOUT_VALUE.includes(type);
    if (!name || fields.length > 4 || (needsValue && !text)) {
      lines.fail(`a bound of type ${type} must hold a set name, a column${needsValue ? ' and a value' : ''}`);
    }
    this.noteSet('BOUNDS', set);
    if (!this.isColumn(name)) this.boundOnly.set(name, lines.number);
    const j = model.column(name);
    const value = text ? this.boundValue(text) : 0;
    const min = { LO: value, LI: value, FX: value, FR: -Infinity, MI: -Infinity, BV: 0 }[type];
    const max = { UP: value, UI: value, SC: value, SI: value, FX: value, FR: Infinity, PL: Infinity, BV: 1 }[type];
    const differs = (given: Set<number>, values: number[], bound?: number): boolean =>
      bound !== undefined && given.has(j) && values[j] !== bound;
    if (differs(this.hasMin, model.min, min) || differs(this.hasMax, model.max, max))
      return this.keepFirst('BOUNDS', `column ${quote(name)} already has another bound on this side`);
    if (min !== undefined) this.setOnce(this.hasMin, model.min, j, min);
    if (max !== undefined) this.setOnce(this.hasMax, model.max, j, max);
    if (['LI', 'UI', 'BV', 'SI'].includes(type)) model.integers.add(j);
    if (['SC', 'SI'].includes(type)) model.semiContinuous.add(j);
  }

  /** QMATRIX lists the whole matrix; QUADOBJ and QSECTION list one triangle. */
  curvature(fields: string[], isTriangle: boolean): void {
    this.requirePairs(fields, 'two columns and a value');
    const i = this.curvedColumn(fields[0]);
    for (let k = 1; k < fields.length; k += 2) {
      const j = this.curvedColumn(fields[k]);
      const value = this.lines.finite(fields[k + 1]);
      this.model.hessian.add(i, j, value);
      if (isTriangle && i !== j) this.model.hessian.add(j, i, value);
      this.products.add(isTriangle ? Math.max(i, j) : i, isTriangle ? Math.min(i, j) : j, value);
      this.linesOf.products.push(this.lines.number);
    }
  }

  finish(): Model {
    const { model } = this;
    const { source } = this.lines;
    const { names } = model;
    for (const [name, line] of this.boundOnly) source.fail(`column ${quote(name)} is not declared in COLUMNS`, line);
    this.settleObjectives();
    this.refuseRepeats();
    this.rowTypes.forEach((type, i) => this.settleRow(type, i));
    for (const j of model.integers) {
      if (this.hasMin.has(j) || this.hasMax.has(j)) continue;
      model.max[j] = 1;
      source.warn('binary', `integer column ${quote(names[j])} has no bounds, so it lies between 0 and 1`);
    }
    const built = model.build();
    if (built.hessian) this.requireSymmetry(built.hessian);
    return built;
  }

  private addEntry(row: number, value: number): void {
    this.model.entries.add(row, this.column, value);
    this.linesOf.entries.push(this.lines.number);
  }

  private refuseRepeats(): void {
    const { names, rowNames, entries } = this.model;
    const { source } = this.lines;
    const entry = entries.firstRepeat(rowNames.length, names.length);
    if (entry) {
      const [i, j, k] = entry;
      source.fail(
        `column ${quote(names[j])} is in row ${quote(rowNames[i])} twice. ${TWICE}`,
        this.linesOf.entries.view()[k],
      );
    }
    const product = this.products.firstRepeat(names.length, names.length);
    if (!product) return;
    const [i, j, k] = product;
    const fault = `the product of ${quote(names[j])} and ${quote(names[i])} is listed twice`;
    source.fail(`${fault}; only a section called QMATRIX lists both triangles`, this.linesOf.products.view()[k]);
  }

  /** A later set is an alternative to the first. Within one set, programs differ on which value counts. */
  private keepFirst(section: string, fault: string): void {
    if (this.setNames.get(section) === this.firstSets.get(section))
      this.lines.fail(`${fault}. Some programs would use the first value, and others the last`);
    this.lines.warn(`repeated ${section}`, `${fault}; the first is used`);
  }

  private settleObjectives(): void {
    const { model, objectiveName: name } = this;
    const { source } = this.lines;
    if (model.goals.length > 0) {
      if (model.hessian.length > 0) source.fail('each of several objectives must be linear');
      if (name !== undefined && this.isObjective(name)) {
        source.fail(`N row ${quote(name)} needs a priority, a weight and two tolerances, as later N rows have`);
      }
    } else if (name === undefined) source.warn('no objective', 'there is no N row, so the objective is 0');
    else if (!this.isObjective(name)) source.fail(`OBJNAME ${quote(name)} is not an N row`);
    const constantOf = (row: number): number => {
      const constant = 0 - (this.rowValues.RHS.get(row) ?? 0);
      if (constant) source.warn('constant', `the objective's constant is ${constant}, the negative of its RHS entry`);
      return constant;
    };
    model.constant = constantOf(OBJECTIVE);
    model.goals.forEach((goal, k) => (goal.constant = constantOf(FIRST_GOAL - k)));
    if (this.senseComment === undefined || model.maximize) return;
    model.maximize = !this.hasSense;
    const reading = this.hasSense ? 'minimised as OBJSENSE says, not' : 'maximised,';
    source.warn('sense', `the objective is ${reading} as this comment says`, this.senseComment);
  }

  /** A lone triangle under QMATRIX could mean half of each product, or the whole. */
  private requireSymmetry(hessian: SparseMatrix): void {
    const difference = new MatrixBuilder();
    difference.addBlock(0, 0, hessian);
    difference.addBlock(0, 0, transpose(hessian), -1);
    const rounding = 1e-9 * maxAbs(hessian.values);
    forEachEntry(difference.build(hessian.rows, hessian.columns), (i, j, value) => {
      if (Math.abs(value) <= rounding) return;
      const pair = `${quote(this.model.names[i])} and ${quote(this.model.names[j])}`;
      this.lines.source.fail(`QMATRIX is not symmetric in ${pair}; a section of one triangle must be called QUADOBJ`);
    });
  }

  private settleRow(type: string, i: number): void {
    const rhs = this.rowValues.RHS.get(i) ?? 0;
    const range = this.rowValues.RANGES.get(i) ?? (type === 'E' ? 0 : Infinity);
    const extendsUp = type === 'G' || (type === 'E' && range > 0);
    const width = Math.abs(range);
    const far = extendsUp ? width : -width;
    const end = width === Infinity ? far : rhs + far;
    this.model.rowMin[i] = extendsUp ? rhs : end;
    this.model.rowMax[i] = extendsUp ? end : rhs;
  }

  private marker(fields: string[]): void {
    const kind = (fields.at(-1) ?? '').replaceAll("'", '');
    if (kind !== 'INTORG' && kind !== 'INTEND') this.lines.fail(`the marker ${quote(kind)} is not supported`);
    this.isInteger = kind === 'INTORG';
  }

  private setOnce(given: Set<number>, values: number[], column: number, value: number): void {
    given.add(column);
    values[column] = value;
  }

  private setCost(value: number): void {
    const { column, model } = this;
    if (this.hasCost[column]) this.refuseSecondCost();
    this.hasCost[column] = true;
    model.cost[column] = value;
  }

  private setGoalCost(cost: Map<number, number>, value: number): void {
    if (cost.has(this.column)) this.refuseSecondCost();
    cost.set(this.column, value);
  }

  private refuseSecondCost(): never {
    return this.lines.fail(`column ${quote(this.model.names[this.column])} has its cost twice. ${TWICE}`);
  }

  private noteSet(section: string, name: string): void {
    const previous = this.setNames.get(section);
    if (!name || name === previous) return;
    if (!previous) this.firstSets.set(section, name);
    else this.lines.warn(`${section} sets`, `${section} has a second set, ${quote(name)}; all sets are merged`);
    this.setNames.set(section, name);
  }

  private requirePairs(fields: string[], shape: string): void {
    if (fields.length >= 3 && fields.length % 2 === 1) return;
    this.lines.fail(`expected ${shape}, but found ${quote(this.lines.words.join(' '))}`);
  }

  private boundValue(text: string): number {
    const value = parseBound(text);
    return Number.isNaN(value) ? this.lines.fail(numberFault(text)) : value;
  }

  private rowIndex(name: string): number {
    return this.rows.get(name) ?? this.lines.fail(`row ${quote(name)} is not declared in ROWS`);
  }

  private curvedColumn(name: string): number {
    if (this.boundOnly.delete(name) || !this.isColumn(name)) {
      this.lines.warn('new column', `column ${quote(name)} is not in COLUMNS, and is added as a variable`);
    }
    return this.model.column(name);
  }
}
