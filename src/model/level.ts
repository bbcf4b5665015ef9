/** One instance's level, as a function of the entries z = (x, Kx). */
import type { Atom } from './atoms/atom.js';
import { scaled } from './atoms/scaled.js';
import { Draft, withParts, zeroPieces, type Bounds, type Pieces } from './pieces.js';

/** An atom and the entries that it takes. */
export interface Placed {
  readonly atom: Atom;
  readonly first: number;
  readonly end: number;
}

export class Level {
  /** Whether the pieces depend on the point. */
  readonly isModelled: boolean;
  /** The atoms that the pieces leave out, since they are known by their prox alone. They are on rows of their own. */
  readonly proximal: readonly Placed[];
  private exact?: Pieces;

  constructor(
    /** The zero function, within any bounds that the level has besides its atoms. */
    readonly blank: Pieces,
    private readonly atoms: readonly Placed[],
  ) {
    this.isModelled = atoms.some(({ atom }) => atom.isModelled);
    this.proximal = atoms.filter(({ atom }) => !atom.addTo);
  }

  /** Without a point, at zero. */
  piecesAt(z = this.blank.cost): Pieces {
    if (this.exact) return this.exact;
    const draft = new Draft(this.blank);
    for (const { atom, first, end } of this.atoms) atom.addTo?.(draft, first, z.subarray(first, end));
    const { pieces } = draft;
    if (!this.isModelled) this.exact = pieces;
    return pieces;
  }

  valueAt(z: Float64Array): number {
    return this.atoms.reduce((total, { atom, first, end }) => total + atom.value(z.subarray(first, end)), 0);
  }

  /** The same level, with its modelled atoms known by their prox instead. */
  withoutModels(): Level {
    const exact = ({ value, prox }: Atom): Atom => ({ value, prox });
    return new Level(
      this.blank,
      this.atoms.map((placed) => (placed.atom.isModelled ? { ...placed, atom: exact(placed.atom) } : placed)),
    );
  }

  within({ min, max }: Bounds): Level {
    return new Level(withParts(this.blank, { min, max }), this.atoms);
  }

  plus(...placed: Placed[]): Level {
    return new Level(this.blank, [...this.atoms, ...placed]);
  }

  plusTimes(other: Level, factor: number): Level {
    return this.plus(...other.atoms.map((placed) => ({ ...placed, atom: scaled(placed.atom, factor) })));
  }

  /** False if the two have different kinks on some entry, which their sum could not hold. */
  canTake(other: Level): boolean {
    const [own, theirs] = [this.piecesAt(), other.piecesAt()];
    return own.weight.every((weight, k) => !weight || !theirs.weight[k] || own.kink[k] === theirs.kink[k]);
  }
}

/** The sum of atoms that all take the same entries. */
export function piecesOf(atoms: readonly Atom[], length: number): Pieces {
  const placed = atoms.map((atom) => ({ atom, first: 0, end: length }));
  return new Level(zeroPieces(length), placed).piecesAt();
}
