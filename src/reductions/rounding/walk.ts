/** Takes the set and then each level into the tableau, and flattens whatever rate is mere rounding. */
import { unitRow, type Edge, type Line, type Row, type Tableau } from '../../linalg/rounded-edges.js';
import { clamp, indicesWhere } from '../../linalg/vector.js';
import type { ActiveRow, Face } from './face.js';
import { FIXED, FREE, isFixed, isFree, openTo, type Kink } from './kink.js';
import type { LocalLevel, Slope } from './level.js';
import { findOptimalBasis, type Redundant } from './multipliers.js';

export class Walk {
  /** By coordinate: the variables, and then the intercept. */
  private readonly kinks: Kink[];
  private redundant: Redundant[] = [];

  constructor(
    private readonly tableau: Tableau,
    private readonly face: Face,
    hasIntercept: boolean,
  ) {
    this.kinks = [...face.kinks, hasIntercept ? FREE : FIXED];
  }

  /** Equations and exact rows go first, so that it is the others that change. */
  takeSet(): void {
    const { tableau, face } = this;
    const turnOf = ({ row, kink }: ActiveRow): number => 2 * Number(!isFixed(kink)) + Number(!row.isExact);
    for (const turn of [0, 1, 2, 3]) {
      const active = face.active.filter((each) => turnOf(each) === turn);
      this.takeRows(new Map(active.map(({ row, kink }) => [tableau.enter(row), kink])), this.free());
    }
    const lines = this.redundant.map(({ line }) => line);
    this.flattenEach(lines);
    if (face.place?.isRay || lines.length === 0) return;
    // Rows that have become dependent must also agree.
    const constant = tableau.edge(this.kinks.length);
    for (const line of lines) {
      const mayShift = line.row.isChanged || face.mayDisagree;
      if (mayShift && tableau.rateOf(line, constant) === 'rounding') tableau.flatten(line, constant);
    }
  }

  /** False if it takes too long. */
  takeLevel(level: LocalLevel): boolean {
    const { tableau, kinks } = this;
    const rows = new Map<Row, Kink>(level.kinks);
    for (const [j, kink] of level.variableKinks) {
      if (tableau.isVariable(j)) kinks[j] = [kinks[j][0] + kink[0], kinks[j][1] + kink[1]];
      else rows.set(unitRow(kinks.length + 1, j), kink);
    }
    const curved = level.curved.map((row) => tableau.enter(row));
    const kinked = new Map([...rows].map(([row, kink]) => [tableau.enter(row), kink]));
    // The intercept goes first, since its column cannot change.
    for (const first of [kinks.length - 1, 0]) {
      const open = (): number[] => this.free().filter((l) => l >= first);
      for (const l of tableau.eliminate(curved, open(), [...kinked.keys()]).keys()) kinks[l] = FIXED;
      const lines = [...kinked.keys()];
      for (const [l, line] of tableau.eliminate(lines, open(), curved)) {
        kinks[l] = kinked.get(line) as Kink;
        kinked.delete(line);
      }
    }
    this.flattenEach([...kinked.keys()]);
    this.flattenTogether(curved, level.hessian);
    for (const line of curved) this.redundant.push({ line, kink: FIXED, multiplier: 0 });
    for (const [line, kink] of kinked) this.redundant.push({ line, kink, multiplier: clamp(0, ...kink) });
    return !level.slope || this.takeSlope(level.slope);
  }

  private takeRows(rows: ReadonlyMap<Line, Kink>, variables: readonly number[]): void {
    const [lines, others] = [[...rows.keys()], this.redundant.map(({ line }) => line)];
    for (const [l, line] of this.tableau.eliminate(lines, variables, others)) this.kinks[l] = rows.get(line) as Kink;
    for (const line of lines) this.redundant.push({ line, kink: rows.get(line) as Kink, multiplier: 0 });
  }

  /** Flattens the level's ties, and leaves each coordinate only the sides on which it ties. */
  private takeSlope(slope: Slope): boolean {
    const { tableau, kinks } = this;
    const movable = this.movable();
    const rows = this.redundant.filter(({ line, multiplier }) => multiplier || movable.some((l) => line.rates[l]));
    if (rows.length > 0 && !findOptimalBasis(tableau, kinks, rows, tableau.enter(slope))) return false;
    for (const { line, multiplier } of rows) if (multiplier !== 0) slope.addRow(multiplier, line.row);
    const line = tableau.enter(slope);
    for (const l of this.movable()) {
      const [edge, kink] = [tableau.edge(l), kinks[l]];
      const rates = kink.map((added) => tableau.rateOf(line, edge, added));
      if (rates.includes('rounding') && !rates.includes('zero'))
        tableau.flatten(line, edge, kink[rates.indexOf('rounding')]);
      if (!isFree(kink)) kinks[l] = openTo(rates[0] !== 'clear', rates[1] !== 'clear');
    }
    this.redundant = rows.map(({ line: own, kink, multiplier }) => ({
      line: own,
      kink: openTo(multiplier === kink[0], multiplier === kink[1]),
      multiplier: 0,
    }));
    return true;
  }

  private free(): number[] {
    return indicesWhere(this.kinks.length, (l) => isFree(this.kinks[l]) && this.tableau.isVariable(l));
  }

  private movable(): number[] {
    return indicesWhere(this.kinks.length, (l) => !isFixed(this.kinks[l]));
  }

  /** For rows that each bind by themselves. */
  private flattenEach(lines: readonly Line[]): void {
    const { tableau } = this;
    for (const l of lines.length > 0 ? this.movable() : []) {
      const edge = tableau.edge(l);
      for (const line of lines) if (tableau.rateOf(line, edge) === 'rounding') tableau.flatten(line, edge);
    }
  }

  /** A level is constant along an edge only if all the rows that it curves in are. */
  private flattenTogether(lines: readonly Line[], hessian: readonly Row[]): void {
    const { tableau } = this;
    const flattened: Edge[] = [];
    for (const l of lines.length > 0 ? this.movable() : []) {
      const edge = tableau.edge(l);
      if (lines.some((line) => tableau.rateOf(line, edge) === 'clear')) continue;
      if (lines.every((line) => tableau.rateOf(line, edge) === 'zero')) continue;
      for (const line of lines) if (line.rates[l] !== 0) tableau.flatten(line, edge);
      flattened.push(edge);
    }
    if (hessian.length > 0) for (const edge of flattened) tableau.flattenColumns(hessian, edge);
  }
}
