import {
  Directive,
  ElementRef,
  EnvironmentInjector,
  inject,
  input,
  type OnChanges,
  type OnDestroy,
} from '@angular/core';
import { PAGE } from 'simple-net/core';
import { Link, type Targets } from './link';
import { LinkWatch } from './link-watch';

/**
 * Loads what a link leads to before it is tapped. The first identical read within 30 s takes the
 * answer, whether it is made with `HttpClient`, `RequestQueue`, a resource or a list.
 */
@Directive({ selector: '[netPrefetch]' })
export class NetPrefetch implements OnChanges, OnDestroy {
  /** The reads that the next view will make, written as it writes them. */
  readonly netPrefetch = input.required<Targets>();
  /** `intent`, the default, is a touch, focus or a resting pointer. `view` adds the links in view. */
  readonly prefetchOn = input<'intent' | 'view'>('intent');

  readonly #watch = inject(PAGE) && inject(LinkWatch);
  readonly #link =
    this.#watch &&
    new Link(inject<ElementRef<Element>>(ElementRef).nativeElement, inject(EnvironmentInjector));

  ngOnChanges(): void {
    if (!this.#link) return;
    this.#link.bind(this.netPrefetch(), this.prefetchOn());
    this.#watch!.update(this.#link);
  }

  ngOnDestroy(): void {
    if (this.#link) this.#watch!.remove(this.#link);
  }
}
