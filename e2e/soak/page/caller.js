import { HttpErrorResponse } from '@angular/common/http';
import { Subscription } from 'rxjs';
import { NetError } from '../../../projects/simple-net/src/public-api.ts';

const CANCEL_SHARE = 0.1;
/** What the faults can cause. `auth` is for a write whose user has gone. */
const EXPECTED_KINDS = ['network', 'timeout', 'server', 'client', 'auth', 'cache-miss'];

/** One use of the library, and the checks that hold for every entrance. */
export class Caller {
  /** Something has happened after which the library may complete it with no value. */
  mayEndEmpty = false;
  /** `cancelAll` has been called in its time. */
  mayBeCancelled = false;

  constructor(tab, name, random) {
    this.tab = tab;
    this.name = name;
    this.random = random;
    this.firstUser = tab.user();
  }

  expect(holds, check, example) {
    this.tab.findings.expect(holds, check, `${this.tab.backend} ${this.name}: ${example}`);
  }

  /** What was asked for by nobody may still be given once somebody has signed in. */
  checkOwner(owner, what, user = this.tab.user()) {
    const isRight = owner === user || (owner === null && this.firstUser === null);
    this.expect(isRight, "another user's body", `${user} got ${what} of ${owner}`);
  }

  checkError(error) {
    const isExpected =
      error instanceof NetError
        ? EXPECTED_KINDS.includes(error.kind)
        : error instanceof HttpErrorResponse && /^(0|429|50.)$/.test(error.status);
    this.expect(isExpected, 'unexpected error', `${error.kind ?? error.status} ${error.message}`);
    this.tab.findings.count('callers that got an error');
  }

  /** Now and then calls `cancel`, in this tick or soon. Unsubscribing the result calls that off. */
  maybeCancel(way, cancel) {
    if (!this.random.chance(CANCEL_SHARE)) return new Subscription();
    const act = () => {
      this.tab.findings.count(`cancelled by: ${way}`);
      this.mayEndEmpty = true;
      cancel();
    };
    const timer = this.random.chance(0.2) ? act() : setTimeout(act, this.random.below(100));
    return new Subscription(() => clearTimeout(timer));
  }

  /** Subscribes to what `request` makes of an abort signal, and resolves at its end. */
  follow(request, onValue, maxValues = 1) {
    return new Promise((resolve) => {
      const aborter = new AbortController();
      let values = 0;
      const subscription = request(aborter.signal).subscribe({
        next: (value) => {
          const isDue = ++values <= maxValues && !aborter.signal.aborted;
          this.expect(
            isDue,
            'settled twice',
            `value ${values}, aborted: ${aborter.signal.aborted}`,
          );
          onValue(value);
        },
        error: (error) => this.checkError(error),
        complete: () => this.expect(values || this.mayEndEmpty, 'ended empty', 'for no reason'),
      });
      subscription.add(() => resolve());
      if (subscription.closed) return;
      subscription.add(
        this.random.chance(0.5)
          ? this.maybeCancel('signal', () => aborter.abort())
          : this.maybeCancel('leaving', () => subscription.unsubscribe()),
      );
    });
  }
}
