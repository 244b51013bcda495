import { ChangeDetectionStrategy, Component, computed, inject } from '@angular/core';
import { RequestQueue } from 'simple-net';
import { RequestLog } from './request-log';
import { Timeline } from './timeline';

@Component({
  selector: 'app-requests',
  imports: [Timeline],
  templateUrl: './requests.html',
  styleUrl: './requests.css',
  changeDetection: ChangeDetectionStrategy.OnPush,
  host: { class: 'panel' },
})
export class Requests {
  protected readonly outcomes = [
    'memory',
    'disk',
    'revalidated',
    'network',
    'pending',
    'cancelled',
    'failed',
  ];
  protected readonly stats = inject(RequestQueue).stats;
  protected readonly traces = inject(RequestLog).traces;
  protected readonly latest = computed(() => this.traces().slice(-12).reverse());
}
