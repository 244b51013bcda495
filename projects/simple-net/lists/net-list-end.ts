import {
  DestroyRef,
  Directive,
  ElementRef,
  afterRenderEffect,
  inject,
  input,
  signal,
} from '@angular/core';
import type { NetList } from './net-list';

/** `scrollMargin` reaches into nested scrollers. Without it, their end must come into view. */
const NEAR = { rootMargin: '600px', scrollMargin: '600px' };
/** A server that filters after paging sends an empty page now and then, but some never stop. */
const MAX_EMPTY_PAGES = 3;

/** Marks the end of a list, and loads its next page for as long as it is near view. */
@Directive({ selector: '[netListEnd]' })
export class NetListEnd {
  readonly list = input.required<NetList<unknown>>({ alias: 'netListEnd' });

  readonly #element = inject<ElementRef<HTMLElement>>(ElementRef).nativeElement;
  /** An empty page from memory changes none of the list's signals, and yet calls for another look. */
  readonly #loads = signal(0);
  #standIn: HTMLElement | undefined;

  constructor() {
    let shown: readonly unknown[] | undefined;
    let loadsInVain = 0;

    // Each render of the list gets an observer of its own, whose first report is about that render.
    afterRenderEffect((onCleanup) => {
      const list = this.list();
      this.#loads();
      if (shown !== list.items()) loadsInVain = 0;
      shown = list.items();
      if (!list.hasMore() || list.isLoadingMore() || list.moreError()) return;
      // Simulated DOMs have none.
      if (typeof IntersectionObserver === 'undefined') return;

      const observer = new IntersectionObserver((entries) => {
        if (!entries.at(-1)!.isIntersecting) loadsInVain = 0;
        else if (loadsInVain++ < MAX_EMPTY_PAGES) {
          observer.disconnect();
          list.loadMore();
          this.#loads.update((count) => count + 1);
        }
      }, NEAR);
      observer.observe(this.#end());
      onCleanup(() => observer.disconnect());
    });
    inject(DestroyRef).onDestroy(() => this.#standIn?.remove());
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
