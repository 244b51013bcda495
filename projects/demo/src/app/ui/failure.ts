import { ChangeDetectionStrategy, Component, computed, input, output } from '@angular/core';
import { NetError } from 'simple-net';
import { Notice } from './notice';

/** Says why a request failed, and offers to make it again. */
@Component({
  selector: 'app-failure',
  imports: [Notice],
  template: `
    <app-notice [heading]="heading()">
      <p>{{ reason() }}</p>
      <button type="button" (click)="retry.emit()">Try again</button>
    </app-notice>
  `,
  styles: ':host { display: grid; } button { color: var(--text); }',
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class Failure {
  readonly heading = input.required<string>();
  readonly error = input.required<unknown>();
  readonly retry = output();

  protected readonly reason = computed(() => {
    const error = this.error();
    if (!(error instanceof NetError)) return 'Something went wrong.';
    switch (error.kind) {
      case 'network':
        return 'The server cannot be reached, and there is no saved copy.';
      case 'timeout':
        return 'The server took too long to answer.';
      case 'server':
        return `The server answered with error ${error.status}.`;
      default:
        return error.message;
    }
  });
}
