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
  protected readonly outcomes = ['memory', 'disk', 'revalidated', 'network', 'failed', 'cancelled'];
  protected readonly stats = inject(RequestQueue).stats;
  protected readonly traces = inject(RequestLog).traces;
  protected readonly latest = computed(() => this.traces().slice(-8).reverse());
}
