// Approximate minimum degree on the quotient graph (Amestoy, Davis and Duff, SIAM J. Matrix Anal. Appl. 17, 1996). An
// eliminated node becomes an element, which stands for the clique on its members without storing its edges.
import { Ints, ints, reserve, reserveFrom } from '../shared/memory';

/** Once a pivot joins this share of the nodes that are left, the rest fills in whatever the order. */
const DENSE_SHARE = 0.75;
const FEW_NODES = 100;

const VARIABLE = 0;
const ELEMENT = 1;
const GONE = 2;

export function filledInts(count: i32, value: i32): Ints {
  const array = ints(count);
  for (let k = 0; k < count; k++) array[k] = value;
  return array;
}

@unmanaged
export class QuotientGraph {
  size: i32;
  remaining: i32;
  ordered: i32;
  /** How many nodes the last pivot was joined to. */
  joined: i32;
  order: Ints;
  /** A variable's neighbours, which never grow, and from `firstMember` on the members of later elements. */
  lists: Ints;
  firstMember: i32;
  used: i32;
  capacity: i32;
  starts: Ints;
  lengths: Ints;
  role: Ints;
  /** How many nodes a variable stands for; for an element, the total over its members. */
  weight: Ints;
  /** Those nodes, as a ring. */
  twin: Ints;
  mark: Ints;
  stamp: i32;
  outside: Ints;
  /** Variables by degree, in doubly linked lists. Those in a new element are out of them, and are linked by hash. */
  degree: Ints;
  head: Ints;
  next: Ints;
  previous: Ints;
  least: i32;
  byHash: Ints;
  /** A variable counts as having at least this degree. */
  floor: Ints;

  /** `order` comes in as each node's floor, which is negative if the node is to lead. Crowded nodes go to its end. */
  static create(room: usize, size: i32, rowStarts: Ints, indices: Ints, order: Ints): QuotientGraph {
    reserveFrom(room);
    const graph = changetype<QuotientGraph>(reserve(offsetof<QuotientGraph>()));
    const entries = rowStarts[size];
    graph.size = graph.remaining = size;
    graph.ordered = graph.joined = graph.stamp = graph.least = 0;
    graph.order = order;
    graph.firstMember = graph.used = entries;
    graph.lists = ints((graph.capacity = 2 * entries + size));
    memory.copy(changetype<usize>(graph.lists), changetype<usize>(indices), (<usize>entries) << 2);
    graph.starts = ints(size);
    graph.lengths = ints(size);
    graph.role = filledInts(size, VARIABLE);
    graph.weight = filledInts(size, 1);
    graph.twin = ints(size);
    graph.mark = filledInts(size, 0);
    graph.outside = ints(size);
    graph.degree = ints(size);
    graph.head = filledInts(size + 1, -1);
    graph.next = ints(size);
    graph.previous = ints(size);
    graph.byHash = filledInts(size, -1);
    graph.floor = ints(size);
    for (let node = 0; node < size; node++) {
      graph.starts[node] = rowStarts[node];
      graph.lengths[node] = rowStarts[node + 1] - rowStarts[node];
      graph.twin[node] = node;
      graph.floor[node] = min(order[node], size);
    }
    const crowded = max(32, <i32>(10 * sqrt<f64>(size)));
    for (let node = size - 1; node >= 0; node--) {
      if (graph.lengths[node] <= crowded) continue;
      graph.role[node] = GONE;
      order[--graph.remaining] = node;
    }
    for (let node = 0; node < size; node++) if (graph.floor[node] < 0) graph.eliminateAtOnce(node);
    for (let node = 0; node < size; node++) if (graph.role[node] == VARIABLE) graph.enter(node);
    return graph;
  }

  /** Eliminates the variable of least degree, and returns about how many operations its columns cost. */
  eliminateNext(): f64 {
    const lists = this.lists;
    const role = this.role;
    const weight = this.weight;
    const pivot = this.takeLeast();
    const before = this.remaining;
    this.formElement(pivot);
    const start = this.starts[pivot];
    const end = this.used;
    for (let k = start; k < end; k++) this.measureOverlaps(lists[k]);
    for (let k = start; k < end; k++) {
      const node = lists[k];
      const hash = this.prune(node, pivot);
      if (this.lengths[node] == 1) {
        weight[pivot] -= weight[node];
        this.emit(node, GONE);
      } else {
        this.previous[node] = hash;
      }
    }
    for (let k = end - 1; k >= start; k--) {
      const node = lists[k];
      if (role[node] != VARIABLE) continue;
      this.next[node] = this.byHash[this.previous[node]];
      this.byHash[this.previous[node]] = node;
    }
    for (let k = start; k < end; k++) if (role[lists[k]] == VARIABLE) this.mergeTwins(this.previous[lists[k]]);
    let kept = start;
    for (let k = start; k < end; k++) {
      const node = lists[k];
      if (role[node] != VARIABLE) continue;
      lists[kept++] = node;
      this.insert(node, min(this.degree[node] + weight[pivot], this.remaining) - weight[node]);
    }
    this.lengths[pivot] = (this.used = kept) - start;
    const width = <f64>(before - this.remaining);
    if (this.remaining > FEW_NODES && <f64>weight[pivot] > DENSE_SHARE * this.remaining) {
      while (this.remaining > 0) this.emit(this.takeLeast(), GONE);
    }
    this.joined = weight[pivot];
    const height = <f64>weight[pivot] + width / 2;
    return width * height * height;
  }

