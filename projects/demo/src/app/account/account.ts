import { Injectable, effect, signal } from '@angular/core';

export type AccountId = 'a' | 'b';

export const nameOf = (id: AccountId): string => `Account ${id.toUpperCase()}`;

/** Who is signed in to this tab. */
@Injectable({ providedIn: 'root' })
export class Account {
  readonly id = signal<AccountId>(sessionStorage.getItem('account') === 'b' ? 'b' : 'a');

  constructor() {
    effect(() => sessionStorage.setItem('account', this.id()));
  }
}
