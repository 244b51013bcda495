/** An item of a `RankHeap`. It can be in one heap at a time. */
export interface Ranked {
  /** Lowest goes first. After changing it, `put` the item again. */
  rank: number;
  /** Kept by the heap. */
  heapIndex?: number;
}

/** A binary heap that can also move or remove any of its items in O(log n). */
export class RankHeap<T extends Ranked> {
  readonly #items: T[] = [];

  get first(): T | undefined {
    return this.#items[0];
  }

  /** Adds an item, or moves it to where its rank now belongs. */
  put(item: T): void {
    this.#settle(item, item.heapIndex ?? this.#items.push(item) - 1);
  }

  remove(item: T): void {
    const index = item.heapIndex;
    if (index === undefined) return;
    item.heapIndex = undefined;
    const last = this.#items.pop()!;
    if (last !== item) this.#settle(last, index);
  }

  #settle(item: T, index: number): void {
    const items = this.#items;
    for (;;) {
      let other = (index - 1) >> 1;
      if (index === 0 || items[other].rank <= item.rank) {
        other = 2 * index + 1;
        if (other + 1 < items.length && items[other + 1].rank < items[other].rank) other++;
        if (other >= items.length || items[other].rank >= item.rank) break;
      }
      (items[index] = items[other]).heapIndex = index;
      items[other] = item;
      index = other;
    }
    (items[index] = item).heapIndex = index;
  }
}