  /** Takes a leading node that is joined to no other. One by one, each would rescan its crowded neighbours. */
  private eliminateAtOnce(node: i32): void {
    if (this.role[node] != VARIABLE) return;
    let variables = 0;
    for (let k = this.starts[node], end = k + this.lengths[node]; k < end; k++) {
      const role = this.role[this.lists[k]];
      if (role == ELEMENT) return;
      if (role == VARIABLE) variables++;
    }
    this.emit(node, ELEMENT);
    this.weight[node] = variables;
  }

  private enter(node: i32): void {
    let degree = 0;
    for (let k = this.starts[node], end = k + this.lengths[node]; k < end; k++) {
      const other = this.lists[k];
      if (this.role[other] != GONE) degree += this.weight[other] - i32(this.role[other] == ELEMENT);
    }
    this.insert(node, min(degree, this.remaining - 1));
  }

  private insert(node: i32, degree: i32): void {
    this.degree[node] = degree;
    degree = max(degree, this.floor[node]);
    const first = this.head[degree];
    this.next[node] = first;
    this.previous[node] = -1;
    if (first >= 0) this.previous[first] = node;
    this.head[degree] = node;
    this.least = min(this.least, degree);
  }

  private remove(node: i32): void {
    const before = this.previous[node];
    const after = this.next[node];
    if (after >= 0) this.previous[after] = before;
    if (before >= 0) this.next[before] = after;
    else this.head[max(this.degree[node], this.floor[node])] = after;
  }

  private takeLeast(): i32 {
    while (this.head[this.least] < 0) this.least++;
    const node = this.head[this.least];
    this.remove(node);
    return node;
  }

  private emit(node: i32, role: i32): void {
    let twin = node;
    do {
      this.order[this.ordered++] = twin;
      twin = this.twin[twin];
    } while (twin != node);
    this.remaining -= this.weight[node];
    this.role[node] = role;
  }

  /** Closes the gaps that absorbed elements have left. The live ones never have more members than there were edges. */
  private compact(): void {
    let used = this.firstMember;
    for (let k = 0; k < this.ordered; k++) {
      const element = this.order[k];
      const start = this.starts[element];
      if (this.role[element] != ELEMENT || start < this.firstMember) continue;
      this.starts[element] = used;
      for (let at = 0; at < this.lengths[element]; at++) this.lists[used++] = this.lists[start + at];
    }
    this.used = used;
  }

  @inline
  private include(node: i32): i32 {
    if (this.role[node] != VARIABLE || this.mark[node] == this.stamp) return 0;
    this.mark[node] = this.stamp;
    this.lists[this.used++] = node;
    this.remove(node);
    return this.weight[node];
  }

  private formElement(pivot: i32): void {
    if (this.used + this.remaining > this.capacity) this.compact();
    const lists = this.lists;
    const start = this.used;
    let weight = 0;
    this.stamp++;
    this.emit(pivot, ELEMENT);
    for (let k = this.starts[pivot], end = k + this.lengths[pivot]; k < end; k++) {
      const other = lists[k];
      if (this.role[other] != ELEMENT) {
        weight += this.include(other);
        continue;
      }
      for (let at = this.starts[other], last = at + this.lengths[other]; at < last; at++)
        weight += this.include(lists[at]);
      this.role[other] = GONE;
    }
    this.starts[pivot] = start;
    this.weight[pivot] = weight;
  }

  /** For each element that touches the new one, the weight of its members outside it. */
  private measureOverlaps(node: i32): void {
    const lists = this.lists;
    const role = this.role;
    const mark = this.mark;
    const outside = this.outside;
    const stamp = this.stamp;
    const own = this.weight[node];
    for (let k = this.starts[node], end = k + this.lengths[node]; k < end; k++) {
      const element = lists[k];
      if (role[element] != ELEMENT) continue;
      outside[element] = (mark[element] == stamp ? outside[element] : this.weight[element]) - own;
      mark[element] = stamp;
    }
  }

  /** Replaces what the new element covers by the element, bounds the degree outside it, and returns a hash. */
  private prune(node: i32, pivot: i32): i32 {
    const lists = this.lists;
    const role = this.role;
    const outside = this.outside;
    const start = this.starts[node];
    let kept = start;
    let degree = 0;
    let hash: u32 = 0;
    for (let k = start, end = start + this.lengths[node]; k < end; k++) {
      const other = lists[k];
      if (other == pivot || role[other] == GONE) continue;
      if (role[other] == VARIABLE) {
        if (this.mark[other] == this.stamp) continue;
        degree += this.weight[other];
      } else if (outside[other] == 0) {
        role[other] = GONE;
        continue;
      } else {
        degree += outside[other];
      }
      hash += other;
      lists[kept++] = other;
    }
    lists[kept++] = pivot;
    this.lengths[node] = kept - start;
    this.degree[node] = min(this.degree[node], degree);
    return hash % <u32>this.size;
  }

  /** Variables with the same neighbours are eliminated together, so one can stand for all. */
  private mergeTwins(hash: i32): void {
    const lists = this.lists;
    for (let node = this.byHash[hash]; node >= 0 && this.next[node] >= 0; node = this.next[node]) {
      if (this.role[node] != VARIABLE) continue;
      const stamp = ++this.stamp;
      const length = this.lengths[node];
      for (let k = 0; k < length; k++) this.mark[lists[this.starts[node] + k]] = stamp;
      for (let twin = this.next[node]; twin >= 0; twin = this.next[twin]) {
        if (this.role[twin] != VARIABLE || this.lengths[twin] != length) continue;
        let shared = 0;
        while (shared < length && this.mark[lists[this.starts[twin] + shared]] == stamp) shared++;
        if (shared < length) continue;
        const after = this.twin[node];
        this.twin[node] = this.twin[twin];
        this.twin[twin] = after;
        this.weight[node] += this.weight[twin];
        this.role[twin] = GONE;
      }
    }
    this.byHash[hash] = -1;
  }
}
