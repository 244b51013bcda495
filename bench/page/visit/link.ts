import { Component, inject, input } from '@angular/core';
import { RouterLink, type Params } from '@angular/router';
import { NetPrefetch } from 'simple-net';
import { VARIANT } from './api';

/** A link that prefetches what its page `reads`, in the variants that prefetch. */
@Component({
  selector: 'app-link',
  imports: [RouterLink, NetPrefetch],
  template: `
    @if (variant.prefetchOn; as prefetchOn) {
      <a
        [routerLink]="to()"
        [queryParams]="query()"
        [netPrefetch]="reads()"
        [prefetchOn]="isRow() ? prefetchOn : 'intent'"
        >{{ label() }}</a
      >
    } @else {
      <a [routerLink]="to()" [queryParams]="query()">{{ label() }}</a>
    }
  `,
})
export class Link {
  readonly label = input.required<string>();
  readonly to = input.required<string>();
  readonly query = input<Params>();
  readonly reads = input.required<string[]>();
  readonly isRow = input(false);
  protected readonly variant = inject(VARIANT);
}
