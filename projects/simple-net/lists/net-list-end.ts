import {
  DestroyRef,
  Directive,
  ElementRef,
  afterRenderEffect,
  inject,
  input,
  signal,
} from '@angular/core';
import { watchApproach } from './approach';
import type { NetList } from './net-list';
import { ScrollAnchor } from './scroll-anchor';

/** A server that filters after paging sends an empty page now and then, but some never stop. */
const MAX_EMPTY_PAGES = 3;

/** Marks the end of a list, below its rows or above them, and loads the next page as the reader nears it. */
@Directive({ selector: '[netListEnd]' })
export class NetListEnd {
  readonly list = input.required<NetList<unknown>>({ alias: 'netListEnd' });

  readonly #element = inject<ElementRef<HTMLElement>>(ElementRef).nativeElement;
  /** An empty page from memory changes none of the list's signals, and yet calls for another look. */
  readonly #loads = signal(0);
  #standIn: HTMLElement | undefined;
  /** While a page is under way. */
  #anchor: ScrollAnchor | undefined;

  constructor() {
    let shown: readonly unknown[] | undefined;
    let loadsInVain = 0;

    // Each render of the list is watched anew, so that the first report is about that render.
    afterRenderEffect((onCleanup) => {
      const list = this.list();
      this.#loads();
      const isLoadingMore = list.isLoadingMore();
      if (shown !== list.items()) {
        loadsInVain = 0;
        if (!isLoadingMore) this.#anchor?.restore();
      }
      shown = list.items();
      // Simulated DOMs have none.
      if (typeof IntersectionObserver === 'undefined') return;
      this.#setAnchor(isLoadingMore);
      if (!list.hasMore() || isLoadingMore || list.moreError()) return;

      const onApproach = (): void => {
        if (loadsInVain++ >= MAX_EMPTY_PAGES) return;
        stop();
        this.#setAnchor(true);
        list.loadMore();
        this.#loads.update((count) => count + 1);
      };
      const stop = watchApproach(this.#end(), onApproach, () => (loadsInVain = 0));
      onCleanup(stop);
    });
    inject(DestroyRef).onDestroy(() => {
      this.#standIn?.remove();
      this.#setAnchor(false);
    });
  }

  #setAnchor(isNeeded: boolean): void {
    this.#anchor?.release();
    this.#anchor = isNeeded && !this.#standIn ? new ScrollAnchor(this.#element) : undefined;
  }

  /**
   * The CDK's virtual scroll renders only the rows in view, so what follows them is always near.
   * Its list really ends with the spacer, which is as long as all rows together.
   */
  #end(): HTMLElement {
    const wrapper = this.#element.parentElement;
    if (!this.#standIn && wrapper?.matches('.cdk-virtual-scroll-content-wrapper')) {
      const spacer = wrapper.nextElementSibling as HTMLElement;
      this.#standIn = spacer.appendChild(spacer.ownerDocument.createElement('div'));
      spacer.style.position = 'relative';
      // The spacer's far corner, whichever way the list runs.
      Object.assign(this.#standIn.style, { position: 'absolute', bottom: 0, insetInlineEnd: 0 });
    }
    return this.#standIn ?? this.#element;
  }
}
